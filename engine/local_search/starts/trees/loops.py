"""Cutting a log into the rounds of a loop's body, and those of its redo part."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from netfold.local_search.prefix_tree import Word
from netfold.local_search.starts.trees.relations import (
    SIGNIFICANT,
    EventArray,
    Graph,
    Spans,
    Sublog,
    components,
    is_noise,
    shortfall,
)


def body_and_redo(log: Sublog, noise: float) -> list[Sublog] | None:
    """The logs of both parts, or None if this is no loop. No trace may be empty.

    The redo part is silent if each round of the body just follows the last.
    """
    events = EventArray(log)
    adjacent = events.adjacent
    often = adjacent > noise * np.minimum.outer(adjacent.max(1), adjacent.max(0))
    follows, starts, ends = often[:-1, :-1], often[-1, :-1], often[:-1, -1]
    if not (redo := _between_rounds(follows, starts, ends)).any():
        redo = _redo_of_optional_body(events.spans(noise))
    back, first, last = (set(events.activities[x].tolist()) for x in (redo, starts, ends))
    logs, rounds = [Sublog(), Sublog()], Counter[int]()
    for trace, cases in log.items():
        if back:
            pieces = list(_alternating(trace, back, first))
        else:
            pieces = [(False, piece) for piece in _rounds(trace, first, last)]
        for is_redo, piece in pieces:
            logs[is_redo][piece] += cases
        rounds[min(3, sum(not is_redo for is_redo, _ in pieces))] += cases
    # A loop goes on after its second round about as often as after its first.
    again = rounds[2] + rounds[3]
    capped = shortfall(np.array(rounds[3]), np.array(again**2 / log.total()), noise) >= SIGNIFICANT
    if capped or is_noise(again, log.total(), noise) or logs[True] == log:
        return None
    return [logs[False], logs[True] or Counter({(): 1})]


def _between_rounds(follows: Graph, starts: Graph, ends: Graph) -> Graph:
    """The activities that lie only between an end and a start activity."""
    rim, between = starts | ends, np.zeros_like(starts)
    for group in components(follows & np.outer(~rim, ~rim)):
        enters, leaves = follows[rim & ~ends][:, group], follows[group][:, rim & ~starts]
        between[group] = not (rim[group].any() or enters.any() or leaves.any())
    return between


def _redo_of_optional_body(spans: Spans) -> Graph:
    """The redo part of a loop whose body may be empty, so that the redo may start or end a case.

    It has an activity without which no other repeats, and those that only occur after or before it.
    """
    others_repeat = spans.repeats.sum(1)[:, None] > spans.repeats
    expected = (spans.weights @ others_repeat) * (1 - spans.cases / spans.weights.sum())
    z_scores = shortfall(spans.weights @ (others_repeat & ~spans.present), expected, spans.noise)
    pivot = int(z_scores.argmax())
    before, after = spans.first < spans.first[:, [pivot]], spans.last > spans.last[:, [pivot]]
    outside = np.minimum(spans.weights @ before, spans.weights @ after)
    return is_noise(outside, spans.cases, spans.noise) & bool(z_scores[pivot] >= SIGNIFICANT)


def _alternating(trace: Word, redo: set[int], starts: set[int]) -> Iterator[tuple[bool, Word]]:
    """Cut a trace into rounds, each with whether it is of the redo part. A body may be empty."""
    after_redo = True
    for is_redo, stretch in groupby(trace, redo.__contains__):
        for piece in _rounds(tuple(stretch), starts, redo) if is_redo else [tuple(stretch)]:
            if is_redo and after_redo:
                yield False, ()
            yield is_redo, piece
            after_redo = is_redo
    if after_redo:
        yield False, ()


def _rounds(trace: Word, starts: set[int], ends: set[int]) -> Iterator[Word]:
    """Cut a trace where a start follows an end activity, unless they may be concurrent."""
    begun = 0
    for n, (a, b) in enumerate(pairwise(trace), 1):
        if a in ends and b in starts and (b in trace[begun:n] or a not in starts):
            yield trace[begun:n]
            begun = n
    yield trace[begun:]
