"""Machines without a solver: state merging where that is all it takes, and annealing otherwise."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from netfold.bitsets import lowest
from netfold.search.annealer import Annealer
from netfold.search.demands import Demands
from netfold.search.draft import BEGIN, Draft, directly_follows, flower
from netfold.search.goals import Targets, first_ceiling
from netfold.search.machine import START, Machine
from netfold.search.merging import merge_states
from netfold.search.moves import MACHINE_MOVES
from netfold.search.prefix_tree import ROOT, PrefixTree

_FIRST_ROUNDS = 150
_LEAST_PATIENCE, _MOST_WORK = 500_000, 25_000_000
"""In the annealer's units of work."""
_LARGEST_FIRST_NET, _LARGEST_STOPGAP = 1500, 10_000
"""The checker takes long over a larger machine, which waits until one walk, or all, have failed."""


def good_machines(demands: Demands, seed: int, thorough: bool) -> Iterator[Machine]:
    """Solutions, of which there is at least one. Later ones are mostly smaller."""
    tree = demands.tree
    starts = [directly_follows(tree), flower(tree)]
    simple = [m for draft in starts if demands.faults(m := _machine(tree, draft)) is None]
    fallback = min(simple, key=lambda machine: machine.cost) if simple else _verbatim(demands)
    if not thorough or fallback.cost <= _LARGEST_FIRST_NET:
        yield fallback
    if not thorough:
        return
    for merged in _merged(tree, seed):
        if demands.faults(merged) is None:
            yield merged
        starts.append(_draft(merged))
    if not demands.exact:
        yield from _annealed(
            demands, [d for d in starts if len(d) <= _LARGEST_FIRST_NET], fallback, seed
        )
    yield fallback


def first_drafts(demands: Demands, seed: int) -> Iterator[Draft]:
    """Machines that reject every negative, for another search to start from."""
    tree = demands.tree
    commonest = np.where(demands.doomed, 0, tree.ending).argmax()
    yield _draft(_only(tree, np.arange(len(tree)) == commonest))
    yield _draft(_verbatim(demands))
    yield from map(_draft, _merged(demands.tree, seed))


def _merged(tree: PrefixTree, seed: int) -> Iterator[Machine]:
    """Merging needs negatives to hold it back, and gives up no case."""
    if tree.forbidden.any() and not (tree.forbidden & (tree.cases > 0)).any():
        yield from merge_states(tree, seed)


def _annealed(
    demands: Demands, starts: list[Draft], fallback: Machine, seed: int
) -> Iterator[Machine]:
    """Ever longer walks, until as much work has brought nothing as it took to find the best."""
    tree = demands.tree

    def transitions(draft: Draft) -> int:
        return len(draft) - 1 - (sum(a == tree.end for a, _, _ in draft) == 1)

    annealer = Annealer(tree, MACHINE_MOVES, transitions, seed)
    if not (firsts := annealer.score(starts)):
        return
    least, found_at, rounds = math.inf, _MOST_WORK, _FIRST_ROUNDS
    ceiling = first_ceiling(firsts[0].size)
    patience = min(_LEAST_PATIENCE, 2000 * len(tree))
    while annealer.work < min(_MOST_WORK, 2 * found_at + patience):
        targets = Targets(demands.cases, *demands.shares, ceiling)
        start = min(firsts, key=lambda x: targets.energy(x.size / 4, x.score))
        for neighbours in annealer.walk(start, targets, max(rounds, 5 * len(start.draft))):
            good = [x for x in neighbours if x.size < least and targets.met_by(x.score)]
            if good:
                best = min(good, key=lambda x: x.size)
                least, found_at = best.size, annealer.work
                yield _machine(tree, best.draft)
            if annealer.work > _MOST_WORK:
                return
        rounds += rounds // 2
        if least == math.inf:
            ceiling *= 3
            if fallback.cost <= _LARGEST_STOPGAP:
                yield fallback


def _verbatim(demands: Demands) -> Machine:
    """The commonest cases that are enough, and nothing else."""
    tree = demands.tree
    endings = np.where(demands.doomed, 0, tree.ending)
    rarest = np.argsort(endings, kind="stable")
    endings[
        rarest[np.cumsum(endings[rarest]) <= demands.spare - (demands.cases - endings.sum())]
    ] = 0
    return _only(tree, endings > 0)


def _only(tree: PrefixTree, ends: NDArray[np.bool_]) -> Machine:
    """The paths to these nodes, with equal futures as one state."""
    kept = tree.sums_below(ends.astype(np.int64)) > 0
    futures: dict[tuple[tuple[int, int], ...], int] = {}
    state: dict[int, int] = {}
    for node in [*np.flatnonzero(kept)[:0:-1].tolist(), ROOT]:
        future = tuple(
            (a, state[child]) for a, child in sorted(tree.children[node].items()) if kept[child]
        )
        state[node] = futures.setdefault(future, len(futures))
    last = state[ROOT]
    return Machine(
        tree, {(last - s, a): last - t for future, s in futures.items() for a, t in future}
    )


def _machine(tree: PrefixTree, draft: Draft) -> Machine:
    [first] = (post for a, _, post in draft if a == BEGIN)

    def state(place: int) -> int:
        return START if place == first else lowest(place) + 1

    return Machine(tree, {(state(pre), a): state(post) for a, pre, post in draft if a != BEGIN})


def _draft(machine: Machine) -> Draft:
    steps = (
        (a, 1 << s, 0 if a == machine.tree.end else 1 << t) for (s, a), t in machine.steps.items()
    )
    return frozenset([(BEGIN, 0, 1 << START), *steps])
