"""One moment of a search."""

from __future__ import annotations

from dataclasses import dataclass, field

from netfold.nets.net import Net


@dataclass(frozen=True)
class Progress:
    """The bounds on the number of transitions at one moment, and the best net if it is new."""

    seconds: float
    lower_bound: int
    transitions: int | None
    net: Net | None = field(default=None, compare=False)
