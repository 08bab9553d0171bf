"""Writing a file so that it holds either its old or its new content, whatever happens."""

import os
from collections.abc import Iterable
from pathlib import Path

from netfold.errors import InputError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path now that could not be written after a long search."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot write: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot write: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: cannot write: no permission for the folder {target.parent}")


def write_atomically(path: str | os.PathLike[str], content: str | bytes | Iterable[str]) -> None:
    """Write bytes, text or pieces of text (as UTF-8) beside `path`, then move them into place."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".netfold-{os.urandom(6).hex()}.tmp")
    pieces = [content] if isinstance(content, str | bytes) else content
    try:
        with draft.open("xb") as file:
            for piece in pieces:
                file.write(piece.encode() if isinstance(piece, str) else piece)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    finally:
        if draft.exists():
            draft.unlink()
