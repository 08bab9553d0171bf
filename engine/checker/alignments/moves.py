"""What an alignment is made of, and what it costs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Move(NamedTuple):
    """An event that the net takes, an `extra` one that it cannot, or a step that is `missing`."""

    kind: Literal["match", "extra", "missing"]
    activity: str


class Costs(NamedTuple):
    """Both are above 0."""

    extra: int
    missing: int

    def of(self, moves: Iterable[Move]) -> int:
        prices = {"match": 0, "extra": self.extra, "missing": self.missing}
        return sum(prices[move.kind] for move in moves)
