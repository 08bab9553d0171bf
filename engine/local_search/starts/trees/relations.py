"""What a log shows of each pair of activities: their order, and their dependence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from random import Random

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.prefix_tree import Word

Sublog = Counter[Word]
Graph = NDArray[np.bool_]
Counts = NDArray[np.float64]
Groups = list[list[int]]
"""A partition of the activities, as indices into `EventArray.activities`."""

SIGNIFICANT = 3.5
"""The z-score from which a dependence is taken as real. Less joins more parts by chance, and more
misses the choices and loops that few cases take."""
_ABSENT = 1 << 30


def sample(log: Mapping[Word, int], size: int, chance: Random) -> Sublog:
    """The whole log if it has at most `size` variants, and else `size` random cases of it."""
    if len(log) <= size:
        return Counter(log)
    return Counter(chance.sample(list(log), size, counts=list(log.values())))


def activities_in(log: Sublog) -> set[int]:
    return set().union(*log)


def without(log: Sublog, activities: Collection[int]) -> Sublog:
    """The log with the events of these activities removed."""
    rest = Sublog()
    for trace, cases in log.items():
        rest[tuple([a for a in trace if a not in activities])] += cases
    return rest


def is_noise(seen: Counts | float, chances: Counts | float, noise: float) -> Graph:
    """Whether noise in this share of its chances could make something be seen so often."""
    expected = noise * np.asarray(chances)
    return np.asarray(seen <= expected + 2 * np.sqrt(expected) + 0.5)


def shortfall(seen: Counts, expected: Counts, noise: float) -> Counts:
    """The z-score by which something is rarer than expected, or 0 if it is more than noise."""
    z_score: Counts = (expected - seen) / np.sqrt(expected + seen + 1e-9)
    return z_score * is_noise(seen, expected, 2 * noise)


class EventArray:
    """The events of a log's variants in one array. Each activity is numbered by its rank.

    The sorted `activities` may be given, so that a sample is numbered like its whole log.
    """

    def __init__(self, log: Sublog, activities: NDArray[np.intp] | None = None) -> None:
        self.labels = np.fromiter(chain.from_iterable(log), np.intp)
        self.activities = np.unique(self.labels) if activities is None else activities
        self.numbers = self.activities.searchsorted(self.labels)
        self.cases = np.array(list(log.values()), np.float64)
        """The cases of each variant."""
        self.starts = np.cumsum([0, *map(len, log)])
        """Where each variant starts, and then where the last ends."""
        self.variant = np.repeat(np.arange(len(log)), np.diff(self.starts))

    @cached_property
    def adjacent(self) -> Counts:
        """How often the activity of a row is directly followed by that of a column.

        The last row is for the start of a case, and the last column for its end.
        """
        edge = len(self.activities)
        before = np.insert(self.numbers, self.starts[:-1], edge)
        after = np.insert(self.numbers, self.starts[1:], edge)
        cases = np.repeat(self.cases, np.diff(self.starts) + 1)
        pairs = np.bincount(before * (edge + 1) + after, cases, (edge + 1) ** 2)
        return pairs.reshape(edge + 1, edge + 1).astype(np.float64)

    def spans(self, noise: float) -> Spans:
        shape, cells = (len(self.cases), len(self.activities)), (self.variant, self.numbers)
        first, last = np.full(shape, _ABSENT, np.int32), np.full(shape, -1, np.int32)
        positions = np.arange(len(self.numbers), dtype=np.int32)
        np.minimum.at(first, cells, positions)
        np.maximum.at(last, cells, positions)
        return Spans(first, last, first < last, self.cases, noise)

    def log_of(self, labels: NDArray[np.intp]) -> Sublog:
        """The log with these labels for its events. Those with a negative label are left out."""
        kept = labels >= 0
        events, log = labels[kept].tolist(), Sublog()
        starts = np.append(0, kept.cumsum())[self.starts].tolist()
        for start, end, cases in zip(starts, starts[1:], self.cases.tolist(), strict=False):
            log[tuple(events[start:end])] += int(cases)
        return log


@dataclass(frozen=True)
class Spans:
    """Where each activity, or each group of them, first and last occurs in each variant.

    The arrays have a row for each variant. The relations are matrices over their columns, and
    ignore behaviour below the share `noise`.
    """

    first: NDArray[np.int32]
    last: NDArray[np.int32]
    repeats: Graph
    weights: Counts
    noise: float

    def merged(self, groups: Groups) -> Spans:
        """The spans of these groups of columns. A group repeats if one of its members does."""
        members, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups[:-1])])
        first = np.minimum.reduceat(self.first[:, members], starts, axis=1)
        last = np.maximum.reduceat(self.last[:, members], starts, axis=1)
        repeats = np.maximum.reduceat(self.repeats[:, members], starts, axis=1)
        return Spans(first, last, repeats, self.weights, self.noise)

    @cached_property
    def present(self) -> Graph:
        return self.last >= 0

    @cached_property
    def cases(self) -> Counts:
        return self.weights @ self.present

    @cached_property
    def together(self) -> Counts:
        """The cases that have both."""
        return (self.present.T * self.weights) @ self.present

    @cached_property
    def late(self) -> Counts:
        """The cases in which the row still occurs after the column has begun."""
        weights = self.weights.astype(np.float32)
        return np.array([weights @ (last[:, None] > self.first) for last in self.last.T], float)

    @cached_property
    def precedes(self) -> Graph:
        """Whether the row is over before the column begins, in nearly all cases that have both."""
        late = self.late
        return is_noise(late, self.together, self.noise) & (late < late.T)

    @cached_property
    def dependence(self) -> Counts:
        """For each pair, a z-score against the hypothesis that they happen independently.

        The facts about a case are that an activity occurs, and that it repeats. A choice makes two
        facts exclude each other, and a branch or a loop makes one need another. An activity that
        only noise takes away counts as occurring, or cases that are cut short would join all parts.
        """
        facts, size = np.hstack([self.present, self.repeats]), len(self.cases)
        total = self.weights.sum()
        facts[:, :size] |= is_noise(total - self.cases, total, self.noise)
        both = (facts.T * self.weights) @ facts
        each = both.diagonal()[:, None]
        expected = each * each.T / total
        excludes = shortfall(both, expected, self.noise)
        needs = shortfall(each - both, np.maximum(each - expected, 0), self.noise)
        # The more rounds a loop makes, the likelier each of its optional activities becomes.
        spread = np.outer(*[1 - each / total] * 2) * (both + expected) / 2
        goes_with = (both - expected) / np.sqrt(spread + 1) - 1
        goes_with[:size, :size] = 0
        z_scores = np.maximum(np.maximum(excludes, goes_with), np.maximum(needs, needs.T))
        largest: Counts = z_scores.reshape(2, size, 2, size).max(axis=(0, 2))
        return largest * (1 - np.eye(size))


def reachability(graph: Graph) -> Graph:
    """The reflexive and transitive closure."""
    reach = graph | np.eye(len(graph), dtype=np.bool_)
    while not np.array_equal(reach, further := composed(reach, reach)):
        reach = further
    return reach


def composed(first: Graph, second: Graph) -> Graph:
    """The pairs that an edge of `first` and then an edge of `second` connect."""
    return first.astype(np.float32) @ second.astype(np.float32) > 0


def components(graph: Graph) -> Groups:
    """The weakly connected components."""
    least = reachability(graph | graph.T).argmax(axis=1)
    return [np.flatnonzero(least == first).tolist() for first in np.unique(least)]
