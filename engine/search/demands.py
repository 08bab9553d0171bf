"""What the targets and the negatives demand of a machine, node by node of the prefix tree."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netfold.discovery.task import Task
from netfold.search.goals import Targets
from netfold.search.machine import START, Machine
from netfold.search.prefix_tree import ROOT, PrefixTree


class Faults(NamedTuple):
    """The nodes at which a machine goes wrong, and whether it does so in precision alone."""

    nodes: list[int]
    imprecise: bool


class Demands:
    def __init__(self, task: Task) -> None:
        self.tree = tree = PrefixTree.of(task)
        self.cases = int(tree.cases[ROOT])
        self.shares = 1 if task.fitness is None else task.fitness, task.precision or 0
        targets = Targets(self.cases, *self.shares)
        self.spare = self.cases - targets.least_accepted
        """How many cases may be given up."""
        self.precision = _rounded_up(targets.precision, int(tree.onward.sum()) * len(tree.labels))
        self.needed = tree.cases > self.spare
        """The nodes that every solution fires."""
        holding: Counter[str] = Counter()
        for trace, cases in task.variants.items():
            holding.update(dict.fromkeys(task.closed(trace), cases))
        self.needed_labels = [holding[name] > self.spare for name in tree.labels]
        self.doomed = tree.forbidden.copy()
        """The nodes at or below a negative."""
        for node in range(ROOT + 1, len(tree)):
            self.doomed[node] |= self.doomed[tree.parent[node]]

    @property
    def exact(self) -> bool:
        """Whether all that counts is to accept every case and no negative."""
        return not (self.spare or self.precision)

    @property
    def feasible(self) -> bool:
        """If so, the tree of the cases that no negative dooms is a solution."""
        return not self.doomed[ROOT] and self.tree.ending[self.doomed].sum() <= self.spare

    def faults(self, machine: Machine) -> Faults | None:
        """None if the machine is a solution."""
        tree, steps = self.tree, machine.steps
        states = [START]
        for parent, a in zip(tree.parent[1:], tree.label[1:], strict=True):
            states.append(steps.get((states[parent], a), -1))
        fires = np.array(states) >= 0
        stuck = ~fires & fires[tree.parent] & (tree.cases > 0)
        unfit = tree.cases[stuck].sum() > self.spare
        if (wrong := fires & tree.forbidden | stuck & unfit).any():
            return Faults([tree.parent[node] for node in self.heaviest_first(wrong)], False)
        offers = Counter(state for state, _ in steps)
        enabled = int(tree.onward @ [offers[state] for state in states])
        taken = int((tree.onward[tree.parent] * (fires & (tree.cases > 0)))[1:].sum())
        if taken < self.precision * enabled:
            return Faults(self.heaviest_first(fires & (tree.onward > 0)), True)
        return None

    def heaviest_first(self, chosen: NDArray[np.bool_]) -> list[int]:
        nodes = np.flatnonzero(chosen)
        ordered: list[int] = nodes[np.argsort(-self.tree.cases[nodes], kind="stable")].tolist()
        return ordered


def _rounded_up(share: Fraction, largest: int) -> Fraction:
    """The least fraction from `share` up whose denominator is at most `largest`.

    No precision has a larger denominator, so this demands the same with smaller weights.
    """
    near = share.limit_denominator(max(1, largest))
    if near >= share:
        return near
    # Neighbours a/b < c/d of a Farey sequence have bc - ad = 1.
    a, b = near.numerator, near.denominator
    d = largest - (largest + pow(a, -1, b)) % b
    return Fraction((a * d + 1) // b, d)
