"""Places, and the token game that the encoding plays on its own drafts."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from netfold.bitsets import bitset, members
from netfold.encodings.regions.labelling import Region, Run


class Place(NamedTuple):
    """A region, and the transitions that read it through a self-loop."""

    region: Region
    loops: int = 0

    @property
    def consumers(self) -> int:
        return self.region.takers | self.loops

    @property
    def producers(self) -> int:
        return self.region.putters | self.loops


class Game:
    """Markings as integers, with `width` bits for each place."""

    def __init__(self, places: Sequence[Place], transitions: Iterable[int], width: int = 1) -> None:
        self.initial = bitset(p * width for p, place in enumerate(places) if place.region.marked)
        self.needs = dict.fromkeys(transitions, 0)
        self.puts, self.takes = dict(self.needs), dict(self.needs)
        for p, place in enumerate(places):
            for table, users in (
                (self.needs, place.consumers),
                (self.puts, place.region.putters),
                (self.takes, place.region.takers),
            ):
                for t in members(users):
                    table[t] |= 1 << p * width
        self._tops = bitset(p * width + width - 1 for p in range(len(places)))

    def accepting_run(self, choices: Sequence[Sequence[int]]) -> Run | None:
        """A run that fires one of the choices at each step. `width` must have a bit to spare."""
        runs: dict[int, Run] = {self.initial: ()}
        tops = self._tops
        for options in choices:
            runs = {
                marking - self.takes[t] + self.puts[t]: (*run, t)
                for marking, run in runs.items()
                for t in options
                if ((marking | tops) - self.needs[t]) & tops == tops
            }
        return next(iter(runs.values()), None)


@dataclass
class StateSpace:
    """A breadth-first walk over the markings of a safe net, which can be taken further."""

    game: Game
    overflow: tuple[int, Run] | None = None
    """A place, and a run that puts a second token in it."""
    choices: set[int] = field(default_factory=set)
    """The sets of transitions that are enabled together."""

    def __post_init__(self) -> None:
        self._parents: dict[int, tuple[int, int] | None] = {self.game.initial: None}
        self._queue = deque(self._parents)
        # For each byte of a marking, and each of its values: the transitions that it disables.
        size = (max(self.game.needs.values()).bit_length() + 7) // 8
        self._disables = [self._byte_table(8 * i) for i in range(size)]

    def _byte_table(self, offset: int) -> list[int]:
        table = [0]
        for p in range(offset, offset + 8):
            consumers = bitset(t for t, needs in self.game.needs.items() if needs >> p & 1)
            table = [disabled | consumers for disabled in table] + table
        return table

    def explore(self, limit: int) -> bool:
        """Walk on until an overflow or `limit` markings. True if there is nothing left to see."""
        game, parents, queue = self.game, self._parents, self._queue
        everything, size = bitset(game.needs), len(self._disables)
        relevant = (1 << 8 * size) - 1
        while queue and len(parents) <= limit:
            marking = queue.popleft()
            disabled = 0
            for table, byte in zip(self._disables, (marking & relevant).to_bytes(size, "little"), strict=False):
                disabled |= table[byte]
            enabled = everything & ~disabled
            self.choices.add(enabled)
            for t in members(enabled):
                if twice := marking & game.puts[t]:
                    self.overflow = twice.bit_length() - 1, (*self._run_to(marking), t)
                    return True
                if (after := marking ^ game.takes[t] | game.puts[t]) not in parents:
                    parents[after] = marking, t
                    queue.append(after)
        return not queue

    def _run_to(self, marking: int) -> Run:
        run = []
        while (parent := self._parents[marking]) is not None:
            marking, t = parent
            run.append(t)
        return tuple(reversed(run))
