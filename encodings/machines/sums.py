"""Fitness and precision as weighted sums over the nodes that a colouring speaks of."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from netfold.encodings.machines.colouring import Colouring
from netfold.encodings.machines.demands import Demands
from netfold.search.prefix_tree import ROOT


class Fitness:
    """Σ cases(v) accepted(v) ≥ cases - spare, over the variants `v`."""

    def __init__(self, colouring: Colouring, demands: Demands) -> None:
        self._colouring, tree, model = colouring, demands.tree, colouring.model
        self._tree = tree
        self._through: dict[int, list[int]] = defaultdict(list)
        """For each node, the literals of the variants that pass it."""
        terms = []
        for node in np.flatnonzero(tree.ending).tolist():
            accepted, pairs = model.new_bool(), set()
            terms.append((int(tree.ending[node]), accepted))
            while node != ROOT:
                self._through[node].append(accepted)
                b, node = tree.label[node], tree.parent[node]
                if node != ROOT:
                    pairs.add((tree.label[node], b))
            # This speaks for the nodes that are left out: a rare case is mostly lost by a pair.
            model.add_each(-accepted, [colouring.follows(a, b) for a, b in sorted(pairs)])
        model.add_linear(terms, at_least=demands.cases - demands.spare)

    def tie(self, nodes: list[int]) -> None:
        """accepted(v) → enabled(n, a), where `v` takes `a` at `n`."""
        self._colouring.model.add_clauses(
            [
                (-accepted, self._colouring.enabled[node][a])
                for node in nodes
                for a, child in self._tree.children[node].items()
                for accepted in self._through[child]
            ]
        )


def require_precision(colouring: Colouring, demands: Demands) -> None:
    """Σ onward(n) enabled(n, a) ([cases take a at n] - P) ≥ 0, times the denominator of P.

    Below a node that is left out, exactly the steps that cases take are taken to be enabled.
    """
    tree, enabled = demands.tree, colouring.enabled
    loss = demands.precision.numerator
    gain = demands.precision.denominator - loss
    weights = np.where(tree.cases > 0, tree.onward[tree.parent], 0)
    own, below = weights.tolist(), tree.sums_below(weights).tolist()
    terms = []
    for node, labels in enabled.items():
        for a, literal in labels.items():
            child = tree.children[node].get(a)
            if child is None or not tree.cases[child]:
                terms.append((-loss * int(tree.onward[node]), literal))
            else:
                terms.append((gain * (own if child in enabled else below)[child], literal))
    colouring.model.add_linear(terms, at_least=0)
