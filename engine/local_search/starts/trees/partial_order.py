"""Finding the independent parts of a log, and the partial order among them.

Sequences and threads are the two simplest partial orders. Others have no process tree, and need
the partially ordered workflow language of Kourani and van Zelst (2023).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.starts.trees.relations import (
    SIGNIFICANT,
    Graph,
    Groups,
    Spans,
    components,
    composed,
    is_noise,
    reachability,
)

_RARE_CASES, _HINT = 40, 1.0
"""A part in fewer cases seldom shows a significant dependence. It joins the part that it depends on
most, if the z-score is at least the hint."""
_OVERTAKEN = 0.07
"""An order is taken as chance if it is broken in this share of the cases that could break it."""


def independent_parts(spans: Spans) -> Groups:
    """Group the activities, so that each choice and each loop lies within one group.

    A dependence that reaches across another part is a long-term one, and joins nothing.
    """
    groups = [[a] for a in range(len(spans.cases))]
    merged = spans
    while len(groups) > 1:
        apart = ~reachability(merged.dependence >= SIGNIFICANT)
        between = merged.precedes & apart & (merged.cases >= _RARE_CASES)
        across = composed(between, merged.precedes)
        dependence = np.where(across | across.T, 0, merged.dependence)
        if not (links := dependence >= SIGNIFICANT).any():
            rare = np.flatnonzero((merged.cases < _RARE_CASES) & (dependence.max(1) >= _HINT))
            links[rare, dependence[rare].argmax(1)] = True
        if not links.any():
            break
        groups = [[a for n in joined for a in groups[n]] for joined in components(links)]
        merged = spans.merged(groups)
    return groups


def partial_order(spans: Spans) -> Graph:
    """A strict partial order that nearly all cases keep. A row comes before its columns."""
    precedes, size = spans.precedes, len(spans.cases)
    tolerated = is_noise(spans.late, spans.together, 2 * spans.noise)
    ranked = np.argsort(reachability(precedes).sum(0), kind="stable")
    order = np.zeros((size, size), np.bool_)
    for rank, part in enumerate(ranked):
        ready = np.full(len(spans.weights), -1)
        for cause in ranked[:rank][::-1]:
            if order[cause, part] or not precedes[cause, part]:
                continue
            causes = order[:, cause].copy()
            causes[cause] = True
            if tolerated[causes, part].all() and not _overtakes(spans, part, cause, ready):
                order[causes, part] = True
                ready = np.maximum(ready, spans.last[:, causes].max(1))
    return order


def _overtakes(spans: Spans, part: int, other: int, ready: NDArray[np.int_]) -> bool:
    """Whether `part` often goes ahead of `other`, in the cases where it is `ready` before that.

    The start of one thread nearly always precedes the end of another, but is no cause of it. The
    few cases in which it is still to come show that. Noise, in contrast, only ever breaks an order.
    """
    pending = spans.present[:, part] & (spans.last[:, other] > ready)
    broken = float(spans.weights @ (pending & (spans.last[:, other] > spans.first[:, part])))
    chances = float(spans.weights @ pending)
    often = broken > max(2, max(_OVERTAKEN, 2 * spans.noise) * chances)
    return often and chances - broken >= broken / 4
