"""Replaying traces over sets of markings, since labels may repeat or be silent."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import accumulate, groupby
from operator import itemgetter

from netfold.checker.game import TokenGame
from netfold.logs.log import Trace
from netfold.logs.relation import Relation
from netfold.nets.net import Net

Markings = frozenset[int]


class TooManyMarkingsError(Exception):
    """One prefix leads to more markings than the stated bound."""


class Replay:
    """The net as a deterministic automaton on labels, built as far as it is asked about."""

    def __init__(self, net: Net, longest: int, complete_traces: bool, limit: int) -> None:
        self._labels = [t.label for t in net.transitions]
        self._has_silent = None in self._labels
        self._game = TokenGame(net, steps=(longest + 1) * (limit + 1 if self._has_silent else 1))
        self._final = (
            self._game.pack(net.final) if complete_traces and net.final is not None else None
        )
        self._limit = limit
        self._steps: dict[tuple[Markings, str], Markings] = {}
        self._offers: dict[Markings, int] = {}
        """How many labels each set of markings enables."""
        self.initial = self._closure({self._game.initial})

    def step(self, markings: Markings, label: str) -> Markings:
        after = self._steps.get((markings, label))
        if after is None:
            game, labels = self._game, self._labels
            fired = {
                game.fire(m, t) for m in markings for t in game.enabled[m] if labels[t] == label
            }
            after = self._steps[markings, label] = self._closure(fired)
        return after

    def _closure(self, markings: set[int]) -> Markings:
        pending = list(markings) if self._has_silent else []
        while len(markings) <= self._limit:
            if not pending:
                closed = frozenset(markings)
                if closed not in self._offers:
                    labels = {self._labels[t] for m in closed for t in self._game.enabled[m]}
                    self._offers[closed] = len(labels) - (None in labels)
                return closed
            marking = pending.pop()
            for t in self._game.enabled[marking]:
                if (
                    self._labels[t] is None
                    and (after := self._game.fire(marking, t)) not in markings
                ):
                    markings.add(after)
                    pending.append(after)
        raise TooManyMarkingsError

    def ends_well(self, markings: Markings) -> bool:
        return bool(markings) if self._final is None else self._final in markings

    def accepts(self, trace: Trace) -> bool:
        return self.ends_well(reduce(self.step, trace, self.initial))

    def run(self, trace: Trace) -> list[int] | None:
        """Transitions that fire an accepted trace. None if the net has silent ones."""
        if self._has_silent:
            return None
        game, stages = self._game, list(accumulate(trace, self.step, initial=self.initial))
        marking, run = min(stages.pop()) if self._final is None else self._final, []
        for label, markings in zip(reversed(trace), reversed(stages), strict=True):
            marking, transition = next(
                (m, t)
                for m in markings
                for t in game.enabled[m]
                if self._labels[t] == label and game.fire(m, t) == marking
            )
            run.append(transition)
        return run[::-1]

    def measure(self, variants: Mapping[Trace, int]) -> tuple[dict[Trace, int], float]:
        """For each rejected variant, the number of its steps that fire; and the precision.

        Precision is 1 - escaping / enabled labels, summed over the prefixes that cases go on from.
        """
        stops: dict[Trace, int] = {}
        enabled = taken = 0
        pending = [(self.initial, 0, sorted(variants))] if variants else []
        while pending:
            markings, depth, group = pending.pop()
            if len(group[0]) == depth and not self.ends_well(markings):
                stops[group[0]] = depth
            if len(group) == 1:
                # Most prefixes belong to one variant, which is quicker to follow on its own.
                trace, cases = group[0], variants[group[0]]
                for position in range(depth, len(trace)):
                    enabled += cases * self._offers[markings]
                    if not (markings := self.step(markings, trace[position])):
                        stops[trace] = position
                        break
                    taken += cases
                if markings and not self.ends_well(markings):
                    stops[trace] = len(trace)
                continue
            onward = group[len(group[0]) == depth :]
            cases = sum(map(variants.__getitem__, onward))
            enabled += cases * self._offers[markings]
            for label, same in groupby(onward, itemgetter(depth)):
                if after := self.step(markings, label):
                    taken += cases
                    pending.append((after, depth + 1, list(same)))
                else:
                    stops.update(dict.fromkeys(same, depth))
        return dict(sorted(stops.items())), taken / enabled if enabled else 1.0

    def rejected_equivalents(
        self, traces: Iterable[Trace], relation: Relation
    ) -> Iterator[tuple[Trace, Trace]]:
        """(trace, an equivalent trace that the net rejects), found by walking partial orders."""
        budget = self._limit
        for trace in traces:
            seen = set()
            pending: list[tuple[Markings, Trace, Trace]] = [(self.initial, (), trace)]
            while pending:
                markings, done, rest = pending.pop()
                if not (markings if rest else self.ends_well(markings)):
                    yield trace, done + rest
                    break
                for i in _movable_to_front(rest, relation):
                    state = self.step(markings, rest[i]), rest[:i] + rest[i + 1 :]
                    if state not in seen:
                        seen.add(state)
                        pending.append((state[0], (*done, rest[i]), state[1]))
                if (budget := budget - 1 - len(rest) // 4) < 0:
                    raise TooManyMarkingsError


def _movable_to_front(trace: Trace, relation: Relation) -> Iterator[int]:
    passed: set[str] = set()
    for position, label in enumerate(trace):
        if label not in passed and all(relation.independent(label, other) for other in passed):
            yield position
        passed.add(label)
