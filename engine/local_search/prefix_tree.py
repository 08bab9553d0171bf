"""The prefix tree of a task's traces, in which each node counts the cases that reach it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from netfold.tasks.task import END, Task

ROOT = 0

Numbers = NDArray[np.int64]
Word = tuple[int, ...]
"""A trace as indices into `PrefixTree.labels`, without `END`."""


class PrefixTree:
    """A tree with one node for each prefix of a case or a negative. A node comes after its parent.

    If traces are complete, `END` is among the labels and is appended to each trace. So, complete or
    not, a net accepts a trace exactly if it can fire the prefix of the trace's last node.
    """

    def __init__(
        self, labels: tuple[str, ...], words: Mapping[Word, int], negatives: Iterable[Word] = ()
    ) -> None:
        self.labels, self.words = labels, words
        self.end = labels.index(END) if END in labels else None
        """The number of the label `END`, if traces are complete."""
        self.parent, self.label = [ROOT], [-1]
        closing = () if self.end is None else (self.end,)
        last = self._grow([word + closing for word in (*words, *negatives)])
        self.ending: Numbers = np.zeros(len(self), dtype=np.int64)
        """The cases that end at each node."""
        self.ending[last[: len(words)]] = list(words.values())
        self.forbidden = np.zeros(len(self), dtype=np.bool_)
        """Whether a negative ends at each node."""
        self.forbidden[last[len(words) :]] = True
        self.cases = self.sums_below(self.ending)
        """The cases that reach each node."""

    @classmethod
    def of(cls, task: Task) -> PrefixTree:
        """Build the tree of a task.

        Negatives with an activity that no case has are left out, since no net fires them.
        """
        labels = tuple(sorted(set().union(*map(task.closed, task.variants))))
        numbers = {name: a for a, name in enumerate(labels)}
        words = {tuple(map(numbers.__getitem__, trace)): n for trace, n in task.variants.items()}
        known = (trace for trace in task.negatives if numbers.keys() >= set(trace))
        return cls(labels, words, (tuple(map(numbers.__getitem__, trace)) for trace in known))

    def _grow(self, words: list[Word]) -> list[int]:
        """Add the words level by level, and return the last node of each."""
        parents, labels = self.parent, self.label
        at = [ROOT] * len(words)
        going = sorted(range(len(words)), key=words.__getitem__)
        depth = 0
        while going := [n for n in going if len(words[n]) > depth]:
            # The words are sorted, so those that share a prefix come in a row.
            for n in going:
                if (a := words[n][depth]) != labels[-1] or at[n] != parents[-1]:
                    parents.append(at[n])
                    labels.append(a)
                at[n] = len(parents) - 1
            depth += 1
        return at

    def sums_below(self, values: Numbers) -> Numbers:
        """For each node, the sum over it and its descendants."""
        sums = values.tolist()
        for node in range(len(self) - 1, ROOT, -1):
            sums[self.parent[node]] += sums[node]
        return np.array(sums, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def total(self) -> int:
        """The number of cases."""
        return int(self.cases[ROOT])

    @cached_property
    def children(self) -> list[dict[int, int]]:
        """For each node, its child for each label."""
        children: list[dict[int, int]] = [{} for _ in self.parent]
        for node in range(ROOT + 1, len(self)):
            children[self.parent[node]][self.label[node]] = node
        return children

    @cached_property
    def events(self) -> Numbers:
        """For each label, its number of events in all cases."""
        return np.bincount(self.label[1:], self.cases[1:], len(self.labels)).astype(np.int64)

    @cached_property
    def onward(self) -> Numbers:
        """For each node, the cases that have a further event. This is its weight in precision."""
        return self.cases - self.ending

    @cached_property
    def doomed(self) -> NDArray[np.bool_]:
        """For each node, whether a negative ends at or above it, so that no net may fire it."""
        doomed = self.forbidden.tolist()
        for node in range(ROOT + 1, len(self)):
            doomed[node] |= doomed[self.parent[node]]
        return np.array(doomed)


def compact_tree(words: Mapping[Word, int]) -> tuple[PrefixTree, list[int]]:
    """The tree of whole cases over just the labels that occur, and what each number stands for."""
    labels = sorted(set().union(*words))
    numbers = {a: n for n, a in enumerate(labels)}
    renamed = {tuple(map(numbers.__getitem__, word)): cases for word, cases in words.items()}
    return PrefixTree((*map(str, labels), END), renamed), labels
