"""One line of progress on standard error, which each update replaces."""

import sys

_CLEAR = "\r\x1b[K"


class LiveLine:
    """Only a terminal gets one. All instances share it."""

    _showing = False

    def __init__(self) -> None:
        self.available = sys.stderr.isatty()

    def show(self, line: str) -> None:
        if self.available:
            LiveLine._showing = True
            print(f"{_CLEAR}{line}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._showing:
            LiveLine._showing = False
            print(_CLEAR, end="", file=sys.stderr, flush=True)
