"""Where the cases go in a draft, and where they fail: what the moves aim by."""

from __future__ import annotations

from functools import cached_property
from itertools import accumulate
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfold.bitsets import members
from netfold.search.behaviour import Behaviour
from netfold.search.draft import BEGIN, Flows, Step
from netfold.search.prefix_tree import ROOT
from netfold.search.scoring import Scorer, Scoring


class Usage:
    def __init__(self, behaviour: Behaviour, replay: Scoring, scorer: Scorer) -> None:
        self.tree = tree = scorer.tree
        self.markings = behaviour.markings
        self.steps = sorted(behaviour.draft)
        """The first is `BEGIN`."""
        self._edges, self._scorer = behaviour.edges, scorer
        self._numbers = {step: n for n, step in enumerate(self.steps)}
        self._states = replay.states
        width, unfired = len(tree.labels), len(self.steps)
        step_in = np.full((len(self.markings) + 1) * width, unfired)
        cells = [source * width + step[0] for source, step, _ in self._edges]
        step_in[cells] = [self._numbers[step] for _, step, _ in self._edges]
        self._step_of = step_in[self._states[scorer.parent] * width + scorer.label]
        self._step_of[ROOT] = 0
        counts = np.bincount(self._step_of, tree.cases, minlength=unfired + 1)
        self.flows: Flows = dict(zip(self.steps, counts.tolist(), strict=False))
        """How often cases take each step, be they accepted in the end or not."""

    @cached_property
    def places(self) -> list[int]:
        """The bit of each place."""
        used = 0
        for _, _, post in self.steps:
            used |= post
        return [1 << place for place in members(used)]

    @cached_property
    def _successions(self) -> NDArray[Any]:
        size = len(self.steps) + 1
        pairs = self._step_of[self._scorer.parent[1:]] * size + self._step_of[1:]
        return np.bincount(pairs, self.tree.cases[1:], size * size).reshape(size, size)

    def successions(self, first: list[Step], then: list[Step]) -> list[float]:
        """How often each step of `then` comes directly after one of `first`."""
        after: list[float] = self._successions[[self._numbers[t] for t in first]].sum(0).tolist()
        return [after[self._numbers[step]] for step in then]

    def rare_step(self, chance: Random) -> Step:
        """Any step but `BEGIN`, most likely one that few cases take."""
        return chance.choices(self.steps, cum_weights=self._rarity)[0]

    @cached_property
    def _rarity(self) -> list[float]:
        return list(accumulate((t[0] != BEGIN) / (n + 1) ** 0.6 for t, n in self.flows.items()))

    def failure(self, chance: Random) -> tuple[int, list[int]] | None:
        """The state in which some case is stuck, and the labels that it has left to fire."""
        nodes, weights = self._failures
        if not nodes:
            return None
        tree, node = self.tree, chance.choices(nodes, cum_weights=weights)[0]
        state, labels = int(self._states[tree.parent[node]]), [tree.label[node]]
        while tree.onward[node]:
            children = list(tree.children[node].values())
            node = (
                children[0]
                if len(children) == 1
                else chance.choices(children, tree.cases[children].tolist())[0]
            )
            labels.append(tree.label[node])
        return state, labels

    @cached_property
    def _failures(self) -> tuple[list[int], list[int]]:
        fires, cases = self._states >= 0, self.tree.cases
        nodes = np.flatnonzero(~fires & fires[self._scorer.parent] & (cases > 0))
        return nodes.tolist(), np.cumsum(cases[nodes]).tolist()

    def best_starts(self, labels: list[int]) -> tuple[list[int], int]:
        """The states from which most of `labels` fire, and how many fire."""
        runs = [(state, state) for state, marking in enumerate(self.markings) if marking]
        for fired, a in enumerate(labels):
            targets = self._targets.get(a, {})
            onward = [(start, targets[state]) for start, state in runs if state in targets]
            if not onward:
                return [start for start, _ in runs], fired
            runs = onward
        return [start for start, _ in runs], len(labels)

    @cached_property
    def _targets(self) -> dict[int, dict[int, int]]:
        targets: dict[int, dict[int, int]] = {}
        for source, step, target in self._edges:
            targets.setdefault(step[0], {})[source] = target
        return targets
