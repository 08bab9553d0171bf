"""Nets as the local search changes them, and the ones that it can start from."""

from __future__ import annotations

from collections import Counter

from netfold.search.prefix_tree import ROOT, PrefixTree

Step = tuple[int, int, int]
"""A transition: the number of its label, and the bit sets of its input and output places."""

Draft = frozenset[Step]
"""One step has the label `BEGIN`, no input, and the initial marking as its output.

A step with the label `END` has a final marking as its input, and no output.
"""

BEGIN = -1

_BUSIEST = 600

Flows = dict[Step, float]
"""A draft in the making, with the cases that are expected to take each step."""


def free_place(flows: Flows) -> int:
    """The bit of a place that no step touches."""
    used = 0
    for _, pre, post in flows:
        used |= pre | post
    return ~used & used + 1


def directly_follows(tree: PrefixTree) -> Draft:
    """The state machine that remembers the last activity, or the busiest steps of a huge one."""
    flows: Counter[Step] = Counter({(BEGIN, 0, 1): int(tree.cases[ROOT])})
    for parent, a, cases in zip(
        tree.parent[1:], tree.label[1:], tree.cases[1:].tolist(), strict=True
    ):
        if cases:
            flows[a, 2 << tree.label[parent] if parent else 1, 0 if a == tree.end else 2 << a] += (
                cases
            )
    return frozenset(step for step, _ in flows.most_common(_BUSIEST))


def flower(tree: PrefixTree) -> Draft:
    """Any activity at any time."""
    return frozenset(
        [(BEGIN, 0, 1), *((a, 1, int(a != tree.end)) for a in range(len(tree.labels)))]
    )
