"""Splitting a log into two concurrent threads, by minimum description length.

A *cut* puts each activity in one of the threads. Hill climbing from a few random cuts minimises the
bits of the log as an interleaving of two directly-follows models.
"""

from __future__ import annotations

from random import Random

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.kernels.interleaving import interleaving_bits
from netfold.local_search.starts.trees.relations import EventArray, Sublog, activities_in, sample

_TRIES, _MOST_VARIANTS, _MOST_WORK = 12, 250, 100_000_000
"""The limits on the random cuts, the sample and the events visited. More of each finds the best cut
more surely, and takes longer."""
_BOTH_WAYS = 0.08
"""Of the adjacent events from different threads, up to half are in the rarer of their two orders. A
cut for which this share is no greater than this is discarded."""
_ROUNDS = 12
"""The rounds of expectation maximisation in `shared`. It has mostly converged by then."""

Sides = NDArray[np.bool_]
"""For each activity, or for each event: whether it is in the second thread."""


def two_threads(log: Sublog, chance: Random) -> list[Sublog] | None:
    """The logs of the two threads, or None if the log is described more briefly as one.

    An activity may occur in both.
    """
    activities = np.array(sorted(activities_in(log)), np.intp)
    few = _Interleaving(sample(log, _MOST_VARIANTS, chance), activities)
    uncut, follows = few.bits(np.zeros(len(few.numbers), np.bool_)), few.follows()
    if not (swaps := np.minimum(follows, follows.T)).any():
        return None
    cuts = []
    for _ in range(_TRIES):
        cut = _descend(few, _guess(swaps, chance), chance)
        across = np.ix_(cut, ~cut)
        if swaps[across].sum() > _BOTH_WAYS * (follows + follows.T)[across].sum():
            cuts.append((few.bits(cut[few.numbers]), cut))
        if few.work > _MOST_WORK:
            break
    bits, cut = min(cuts, key=lambda found: found[0], default=(uncut, cut))
    if bits >= uncut:
        return None
    events = _Interleaving(log, activities)
    sides = cut[events.numbers]
    for activity in range(len(activities)):
        if few.bits(few.shared(cut[few.numbers], activity)) < bits:
            sides = min(sides, events.shared(sides, activity), key=events.bits)
    if sides.all() or not sides.any():
        return None
    return [events.log_of(np.where(side, events.labels, -1)) for side in (sides, ~sides)]


def _guess(swaps: NDArray[np.float64], chance: Random) -> Sides:
    """Make a random cut, which separates two activities that are adjacent in both orders.

    Each other activity tends to join the one of these with which it swaps order less often.
    """
    [pair] = chance.choices(range(swaps.size), swaps.ravel().tolist())
    one, other = np.log1p(swaps[list(divmod(pair, len(swaps)))])
    return np.array(one - other > [chance.gauss(0, 0.3) for _ in swaps], np.bool_)


def _descend(events: _Interleaving, cut: Sides, chance: Random) -> Sides:
    """Move one activity at a time to the other thread, for as long as that saves bits."""
    least, before = events.bits(cut[events.numbers]), np.inf
    while least < before:
        before = least
        for activity in chance.sample(range(len(cut)), len(cut)):
            cut[activity] ^= True
            if (bits := events.bits(cut.take(events.numbers))) < least:
                least = bits
            else:
                cut[activity] ^= True
    return cut


class _Interleaving(EventArray):
    """The events of a log, to be divided between two threads."""

    def __init__(self, log: Sublog, activities: NDArray[np.intp]) -> None:
        super().__init__(log, activities)
        self._size = len(activities)
        self._scratch = np.zeros((2, self._size + 1, self._size + 1))
        self.work = 0

    def bits(self, sides: Sides) -> float:
        """The description length of the log, with each event in the thread that `sides` gives."""
        self.work += len(sides) + self._scratch.size
        return interleaving_bits(self.numbers, sides, self.starts, self.cases, self._scratch)

    def follows(self) -> NDArray[np.float64]:
        """The directly-follows counts of the first thread in the last call of `bits`."""
        return self._scratch[0, :-1, :-1] * (1 - np.eye(self._size))

    def shared(self, sides: Sides, activity: int) -> Sides:
        """Divide the events of one activity between the threads, by expectation maximisation.

        In each thread, such an event lies in a *gap* between two other activities. It goes to the
        thread in which that kind of gap more often holds the activity.
        """
        own = self.numbers == activity
        cases = self.cases[self.variant[own]]
        gaps = [self._gaps(thread & ~own, own) for thread in (~sides, sides)]
        second = np.full(len(cases), 0.5)
        for _ in range(_ROUNDS):
            one, other = (
                np.bincount(gap, cases * share)[gap] / chances
                for (gap, chances), share in zip(gaps, (1 - second, second), strict=True)
            )
            second = other / (one + other)
        result = sides.copy()
        result[own] = second > 0.5
        return result

    def _gaps(self, thread: Sides, events: Sides) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """For each of the events, the kind of gap that it lies in, and how common that kind is."""
        edge, members = self._size, np.flatnonzero(thread)
        # Each variant has a gap after each of its members, and one more at its start.
        gap_before = thread.cumsum() - thread + self.variant
        left, right = np.full((2, len(members) + len(self.cases)), edge)
        left[gap_before[members] + 1] = right[gap_before[members]] = self.numbers[members]
        kinds = left * (edge + 1) + right
        lengths = np.bincount(self.variant[members], minlength=len(self.cases)) + 1
        counts = np.bincount(kinds, np.repeat(self.cases, lengths)).astype(np.float64)
        return kinds[gap_before[events]], counts[kinds[gap_before[events]]]
