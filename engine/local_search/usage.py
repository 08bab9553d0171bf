"""Statistics of one replay: where the cases go in a net, and where they deviate.

The moves use them to propose changes that are likely to help. A *state* here is one of the
automaton in `kernels.automaton`: the set of markings that the net can be in after some prefix.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, islice
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.candidate_net import (
    BEGIN,
    SILENT,
    CandidateTransition,
    Places,
    free_places,
    places_of,
)
from netfold.local_search.kernels.automaton import DISABLED
from netfold.local_search.kernels.compiling import Ints
from netfold.local_search.kernels.flows import count_after, count_sequences, rate_states
from netfold.local_search.prefix_tree import PrefixTree

Flows = dict[CandidateTransition, float]
"""Transitions, each with its *flow*: how often cases fire it. A move builds its new net in this
form, with estimated flows."""

_EVENTS_AHEAD = 8
"""How many events a move looks at, from a deviation on."""
_SAMPLED_NODES = 6000
"""Where an estimate will do, only this many nodes at the head of the schedule are counted."""


class Rows(NamedTuple):
    """The two arrays of a kernel's `Lists`: row `n` is `items[starts[n]:starts[n + 1]]`."""

    starts: Ints
    items: Ints

    def first(self, count: int) -> Rows:
        """A copy of the first `count` rows."""
        return Rows(self.starts[: count + 1].copy(), self.items[: self.starts[count]].copy())


class ReplaySnapshot(NamedTuple):
    """A copy of what a replay leaves in the kernels' workspace."""

    visits: Any
    """A `Visit` for each node of the schedule."""
    table: Ints
    """The next state for each state and label."""
    sequences: Rows
    """The firing sequences that the visits refer to, as indices of transitions."""
    markings: Rows
    """The places of each marking."""
    marking_of: Ints
    """For each state, one of its markings."""


class FirstDeviation(NamedTuple):
    """The state in which a case deviates, and its next labels, of which the first cannot fire."""

    state: int
    labels: list[int]


