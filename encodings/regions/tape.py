"""The log laid end to end, so that a set of its states is one integer."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from netfold.bitsets import bitset
from netfold.discovery.task import END
from netfold.unfolding.event_structure import EventStructure

Indices = NDArray[np.intp]

GAP = -1


class Tape:
    """Each run takes one position to start, one for each event, and one to end.

    Every position but a start stands for a state: the one that the run is in before it.
    """

    def __init__(self, structure: EventStructure, runs: Sequence[Sequence[int]]) -> None:
        self.structure = structure
        self.labels = len(structure.activities)
        self.end_label = structure.numbers.get(END)
        self.event_list = list(chain.from_iterable((GAP, *run, GAP) for run in runs))
        self.event: Indices = np.array(self.event_list, dtype=np.intp)
        self.label_of_event: Indices = np.array(structure.activity, dtype=np.intp)
        self.label: Indices = np.append(self.label_of_event, GAP)[self.event]
        self.size = len(self.event)
        lengths = np.array([len(run) + 2 for run in runs])
        self.first: Indices = np.cumsum(lengths) - lengths
        self.start_of: Indices = np.repeat(self.first, lengths)
        """For each position, the start of its run."""
        self.starts = self.pack(self.start_of == np.arange(self.size))
        self.ends = self.starts >> 1 | 1 << self.size - 1
        self.states = (1 << self.size) - 1 & ~self.starts
        self.finals = 0 if self.end_label is None else self.pack(self.label == self.end_label) << 1
        """The states in which a complete case ends."""

    def pack(self, flags: NDArray[np.bool_]) -> int:
        return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

    def positions(self, bits: int) -> Indices:
        packed = np.frombuffer(bits.to_bytes((self.size + 7) // 8, "little"), dtype=np.uint8)
        return np.flatnonzero(np.unpackbits(packed, bitorder="little").view(np.bool_))

    def earliest(self, bits: int, count: int) -> list[int]:
        """Up to `count` of these positions, one a run at most, nearest to the starts first."""
        positions = self.positions(bits)
        starts, firsts = np.unique(self.start_of[positions], return_index=True)
        order = np.argsort(positions[firsts] - starts, kind="stable")
        chosen: list[int] = positions[firsts][order[:count]].tolist()
        return chosen

    def held(self, puts: int, takes: int, marked: bool) -> int:
        """The states in which a place has a token, if these positions fill and empty it.

        Adding a 1 at each put starts a carry, which runs on until the next take or end.
        """
        passes = (self.states | self.starts) & ~(takes | self.ends)
        fills = puts | self.starts if marked else puts
        return (passes + fills) ^ passes ^ fills

    def dependent_on_all(self, labels: int) -> int:
        """The labels that depend on every one of `labels`."""
        dependent = self.structure.dependent
        return bitset(a for a in range(self.labels) if not labels & ~dependent[a])
