"""Progress messages and notices on standard error."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from netfold.cli.files import tell
from netfold.cli.live_line import LiveLine
from netfold.notices import NOTICES, PROGRESS

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def notices_shown() -> Iterator[None]:
    """Print each notice once, and the progress of reading, to standard error."""
    told = set()

    def notice(record: logging.LogRecord) -> bool:
        if (message := record.getMessage()) not in told:
            told.add(message)
            LiveLine().clear()
            tell([message])
        return False

    with ProgressLine() as progress:
        NOTICES.addFilter(notice)
        PROGRESS.addFilter(progress.reading)
        try:
            yield
        finally:
            NOTICES.removeFilter(notice)
            PROGRESS.removeFilter(progress.reading)


class ProgressLine:
    """A progress display: one live line on a terminal, otherwise a new line every 5 seconds."""

    def __enter__(self) -> Self:
        self._line = LiveLine()
        self._started = self._shown = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        self._line.clear()

    def reading(self, record: logging.LogRecord) -> bool:
        if work := record.getMessage():
            self._show(work)
        else:
            self._line.clear()
        return False

    def checking(self, question: str, markings: int) -> None:
        self._show(f"checking {question}, {markings:,} markings so far")

    def aligning(self, done: int, variants: int) -> None:
        self._show(f"aligning, {done:,} of {variants:,} variants so far")

    def _show(self, work: str) -> None:
        now = time.monotonic()
        line = f"{now - self._started:.0f} s: {work}"
        if self._line.available:
            self._line.show(line)
        elif now > self._shown + _SECONDS_BETWEEN_LINES:
            self._shown = now
            tell([line])
