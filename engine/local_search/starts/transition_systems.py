"""State machines that are read directly off the log."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.candidate_net import CandidateNet
from netfold.local_search.prefix_tree import ROOT, PrefixTree
from netfold.local_search.state_machines import START, machine_of

_BUSIEST = 600
"""The most edges kept of a directly-follows graph, unless that is under two for each label."""


def directly_follows(tree: PrefixTree, noise: float = 0) -> CandidateNet:
    """The directly-follows graph, as a machine whose state is the last activity.

    An edge is left out if it has at most the share `noise` both of the events that leave its state
    and of the events with its label.
    """
    width, labels = len(tree.labels), np.array(tree.label)
    states, labels, cases = labels[tree.parent[1:]] + 1, labels[1:], tree.cases[1:]
    pairs, pair_of = np.unique(states * width + labels, return_inverse=True)
    flows = np.bincount(pair_of, cases)
    around = np.bincount(states, cases)[pairs // width], np.bincount(labels, cases)[pairs % width]
    busiest = np.argsort(-flows, kind="stable")[: max(_BUSIEST, 2 * width)]
    kept = pairs[busiest[(flows > noise * np.minimum(*around))[busiest]]].tolist()
    return machine_of(tree, {divmod(pair, width): pair % width + 1 for pair in kept})


def flower(tree: PrefixTree) -> CandidateNet:
    """The flower model, which allows any activity at any time."""
    return machine_of(tree, {(START, a): START for a in range(len(tree.labels))})


def commonest_variant(tree: PrefixTree) -> CandidateNet:
    """The machine that accepts only the commonest variant that no negative rules out."""
    return _paths(tree, np.arange(len(tree)) == np.where(tree.doomed, 0, tree.ending).argmax())


def trace_model(tree: PrefixTree, spare: int) -> CandidateNet:
    """The machine that accepts just the variants that no negative rules out.

    The rarest are left out too, as long as at most `spare` cases are rejected in all.
    """
    endings = np.where(tree.doomed, 0, tree.ending)
    rarest = np.argsort(endings, kind="stable")
    endings[rarest[np.cumsum(endings[rarest]) <= spare - (tree.total - endings.sum())]] = 0
    return _paths(tree, endings > 0)


def _paths(tree: PrefixTree, ends: NDArray[np.bool_]) -> CandidateNet:
    """The minimal acyclic machine for the paths to these nodes."""
    kept = tree.sums_below(ends.astype(np.int64)) > 0
    futures: dict[tuple[tuple[int, int], ...], int] = {}
    state: dict[int, int] = {}
    for node in [*np.flatnonzero(kept)[:0:-1].tolist(), ROOT]:
        future = tuple(
            (a, state[child]) for a, child in sorted(tree.children[node].items()) if kept[child]
        )
        state[node] = futures.setdefault(future, len(futures))
    last = state[ROOT]
    return machine_of(
        tree, {(last - s, a): last - t for future, s in futures.items() for a, t in future}
    )
