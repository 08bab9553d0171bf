"""The bytes of an input file, decompressed and within a size limit."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from netfold.errors import InputError
from netfold.formats.files import limits

FilePath = str | os.PathLike[str]

_CHUNK_BYTES = 1 << 18
_GZIP_MAGIC = b"\x1f\x8b"
_BEST_GZIP_RATIO = 1032
_FOREIGN_MAGIC = {
    b"PK\x03\x04": "a ZIP archive or an Excel workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file; save it as CSV or plain text",
    b"\xfd7zXZ\x00": "an xz archive; unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document; save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
}


def format_suffix(path: FilePath) -> str:
    """The extension that names the format: `.xes` for `Log.XES.gz`."""
    _, dot, extension = Path(path).name.lower().removesuffix(".gz").rpartition(".")
    return dot + extension if dot else ""


def read_chunks(path: FilePath, limit: int) -> Iterator[bytes]:
    """The content in pieces. Gzip is known by its first bytes, as browsers unpack silently."""
    try:
        if _may_unpack_beyond(path, limit):
            # Measuring is far quicker than parsing, so the refusal comes early.
            for _ in _chunks(path, limit):
                pass
        yield from _chunks(path, limit)
    except (EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short") from error
    except OSError as error:
        cause = error.strerror or f"the gzip data is damaged ({error})"
        raise InputError(f"{path}: cannot read: {cause}") from error


def _may_unpack_beyond(path: FilePath, limit: int) -> bool:
    size = Path(path).stat().st_size
    if size > limit:
        raise _too_large(path, limit)
    if size * _BEST_GZIP_RATIO <= limit:
        return False
    with Path(path).open("rb") as file:
        return file.read(2) == _GZIP_MAGIC


def _chunks(path: FilePath, limit: int) -> Iterator[bytes]:
    with Path(path).open("rb") as file:
        read = file.read
        if file.peek(2).startswith(_GZIP_MAGIC):
            import gzip

            read = gzip.GzipFile(fileobj=file).read
        size = 0
        while chunk := read(_CHUNK_BYTES):
            if size == 0:
                _refuse_foreign(chunk, path)
            size += len(chunk)
            if size > limit:
                raise _too_large(path, limit)
            if _expands_too_far(size, file):
                raise InputError(
                    f"{path}: the content expands beyond the limit of {limits.GZIP_RATIO} times "
                    "its packed size; if that is intended, unpack it first"
                )
            yield chunk


def _expands_too_far(size: int, file: BinaryIO) -> bool:
    if size <= limits.GZIP_RATIO_AFTER_BYTES or not file.seekable():
        return False
    return size > limits.GZIP_RATIO * file.tell()


def _refuse_foreign(head: bytes, path: FilePath) -> None:
    for magic, description in _FOREIGN_MAGIC.items():
        if head.startswith(magic):
            raise InputError(f"{path}: this is {description}")


def _too_large(path: FilePath, limit: int) -> InputError:
    return InputError(f"{path}: the content is larger than the limit of {limit / 2**30:g} GiB")
