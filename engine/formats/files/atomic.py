"""Writing a file so that it holds either its old or its new content, whatever happens.

A pipe or a device has no old content, and must stay what it is. It is written to directly.
"""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from netfold.errors import InputError

_OPEN_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/")
_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is a pipe, a terminal or the like, where writing may wait for a reader."""
    if os.fspath(path).startswith(_OPEN_DESCRIPTORS):
        return True
    with suppress(OSError, ValueError):
        return stat.S_IFMT(_mode(path) or 0) in (stat.S_IFIFO, stat.S_IFCHR)
    return False


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path now that could not be written after a long search."""
    with writing(path):
        cause = _obstacle(path)
    if cause is not None:
        raise InputError(f"{path}: cannot write: {cause}")


def require_no_input(path: str | os.PathLike[str], inputs: Iterable[object]) -> None:
    """Refuse to overwrite a file that one of `inputs` names."""
    for name in inputs:
        with suppress(OSError):
            if isinstance(name, str) and Path(name).is_file() and Path(name).samefile(path):
                raise InputError(f"{path}: this is an input, and would be overwritten")


def write_atomically(path: str | os.PathLike[str], content: str | bytes | Iterable[str]) -> None:
    """Write bytes, text or pieces of text (as UTF-8) beside `path`, then move them into place."""
    require_writable(path)
    pieces = [content] if isinstance(content, str | bytes) else content
    encoded = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    with writing(path):
        target = Path(os.path.realpath(path))
        if is_stream(path):
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_APPEND), "wb") as stream:
                stream.writelines(encoded)
        else:
            _replace(target, encoded)


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's refusals into an error that names `path`."""
    if "\0" in os.fspath(path):
        raise InputError(f"{path!r}: cannot write: the name holds a null character")
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    except UnicodeEncodeError as error:
        text = error.object[error.start : error.end]
        raise InputError(f"{path}: cannot write: {text!r} is not valid Unicode") from error


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    draft = target.with_name(f".netfold-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if (mode := _mode(target)) is not None:
            draft.chmod(mode)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _mode(path: str | os.PathLike[str]) -> int | None:
    """None if nothing is there."""
    try:
        return os.stat(path).st_mode  # noqa: PTH116 - Path misreads a (str, Enum) member
    except (FileNotFoundError, NotADirectoryError):
        return None


def _obstacle(path: str | os.PathLike[str]) -> str | None:
    try:
        target = Path(os.path.realpath(path))
    except FileNotFoundError:
        return "the working folder no longer exists"
    if target.is_dir():
        return "it is a folder"
    if (mode := _mode(path)) is not None:
        # The superuser may write anything, but a file that nobody may write is meant to stay.
        if not (mode & _ANY_WRITER and os.access(path, os.W_OK)):
            return "it is read-only"
        if is_stream(path):
            return None
        if not stat.S_ISREG(mode):
            return "it is neither a file nor a pipe"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}"
    if not os.access(target.parent, os.W_OK):
        return f"no permission for the folder {target.parent}"
    return None
