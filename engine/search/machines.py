"""Drafts that are deterministic state machines: each step moves the one token."""

from __future__ import annotations

from collections.abc import Mapping

from netfold.discovery.task import closing_transitions
from netfold.nets.net import Net, Transition
from netfold.search.draft import BEGIN, NOWHERE, Draft, Step, only
from netfold.search.prefix_tree import PrefixTree

START = 0
"""The state that `machine_of` marks first."""

StateTable = dict[tuple[int, int], int]
"""For a state and a label, the next state. That after the end of a case means nothing."""


def machine_of(tree: PrefixTree, table: Mapping[tuple[int, int], int]) -> Draft:
    steps = (
        Step(a, only(state), NOWHERE if a == tree.end else only(target))
        for (state, a), target in table.items()
    )
    return frozenset([Step(BEGIN, NOWHERE, only(START)), *steps])


def table_of(machine: Draft) -> tuple[int, StateTable]:
    """Its first state, and its steps."""
    [first] = next(step.outputs for step in machine if step.label == BEGIN)
    steps = (step for step in machine if step.inputs)
    return first, {(min(x.inputs), x.label): min(x.outputs, default=first) for x in steps}


def is_deterministic(machine: Draft) -> bool:
    return len({(step.label, step.inputs) for step in machine}) == len(machine)


def transitions_of(machine: Draft) -> int:
    """Those of its net."""
    closing = sum(not step.outputs for step in machine)
    return len(machine) - 1 - closing + closing_transitions(closing)


def machine_net(machine: Draft, tree: PrefixTree) -> Net:
    """A place for each state that can be reached, in the order of reaching them."""
    first, table = table_of(machine)
    leaving: dict[int, list[tuple[int, int]]] = {}
    for (state, a), target in sorted(table.items()):
        leaving.setdefault(state, []).append((a, target))
    states, place = [first], {first: 0}
    rows: list[tuple[str | None, int, int]] = []
    accepting = []
    for state in states:
        for a, target in leaving.get(state, ()):
            if a == tree.end:
                accepting.append(place[state])
                continue
            if place.setdefault(target, len(states)) == len(states):
                states.append(target)
            rows.append((tree.labels[a], place[state], place[target]))
    final = accepting[0] if accepting and not closing_transitions(len(accepting)) else len(states)
    rows += [(None, p, final) for p in accepting if p != final]
    places = range(len(states) + (tree.end is not None and final == len(states)))
    return Net(
        tuple(f"p{p}" for p in places),
        tuple(Transition(f"t{n}", a, ((p, 1),), ((q, 1),)) for n, (a, p, q) in enumerate(rows)),
        tuple(int(p == 0) for p in places),
        None if tree.end is None else tuple(int(p == final) for p in places),
    )
