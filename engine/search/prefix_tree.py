"""The traces of a task as a tree of prefixes, weighted by their cases."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from netfold.discovery.task import END, Task
from netfold.logs.log import Trace

ROOT = 0

Numbers = NDArray[np.int64]


class PrefixTree:
    """One node for each prefix of a case or a negative, numbered by length from the `ROOT`.

    With complete traces `END` is one more label, so under either reading a trace is accepted
    exactly when its last node is reached. Negatives with an activity that no case has are left
    out, since no net fires them.
    """

    def __init__(self, variants: Mapping[Trace, int], negatives: Iterable[Trace] = ()) -> None:
        self.labels: tuple[str, ...] = tuple(sorted(set().union(*variants)))
        numbers = {name: a for a, name in enumerate(self.labels)}
        self.end = numbers.get(END)
        """The number of the label `END`, if traces are complete."""
        self.parent, self.label = [ROOT], [-1]
        self.children: list[dict[int, int]] = [{}]
        self.levels = [0, 1]
        """The nodes at depth `d` are those from `levels[d]` up to `levels[d + 1]`."""
        wrong = [trace for trace in negatives if numbers.keys() >= set(trace)]
        traces = [*variants, *wrong]
        last = self._grow(traces, numbers)
        self.ending: Numbers = np.zeros(len(self), dtype=np.int64)
        """The cases that end at each node."""
        self.ending[last[: len(variants)]] = list(variants.values())
        self.forbidden = np.zeros(len(self), dtype=np.bool_)
        """Whether a negative ends at each node."""
        self.forbidden[last[len(variants) :]] = True
        self.cases = self.sums_below(self.ending)
        """The cases that reach each node."""

    @classmethod
    def of(cls, task: Task) -> PrefixTree:
        closed = {task.closed(trace): cases for trace, cases in task.variants.items()}
        return cls(closed, map(task.closed, task.negatives))

    def _grow(self, traces: list[Trace], numbers: Mapping[str, int]) -> list[int]:
        """Add the traces a step at a time, and return the last node of each."""
        at = [ROOT] * len(traces)
        going = sorted(range(len(traces)), key=traces.__getitem__)
        depth = 0
        while going := [n for n in going if len(traces[n]) > depth]:
            for n in going:
                a = numbers[traces[n][depth]]
                child = self.children[at[n]].setdefault(a, len(self))
                if child == len(self):
                    self.parent.append(at[n])
                    self.label.append(a)
                    self.children.append({})
                at[n] = child
            self.levels.append(len(self))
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

    @cached_property
    def onward(self) -> Numbers:
        """The cases that take a step from each node: its weight in precision."""
        return self.cases - self.ending
