"""What a log says about pairs of activities, with a share of it taken for noise."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Sublog = Counter[tuple[int, ...]]
Graph = NDArray[np.bool_]
Counts = NDArray[np.float64]

_ABSENT = 1 << 30
_ADJACENT = 0.05
"""Concurrent activities that are seen in both orders are adjacent at least about this often."""


class Relations:
    """Rows and columns are in the order of `activities`. No trace is empty."""

    def __init__(self, log: Sublog, noise: float) -> None:
        self.noise = noise
        self.activities = sorted(set().union(*log))
        index = {a: n for n, a in enumerate(self.activities)}
        size = len(index)
        self._weights = weights = np.array(list(log.values()), dtype=np.float64)
        first, last = np.full((len(log), size), _ABSENT), np.full((len(log), size), -1)
        self._starts, self._ends = np.zeros((2, size))
        adjacent: Counter[tuple[int, int]] = Counter()
        for row, (trace, cases) in enumerate(log.items()):
            steps = [index[a] for a in trace]
            last[row, steps] = range(len(steps))
            first[row, steps[::-1]] = range(len(steps) - 1, -1, -1)
            self._starts[steps[0]] += cases
            self._ends[steps[-1]] += cases
            for pair in pairwise(steps):
                adjacent[pair] += cases
        self.adjacent = np.zeros((size, size))
        for pair, cases in adjacent.items():
            self.adjacent[pair] = cases
        self._present = last >= 0
        self._repeats = weights @ (first < last)
        self._together = (self._present.T * weights) @ self._present
        self._cases = self._together.diagonal()
        self._before = np.array([weights @ (first[:, a, None] < last) for a in range(size)])
        self._begins_before = np.array(
            [weights @ ((first[:, a, None] < first) & self._present) for a in range(size)]
        )

    @property
    def starts(self) -> Graph:
        return _often(self._starts, self.noise * self._starts.max())

    @property
    def ends(self) -> Graph:
        return _often(self._ends, self.noise * self._ends.max())

    @property
    def share_cases(self) -> Graph:
        return self._together > self.noise * np.minimum.outer(self._cases, self._cases)

    @property
    def eventually_follows(self) -> Graph:
        return self.share_cases & (self._before > self.noise * self._together)

    @property
    def directly_follows(self) -> Graph:
        busiest = np.minimum.outer(self.adjacent.max(1), self.adjacent.max(0))
        return _often(self.adjacent, self.noise * busiest)

    def needs(self, group: list[int], other: list[int]) -> bool:
        """Whether `other` is optional, and `group` happens only where it does."""
        mine, theirs = self._present[:, group].any(1), self._present[:, other].any(1)
        weights = self._weights
        optional = weights[~theirs].sum() > self.noise * weights.sum()
        return bool(optional and weights[mine & ~theirs].sum() <= self.noise * weights[mine].sum())

    def dependence(self) -> Counts:
        """The evidence that two activities are not concurrent, in standard deviations.

        Each test is something that concurrent activities would do about so often, and these
        hardly do. Unlike a test for both adjacent orders, it needs no complete log.
        """
        cases, total = self._cases, self._weights.sum()
        looping = self._repeats > self.noise * cases
        both_orders = np.minimum(self._before, self._before.T) * np.outer(looping, looping)
        tests = (
            (self.adjacent, self._begins_before.T),  # come in the other order
            (np.outer(cases, cases) / total, self._together),  # share a case
            (np.outer(cases, 1 - cases / total), cases[:, None] - self._together),  # come alone
            (_ADJACENT * both_orders, self.adjacent + self.adjacent.T),  # be adjacent
        )
        evidence = np.zeros_like(self.adjacent)
        for expected, seen in tests:
            surprise = (expected - seen) / np.sqrt(expected + seen + 1e-9)
            evidence = np.maximum(evidence, surprise * (seen <= 3 * self.noise * expected))
        both_ways: Counts = np.maximum(evidence, evidence.T)
        return both_ways


def _often(counts: Counts, noise: Counts | float) -> Graph:
    return counts > noise


def reachability(graph: Graph) -> Graph:
    """The reflexive and transitive closure."""
    reach = graph | np.eye(len(graph), dtype=np.bool_)
    for middle in range(len(reach)):
        reach |= np.outer(reach[:, middle], reach[middle])
    return reach


def components(graph: Graph) -> list[list[int]]:
    """The connected parts, whichever way the edges point."""
    rows = {tuple(np.flatnonzero(row).tolist()) for row in reachability(graph | graph.T)}
    return sorted(map(list, rows))
