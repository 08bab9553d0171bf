"""One-bit memories, and the transitions that are split by them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from netfold.bitsets import bitset


@dataclass(eq=False)
class Copy:
    label: int
    occurs: int
    wrong: int
    """The states in which it is enabled and must not be."""
    arcs: dict[int, tuple[bool, bool]]
    """For the flags that it tests, by number: their values before and after it."""


class Flag(NamedTuple):
    initial: bool
    sets: tuple[Copy, ...]
    clears: tuple[Copy, ...]
    flips: Copy | None = None
    """A flag that one copy flips is a digit of a counter."""

    @property
    def labels(self) -> int:
        return bitset(copy.label for copy in self.sets + self.clears)
