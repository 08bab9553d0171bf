"""The order in which a prefix tree is replayed, chosen so that a poor net can be refused early.

The common nodes come first. The other nodes of cases follow, variant by variant in random order, in
batches of about equal weight. The nodes that only negatives reach come last.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from netfold.local_search.kernels.compiling import Ints
from netfold.local_search.kernels.replay import Node
from netfold.local_search.prefix_tree import ROOT, Numbers, PrefixTree
from netfold.local_search.tuning import SearchTuning

_MOST_VARIANTS = 8
"""A prefix of more variants than this counts as common. In the random order it would come early,
and the first batches would show what a new transition costs but not which cases it helps."""
_MOST_BATCHES, _NODES_PER_BATCH = 64, 100


class Schedule(NamedTuple):
    """The nodes of a prefix tree in the order of replay."""

    nodes: Any
    """An array of `Node`."""
    checkpoints: Ints
    """The indices in `nodes` at which the common nodes end, and then each batch."""
    position: Numbers
    """For each node of the tree, its index in `nodes`."""


def schedule_of(tree: PrefixTree, tuning: SearchTuning) -> Schedule:
    parent, cases = np.array(tree.parent), tree.cases
    least = max(2, int(tuning.common_variant_share * tree.total))
    common = cases[parent] > tuning.busy_prefix_share * tree.total
    common |= tree.sums_below(tree.ending // (least + 1)) > 0
    common |= tree.sums_below(np.sign(tree.ending)) > _MOST_VARIANTS
    common &= cases > 0
    common[ROOT] = True
    rank = np.where(common, -1, _random_ranks(tree))
    order = np.argsort(rank, kind="stable")
    position = np.argsort(order)

    nodes = Node.array(len(tree)).view(np.recarray)
    nodes.parent, nodes.label = position[parent[order]], np.array(tree.label)[order]
    nodes.cases, nodes.forbidden = cases[order], tree.forbidden[order]
    nodes.onward = np.where(cases > 0, tree.onward[parent], 0)[order]
    by_cases = np.argsort(nodes.cases[1:], kind="stable") + 1
    by_cases = by_cases[nodes.cases[by_cases] > 0]
    nodes.likeliest[nodes.parent[by_cases]] = by_cases

    first, last = int(common.sum()), int(np.count_nonzero(cases))
    weights = np.cumsum(nodes.cases[first:last])
    batches = min(_MOST_BATCHES, len(weights) // _NODES_PER_BATCH)
    inner = np.searchsorted(weights, np.arange(batches) * weights[-1] / batches) if batches else []
    checkpoints = np.append(np.add(inner, first), last).astype(np.int32)
    return Schedule(nodes.view(Node.layout, np.ndarray), checkpoints, position)


def _random_ranks(tree: PrefixTree) -> list[int]:
    """Rank the variants at random, and give each node the least rank of a variant through it."""
    shuffled = np.random.default_rng(0).permutation(len(tree))
    ranks: list[int] = np.where(tree.ending > 0, shuffled, len(tree)).tolist()
    for node in range(len(tree) - 1, ROOT, -1):
        ranks[tree.parent[node]] = min(ranks[tree.parent[node]], ranks[node])
    return ranks
