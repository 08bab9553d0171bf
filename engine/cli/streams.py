"""Standard output and error, which may be closed, full or without a reader."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress

from netfold.errors import InputError

# Type checkers take this name as true. Importing `typing` would delay every command.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class NoReaderError(Exception):
    """The program that read standard output has seen enough, as `head` does."""


class _Remarks:
    """A stream that drops what it cannot write: no work is lost for the sake of a remark."""

    def __init__(self, stream: Any, encoding: str | None = None) -> None:
        # For a closed descriptor Python has None. This stand-in fails as the descriptor would.
        self._stream: Any = stream or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
        if hasattr(self._stream, "reconfigure"):
            self._stream.reconfigure(encoding=encoding, errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._fail(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        # Python flushes once more on the way out, and would complain.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123 - as for typing
            os.dup2(nowhere.fileno(), self._stream.fileno())


class _Answers(_Remarks):
    """A stream whose failure is the command's."""

    def _fail(self, error: OSError) -> None:
        super()._fail(error)
        if isinstance(error, BrokenPipeError):
            raise NoReaderError from error
        raise InputError(f"standard output: cannot write: {error.strerror}") from error


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Programs read standard output, so it is UTF-8. Standard error follows the locale."""
    answers: Any = _Answers(sys.stdout, encoding="utf-8")
    remarks: Any = _Remarks(sys.stderr)
    with redirect_stdout(answers), redirect_stderr(remarks):
        yield
