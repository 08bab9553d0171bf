"""Appending to a records file, one campaign at a time, so that `kill -9` does no harm."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Generic, Protocol, TypeVar

from netfold import InputError
from netfold.bench.running.records import without_torn_line


class _Record(Protocol):
    @property
    def key(self) -> Hashable: ...

    def line(self) -> bytes: ...


R = TypeVar("R", bound=_Record)
Parser = Callable[[bytes, str], Iterable[R]]
"""A function from a file's content and name to its records."""


class Journal(Generic[R]):
    """An open, locked records file. `records` holds the latest record of each run."""

    def __init__(self, file: BinaryIO, path: Path, parse: Parser[R]) -> None:
        self._file, self._path = file, path
        with _writing(path):
            file.seek(0)
            whole = without_torn_line(file.read())
            # Parse before truncating: a file that is not ours must stay as it is.
            self.records = {record.key: record for record in parse(whole, str(path))}
            file.truncate(len(whole))
            if whole and not whole.endswith(b"\n"):
                file.write(b"\n")

    def append(self, record: R) -> None:
        """Append a record, and return once it is on the disk."""
        with _writing(self._path):
            line = record.line()
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())
        self.records[record.key] = record


@contextmanager
def open_journal(path: Path, parse: Parser[R]) -> Iterator[Journal[R]]:
    try:
        import fcntl
    except ImportError:
        raise InputError(
            "bench run and bench contest need the file locks and process control of Unix; "
            "on Windows, run them under WSL"
        ) from None
    with _writing(path):
        file = path.open("a+b", buffering=0)
    with file:
        with _writing(path):
            try:
                # The kernel drops this lock with the process, so it is never stale.
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise InputError(f"{path}: another campaign is writing this file") from error
        yield Journal(file, path, parse)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
