"""What an alignment is made of, and what it costs."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Move(NamedTuple):
    """An event that the net takes, an `extra` one that it cannot, or a step that is `missing`."""

    kind: Literal["match", "extra", "missing"]
    activity: str


class Costs(NamedTuple):
    """Both are above 0."""

    extra: int
    missing: int
