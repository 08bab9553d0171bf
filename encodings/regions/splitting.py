"""A first labelling without the main solver: split transitions until no negative can fire.

A *flag* is one bit of memory that some transitions set and others clear. Split each of them by
the flag's value before it, and the flag is a region. If their labels are pairwise dependent, so
is its complement. The two tell the copies apart and keep each other safe, so every step leaves
a deterministic, safe net, and only the negatives remain to be dealt with.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netfold.bitsets import lowest, members
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.separation import Separation
from netfold.encodings.regions.tape import Tape

import os
_FREE_STEP = float(os.environ.get("FS", 0.1))
"""What a flag costs besides its splits, in transitions."""
_STARTS = int(os.environ.get("ST", 2))


@dataclass(eq=False)
class _Copy:
    label: int
    occurs: int
    wrong: int
    """The states in which it is enabled and must not be."""


class _Flag(NamedTuple):
    initial: bool
    sets: frozenset[_Copy]
    clears: frozenset[_Copy]


class Splitter:
    """A negative that strays from the log is stopped at the step where it does so."""

    def __init__(self, separation: Separation) -> None:
        log = separation.tape
        strays = {(s.events[: s.events.index(None)], s.labels[s.events.index(None)]) for s in separation.strays}
        detours = sorted(strays)
        self._log = log
        self._tape = tape = Tape(log.structure, [run for run, _ in detours])
        forbidden = list(separation.forbidden)
        for (run, label), start in zip(detours, tape.first[len(log.first) :].tolist(), strict=True):
            forbidden[label] |= 1 << start + 1 + len(run)
        self._copies = [[_Copy(a, tape.pack(tape.label == a), forbidden[a])] for a in range(tape.labels)]
        self._flags: list[tuple[bool, int]] = []

    def split(self) -> tuple[Labelling, list[Region]]:
        """A labelling, and regions that solve all its problems, each with its complement."""
        while True:
            everyone = (copy for copies in self._copies for copy in copies)
            target = max(everyone, key=lambda copy: copy.wrong.bit_count())
            if not target.wrong:
                return self._result()
            flag = self._best_flag(target)
            if flag is None:
                flag, target = self._telling_flag(target)
            self._apply(flag, target)

    def _held(self, flag: _Flag) -> int:
        return self._tape.held(sum(c.occurs for c in flag.sets), sum(c.occurs for c in flag.clears), flag.initial)

    def _worth(self, flag: _Flag, target: _Copy) -> float:
        """Pairs of a wrong state and an occurrence of `target` that it tells apart, for each split."""
        held = self._held(flag)
        occurs, wrong = (target.occurs & held).bit_count(), (target.wrong & held).bit_count()
        pairs = occurs * (target.wrong.bit_count() - wrong) + wrong * (target.occurs.bit_count() - occurs)
        if not pairs:
            return 0
        splits = sum(0 != copy.occurs & held != copy.occurs for copy in flag.sets | flag.clears | {target})
        return pairs / (splits + _FREE_STEP)

    def _best_flag(self, target: _Copy) -> _Flag | None:
        """Hill-climb from the best flags that `target` shares with one other copy."""
        seeds = [
            _Flag(initial, frozenset(sets), self._closing() | frozenset(clears))
            for other in self._neighbours(1 << target.label)
            for initial in (False, True)
            for sets, clears in (({other} - {target} - self._closing(), {target}), ({other} - self._closing(), ()))
        ]
        ranked = sorted(((self._worth(flag, target), flag) for flag in seeds), key=lambda x: -x[0])
        climbed = [self._climb(flag, worth, target) for worth, flag in ranked[:_STARTS] if worth]
        return max(climbed, key=lambda x: x[0])[1] if climbed else None

    def _climb(self, flag: _Flag, worth: float, target: _Copy) -> tuple[float, _Flag]:
        while True:
            better = max(((self._worth(f, target), f) for f in self._moves(flag, target)), key=lambda x: x[0])
            if better[0] <= worth:
                return worth, flag
            worth, flag = better

    def _moves(self, flag: _Flag, target: _Copy) -> Iterator[_Flag]:
        initial, sets, clears = flag
        yield _Flag(not initial, sets, clears)
        for copy in self._neighbours(_labels(flag) | 1 << target.label):
            if copy.label != self._tape.end_label:
                others = sets - {copy}, clears - {copy}
                for move in (others, (others[0] | {copy}, others[1]), (others[0], others[1] | {copy})):
                    if move != (sets, clears):
                        yield _Flag(initial, *move)

    def _neighbours(self, labels: int) -> list[_Copy]:
        return [c for a in members(self._tape.dependent_on_all(labels)) for c in self._copies[a]]

    def _closing(self) -> frozenset[_Copy]:
        """Closing steps clear every flag, so that all cases end in one marking."""
        end = self._tape.end_label
        return frozenset(() if end is None else self._copies[end])

    def _telling_flag(self, target: _Copy) -> tuple[_Flag, _Copy]:
        """A flag that is sure to split or block something, so that the search ends.

        Two different histories of a label differ in the last event of that label and some other.
        If those events are different copies, a flag tells them apart. If not, they are the next
        two histories to tell apart.
        """
        tape = self._tape
        here, there = lowest(target.occurs), lowest(target.wrong)
        while True:
            for other in members(tape.dependent[target.label]):
                pair = {*self._copies[target.label], *self._copies[other]}
                positions = sum(copy.occurs for copy in pair) | tape.starts
                mine, theirs = ((positions & (1 << p) - 1).bit_length() - 1 for p in (here, there))
                if tape.event[mine] != tape.event[theirs]:
                    break
            last = frozenset(copy for copy in pair if copy.occurs >> mine & 1)
            if not any(copy.occurs >> theirs & 1 for copy in last):
                return _Flag(not last, last, frozenset(pair) - last | self._closing()), target
            (target,), here, there = last, mine, theirs

    def _apply(self, flag: _Flag, target: _Copy) -> None:
        held = self._held(flag)
        self._flags.append((flag.initial, held))
        for copy in self._neighbours(_labels(flag)):
            inside = copy.occurs & held
            if inside == copy.occurs:
                copy.wrong &= held
            elif not inside:
                copy.wrong &= ~held
            elif copy is target or copy in flag.sets or copy in flag.clears:
                self._copies[copy.label].append(_Copy(copy.label, inside, copy.wrong & held))
                copy.occurs ^= inside
                copy.wrong &= ~held

    def _result(self) -> tuple[Labelling, list[Region]]:
        tape, numbers = self._tape, np.zeros_like(self._tape.label_of_event)
        first = {}
        for copies in self._copies:
            for number, copy in enumerate(copies):
                numbers[tape.event[tape.positions(copy.occurs)]] = number
                first[number * tape.labels + copy.label] = lowest(copy.occurs)
        regions = []
        for initial, held in self._flags:
            changes = {t: held >> position & 3 for t, position in first.items()}
            takers, putters = (sum(1 << t for t in changes if changes[t] == c) for c in (1, 2))
            regions += [Region(initial, takers, putters), Region(not initial, putters, takers)]
        return Labelling(self._log, numbers), regions


def _labels(flag: _Flag) -> int:
    return sum({1 << copy.label for copy in flag.sets | flag.clears})
