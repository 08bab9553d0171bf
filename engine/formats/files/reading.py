"""The bytes of an input file, decompressed and within a size limit."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader, BytesIO
from pathlib import Path
from typing import IO, TYPE_CHECKING, cast

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.notices import PROGRESS

if TYPE_CHECKING:
    from zipfile import ZipFile

FilePath = str | os.PathLike[str]

OLD_OFFICE = b"\xd0\xcf\x11\xe0"

_CHUNK_BYTES = 1 << 18
_GZIP_MAGIC = b"\x1f\x8b"
_BEST_GZIP_RATIO = 1032
_FOREIGN_MAGIC = {
    b"PK\x03\x04": "a ZIP archive or an Excel workbook; such a log is named .zip or .xlsx",
    b"PAR1\x15": "a Parquet table; such a log is named .parquet",
    OLD_OFFICE: "an old or locked Excel or Word file; name it .xls, or save it as CSV",
    b"\xfd7zXZ\x00": "an xz archive; unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document; save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
}


class EmptyFileError(InputError):
    """A file holds nothing at all. Among several files of one log that is no fault."""


@dataclass(frozen=True)
class Member:
    """A file in a ZIP archive. It passes for a path, but only this module can open it."""

    archive: FilePath
    name: str

    def __fspath__(self) -> str:
        return f"{self.archive}/{self.name}"

    __str__ = __fspath__


@dataclass(frozen=True)
class Embedded:
    """The content of a file that another file holds. It passes for a path, as a `Member` does."""

    name: str
    content: bytes

    def __fspath__(self) -> str:
        return self.name

    __str__ = __fspath__


def format_suffix(path: FilePath) -> str:
    """The extension that names the format: `.xes` for `Log.XES.gz`."""
    _, dot, extension = Path(path).name.lower().removesuffix(".gz").rpartition(".")
    return dot + extension if dot else ""


def read_bytes(path: FilePath, *own_magic: bytes) -> bytes:
    """The whole content, as `read_chunks` gives it."""
    content = BytesIO()
    content.writelines(read_chunks(path, limits.LOADED_BYTES, *own_magic))
    return content.getvalue()


def read_chunks(path: FilePath, limit: int, *own_magic: bytes) -> Iterator[bytes]:
    """The content in pieces. Gzip is known by its first bytes, as browsers unpack silently.

    Content of a known binary format is refused, unless it begins with `own_magic`.
    """
    if isinstance(path, Embedded):
        yield path.content
        return
    try:
        if _may_unpack_beyond(path, limit):
            # Measuring is far quicker than parsing, so the refusal comes early.
            for _ in _chunks(path, limit, own_magic):
                pass
        yield from _chunks(path, limit, own_magic)
    except (EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short") from error
    except OSError as error:
        cause = error.strerror or f"the gzip data is damaged ({error})"
        raise InputError(f"{path}: cannot read: {cause}") from error


def require_within_limits(
    path: FilePath, size: int, packed: int, limit: int | None = None, harmless: int = 1 << 62
) -> None:
    """Refuse `size` bytes of content that came from `packed` bytes, if they are too many."""
    limit = limit or limits.LOADED_BYTES
    if size > limit:
        raise InputError(f"{path}: the content is larger than the limit of {limit / 2**30:g} GiB")
    if size > max(min(harmless, limits.GZIP_RATIO_AFTER_BYTES), limits.GZIP_RATIO * packed):
        raise InputError(
            f"{path}: the content expands beyond the limit of {limits.GZIP_RATIO} times "
            "its packed size; if that is intended, unpack it first, or save it as CSV"
        )


def member_names(path: FilePath) -> list[str]:
    """The files in a ZIP archive."""
    with opened_zip(path, path) as archive:
        return [name for name in archive.namelist() if not name.endswith("/")]


@contextmanager
def opened_zip(file: FilePath | IO[bytes], name: FilePath) -> Iterator[ZipFile]:
    """An archive whose members can be unpacked piecewise, each to at most its declared size."""
    from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

    try:
        with ZipFile(file) as archive:
            for entry in archive.infolist():
                if entry.flag_bits & 1:
                    raise InputError(f"{name}: the archive has a password; unpack it first")
                if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                    raise InputError(f"{name}: only ZIP's deflate method is read; unpack it first")
            yield archive
    except (BadZipFile, EOFError, NotImplementedError, UnicodeError, zlib.error) as error:
        raise InputError(f"{name}: this is not a ZIP file, or is damaged or cut short") from error
    except OSError as error:
        raise InputError(f"{name}: cannot read: {error.strerror or error}") from error


def _may_unpack_beyond(path: FilePath, limit: int) -> bool:
    if isinstance(path, Member):
        return path.name.lower().endswith(".gz")
    size = Path(path).stat().st_size
    require_within_limits(path, size, size, limit)
    if size * _BEST_GZIP_RATIO <= limit:
        return False
    with Path(path).open("rb") as file:
        return file.read(2) == _GZIP_MAGIC


@contextmanager
def _opened(path: FilePath, limit: int) -> Iterator[tuple[BufferedReader, int | None]]:
    """The file, and for a member the bytes that it takes in its archive."""
    if not isinstance(path, Member):
        with Path(path).open("rb") as file:
            yield file, None
        return
    with opened_zip(path.archive, path.archive) as archive, archive.open(path.name) as member:
        entry = archive.getinfo(path.name)
        packed = min(entry.compress_size, Path(path.archive).stat().st_size)
        require_within_limits(path, entry.file_size, packed, limit)
        yield cast(BufferedReader, member), packed


def _chunks(path: FilePath, limit: int, own_magic: tuple[bytes, ...]) -> Iterator[bytes]:
    with _opened(path, limit) as (file, packed):
        read = file.read
        if file.peek(2).startswith(_GZIP_MAGIC):
            import gzip

            read = gzip.GzipFile(fileobj=file).read
        size = 0
        while chunk := read(_CHUNK_BYTES):
            if size == 0 and not chunk.startswith(own_magic):
                _refuse_foreign(chunk, path)
            size += len(chunk)
            consumed = packed or (file.tell() if file.seekable() else size)
            require_within_limits(path, size, consumed, limit)
            if size > _CHUNK_BYTES:
                PROGRESS.info(f"reading {path}, {size / 1e6:,.0f} MB so far")
            yield chunk


def _refuse_foreign(head: bytes, path: FilePath) -> None:
    for magic, description in _FOREIGN_MAGIC.items():
        if head.startswith(magic):
            raise InputError(f"{path}: this is {description}")
