"""Splitting the label of an activity that occurs at two stages of a process."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.starts.trees.relations import (
    SIGNIFICANT,
    EventArray,
    Graph,
    Spans,
    is_noise,
    reachability,
)

_FEWEST_CASES = 15
"""An activity must occur on both sides of another in this many cases. Less splits by chance."""
_ADJACENT = 0.02
"""Concurrent activities follow each other directly, each way, in more than this share of them."""
_SHARPNESS = 8
"""A fact counts by this power of how well it tells the copies apart. With less, weak facts
outvote decisive ones. With more, they cannot stand in where those are absent."""
_ROUNDS = 5
"""The rounds of expectation maximisation. It has mostly converged by then."""


def split_labels(events: EventArray, spans: Spans, offset: int) -> NDArray[np.intp] | None:
    """New labels for the events, in which later copies are `offset` higher. None if none is split.

    An activity is split if it occurs before and after another, though it is neither in a loop with
    that one nor concurrent with it.
    """
    repeating = np.flatnonzero(~is_noise(spans.weights @ spans.repeats, spans.cases, spans.noise))
    if not len(repeating):
        return None
    apart = ~reachability(spans.dependence >= SIGNIFICANT)
    swaps = np.minimum(events.adjacent, events.adjacent.T)[:-1, :-1]
    labels = events.labels.copy()
    for a in repeating:
        around = (spans.first[:, a, None] < spans.first) & (spans.last < spans.last[:, a, None])
        around &= spans.present
        cases = spans.weights @ around
        between = apart[a] & (cases >= _FEWEST_CASES) & (swaps[a] <= _ADJACENT * cases)
        between &= ~is_noise(cases, spans.together[a], spans.noise)
        if between.any():
            own = np.flatnonzero(events.numbers == a)
            clear = around[:, np.where(between, cases, 0).argmax()]
            labels[own[_is_later(events, spans, own, clear)]] += offset
    return None if np.array_equal(labels, events.labels) else labels


def _is_later(events: EventArray, spans: Spans, own: NDArray[np.intp], clear: Graph) -> Graph:
    """For each of the `own` events of one activity, whether it belongs to the later copy.

    The context of an event is which other activities occur before it, and which after. Each copy
    has its own chance of each such fact. These are first learnt from the `clear` variants, in which
    the first event is of the earlier copy and the last is of the later.
    """
    a, variants = events.numbers[own[0]], events.variant[own]
    first, last = (np.delete(x[variants], a, axis=1) for x in (spans.first, spans.last))
    present = np.tile(last >= 0, 2).astype(np.float64)
    context = np.hstack([first < own[:, None], last > own[:, None]]) * present
    earlier, later = (clear[variants] & (x[variants, a] == own) for x in (spans.first, spans.last))
    for _ in range(_ROUNDS):
        early, late = (
            (cases @ context + 0.5) / (cases @ present + 1)
            for cases in (spans.weights[variants] * members for members in (earlier, later))
        )
        # Many facts that each say little would add up to outvote the few that decide.
        says = np.abs(late - early) ** _SHARPNESS
        odds = context @ (says * np.log(late / early))
        odds += (present - context) @ (says * np.log((1 - late) / (1 - early)))
        earlier, later = odds <= 0, odds > 0
    return np.asarray(later)
