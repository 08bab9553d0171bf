"""One line of progress on standard error, which each update replaces."""

import sys

_CLEAR = "\r\x1b[K"


class LiveLine:
    """Only a terminal gets one."""

    def __init__(self) -> None:
        self.available = sys.stderr.isatty()
        self._showing = False

    def show(self, line: str) -> None:
        if self.available:
            self._showing = True
            print(f"{_CLEAR}{line}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._showing:
            self._showing = False
            print(_CLEAR, end="", file=sys.stderr, flush=True)