class Usage:
    """A net with the statistics of its replay, most of which are computed on demand."""

    def __init__(
        self,
        tree: PrefixTree,
        nodes: Any,
        transitions: list[CandidateTransition],
        snapshot: ReplaySnapshot,
    ) -> None:
        self.tree, self.transitions, self._nodes, self._snapshot = (
            tree,
            transitions,
            nodes,
            snapshot,
        )
        cases = np.zeros(len(snapshot.sequences.starts) - 1)
        count_sequences(nodes, snapshot.visits, cases)
        weights = np.repeat(cases, np.diff(snapshot.sequences.starts))
        counts = np.bincount(snapshot.sequences.items, weights, len(transitions)).tolist()
        self.flows: Flows = dict(zip(transitions, counts, strict=True))
        """The flow of each transition. If an event can fire in several ways, all of them count."""
        self.begin = next(t for t in transitions if t.label == BEGIN)
        self.flows[self.begin] = tree.total
        self._counts_after: dict[tuple[CandidateTransition, ...], list[list[float]]] = {}

    @cached_property
    def places(self) -> list[int]:
        return sorted(places_of(self.transitions))

    @cached_property
    def fresh(self) -> list[Places]:
        """A few unused places, each as a set of one."""
        return list(islice(free_places(set(self.places)), _EVENTS_AHEAD))

    @cached_property
    def by_label(self) -> dict[int, list[CandidateTransition]]:
        transitions = defaultdict(list)
        for transition in self.transitions:
            transitions[transition.label].append(transition)
        return transitions

    @cached_property
    def by_inputs(self) -> dict[Places, list[CandidateTransition]]:
        transitions = defaultdict(list)
        for transition in self.transitions:
            transitions[transition.inputs].append(transition)
        return transitions

    @cached_property
    def visible(self) -> list[CandidateTransition]:
        """The transitions that have an activity as their label."""
        return [t for t in self.transitions if t.label > SILENT and t.outputs]

    @cached_property
    def producers(self) -> dict[int, list[CandidateTransition]]:
        return _by_place((t.outputs, t) for t in self.transitions)

    @cached_property
    def consumers(self) -> dict[int, list[CandidateTransition]]:
        return _by_place((t.inputs, t) for t in self.transitions)

    @cached_property
    def forks(self) -> list[CandidateTransition]:
        return [t for t in self.transitions if len(t.outputs) > 1]

    @cached_property
    def joins(self) -> list[CandidateTransition]:
        return [t for t in self.transitions if len(t.inputs) > 1]

    def counts_after(
        self, firsts: Sequence[CandidateTransition], then: Sequence[CandidateTransition]
    ) -> dict[CandidateTransition, Flows]:
        """Count how often each of `then` fires, by which of `firsts` fired last before it."""
        if (counts := self._counts_after.get(key := tuple(firsts))) is None:
            number = np.full(len(self.transitions), -1, np.int32)
            for n, transition in enumerate(firsts):
                number[self._numbers[transition]] = n
            latest = np.empty(min(len(self._nodes), _SAMPLED_NODES), np.int32)
            latest[0] = number[self._numbers[self.begin]]
            cases = np.zeros((len(firsts), len(self.transitions)))
            count_after(
                self._nodes, self._snapshot.visits, *self._snapshot.sequences, number, latest, cases
            )
            counts = self._counts_after[key] = cases.tolist()
        return {
            first: {t: row[self._numbers[t]] for t in then}
            for first, row in zip(firsts, counts, strict=True)
        }

    def transfers(self, place: int) -> dict[CandidateTransition, Flows]:
        """For each producer of a place, how many of its tokens each consumer takes."""
        return self.counts_after(self.producers[place], self.consumers[place])

    @cached_property
    def _numbers(self) -> dict[CandidateTransition, int]:
        return {t: n for n, t in enumerate(self.transitions)}

    def rare_transition(self, chance: Random) -> CandidateTransition:
        """Draw a transition other than `BEGIN`. The less its flow, the likelier it is drawn."""
        return chance.choices(self.transitions, cum_weights=self._rarity)[0]

    @cached_property
    def _rarity(self) -> list[float]:
        flows = self.flows.items()
        return list(accumulate((t.label != BEGIN) / (n + 1) ** 0.6 for t, n in flows))

    def deviation(self, chance: Random) -> FirstDeviation | None:
        """Draw a deviation, in proportion to its cases. None if all cases fit."""
        deviating, weights, parent, label, likeliest = self._deviations
        if not len(deviating):
            return None
        node = deviating[weights.searchsorted(chance.random() * weights[-1])]
        state, labels = int(self._states[parent[node]]), [int(label[node])]
        while len(labels) < _EVENTS_AHEAD and (node := likeliest[node]):
            labels.append(int(label[node]))
        return FirstDeviation(state, labels)

    @cached_property
    def _states(self) -> Ints:
        states: Ints = self._snapshot.visits["state"]
        return states

    @cached_property
    def _deviations(self) -> tuple[NDArray[Any], ...]:
        """The nodes that deviate, their cumulative cases, and three columns of the schedule."""
        nodes, deviating = self._nodes, np.flatnonzero(self._snapshot.visits["deviates"])
        weights = nodes["cases"][deviating].cumsum(dtype=np.float64)
        return deviating, weights, nodes["parent"], nodes["label"], nodes["likeliest"]

    def marking(self, state: int) -> Places:
        """One of the markings of a state."""
        (starts, places), n = self._snapshot.markings, self._snapshot.marking_of[state]
        return frozenset(places[starts[n] : starts[n + 1]].tolist())

    def resume_marking(self, state: int, labels: list[int], chance: Random) -> Places | None:
        """Choose a marking from which a case that is stuck in `state` could go on with `labels`.

        Many of the labels should fire from it in a row, and it should differ little from the
        marking of `state`. Some jitter varies the choice. None if no state enables the first label.
        """
        snapshot, jitter = self._snapshot, self._jitter
        start = chance.randrange(len(jitter) - len(snapshot.table))
        rates = jitter[start : start + len(snapshot.table)] * chance.choice((0.5, 3))
        wanted = np.array(labels[: chance.choice((2, 4, _EVENTS_AHEAD))], np.int32)
        rate_states(snapshot.table, snapshot.marking_of, *snapshot.markings, state, wanted, rates)
        best = int(rates.argmax())
        return self.marking(best) if rates[best] > -np.inf else None

    @cached_property
    def _jitter(self) -> NDArray[Any]:
        """Numbers that are spread evenly between 0 and 1 and look random."""
        return np.arange(len(self._snapshot.table) + 1000) ** 2 * 0.6180339887 % 1

    @cached_property
    def precedences(self) -> tuple[list[tuple[int, int]], list[float]]:
        """Pairs of labels (a, b) that the net leaves unordered, but the log orders.

        That is, a fires while b is enabled over ten times as often as the reverse. The second list
        has cumulative weights for drawing a pair.
        """
        nodes, table = self._nodes[1 : _SAMPLED_NODES // 6], self._snapshot.table
        states = self._states[nodes["parent"]]
        labels = [label for label in self.by_label if label > SILENT]
        width = table.shape[1]
        at, enabled = np.nonzero((table[states] != DISABLED) & (states >= 0)[:, None])
        beside = np.bincount(nodes["label"][at] * width + enabled, nodes["cases"][at], width**2)
        beside = beside.reshape(width, width)[np.ix_(labels, labels)]
        surplus = beside - 10 * beside.T
        pairs = np.argwhere(surplus > 0)
        weights = surplus[surplus > 0].cumsum().tolist()
        return [(labels[a], labels[b]) for a, b in pairs.tolist()], weights


def _by_place(
    sides: Iterable[tuple[Places, CandidateTransition]],
) -> dict[int, list[CandidateTransition]]:
    transitions = defaultdict(list)
    for places, transition in sides:
        for place in places:
            transitions[place].append(transition)
    return transitions
