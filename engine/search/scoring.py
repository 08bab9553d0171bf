"""Replaying the prefix tree on many drafts at once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netfold.search.behaviour import Behaviour
from netfold.search.prefix_tree import ROOT, PrefixTree

STUCK = 0
"""The row of the table of steps in which a prefix stays once it does not fire."""


class Score(NamedTuple):
    """Precision is `taken / enabled`. With `END` among the labels, that is case precision."""

    accepted: int
    taken: int
    enabled: int
    negatives: int
    """How many negatives fire."""

    @property
    def precision(self) -> float:
        return self.taken / self.enabled if self.enabled else 1.0


class Scoring(NamedTuple):
    """The score of a draft, and for each node of the tree its state, or -1 if it does not fire."""

    score: Score
    rows: NDArray[np.intp]
    first_row: int
    width: int

    @property
    def states(self) -> NDArray[np.intp]:
        return np.maximum(self.rows - self.first_row, -1) // self.width


class Scorer:
    """All drafts share one table of steps, and the tree is walked a depth at a time."""

    def __init__(self, tree: PrefixTree) -> None:
        self.tree = tree
        self.parent, self.label = np.array(tree.parent), np.array(tree.label)
        self._depths = [
            (slice(low, high), self.parent[low:high], self.label[low:high, None])
            for low, high in pairwise(tree.levels[1:])
        ]
        taken = np.where(tree.cases > 0, tree.onward[self.parent], 0)
        taken[ROOT] = 0
        # Sums of whole numbers below 2^53 are exact in floats, whose products are the quickest.
        self._if_fired = np.array([tree.ending, taken, tree.forbidden], dtype=np.float64)
        self._onward = tree.onward.astype(np.float64)

    def replay(self, drafts: Sequence[Behaviour]) -> list[Scoring]:
        width = len(self.tree.labels)
        cells: list[int] = []
        targets: list[int] = []
        firsts = [width]
        for draft in drafts:
            first = firsts[-1]
            cells += [first + source * width + step[0] for source, step, _ in draft.edges]
            targets += [first + target * width for _, _, target in draft.edges]
            firsts.append(first + len(draft.markings) * width)
        table = np.full(firsts[-1], STUCK, dtype=np.intp)
        table[cells] = targets
        offers = np.zeros(len(table))
        offers[::width] = np.count_nonzero(table.reshape(-1, width), axis=1)

        rows = np.empty((len(self.tree), len(drafts)), dtype=np.intp)
        rows[ROOT] = firsts[:-1]
        for nodes, parents, labels in self._depths:
            cell = rows.take(parents, axis=0)
            cell += labels
            table.take(cell, out=rows[nodes], mode="clip")
        accepted, taken, negatives = (self._if_fired @ (rows != STUCK)).astype(int).tolist()
        enabled = (self._onward @ offers.take(rows, mode="clip")).astype(int).tolist()
        scores = map(Score, accepted, taken, enabled, negatives)
        return [Scoring(score, rows[:, n], firsts[n], width) for n, score in enumerate(scores)]
