"""Progress of the work that is done in the command's own process."""

from __future__ import annotations

import time
from typing import Self

from netfold.cli.files import tell
from netfold.cli.live_line import LiveLine

_SECONDS_BETWEEN_LINES = 5


class Progress:
    """One line that changes on a terminal, and a line now and then elsewhere."""

    def __enter__(self) -> Self:
        self._line = LiveLine()
        self._started = self._shown = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        self._line.clear()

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
