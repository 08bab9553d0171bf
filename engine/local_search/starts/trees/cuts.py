"""Cutting a log into the logs of its parts: alternatives, ordered or concurrent parts, or a loop.

The cuts are those of the inductive miner (Leemans, Fahland and van der Aalst, 2013), and partial
orders besides. They are decided by statistical tests, and so need no complete or clean log.
"""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netfold.local_search.starts.trees.label_splitting import split_labels
from netfold.local_search.starts.trees.loops import body_and_redo
from netfold.local_search.starts.trees.nesting import Edges, Kind
from netfold.local_search.starts.trees.partial_order import (
    independent_parts,
    partial_order,
)
from netfold.local_search.starts.trees.relations import (
    EventArray,
    Groups,
    Spans,
    Sublog,
    components,
    composed,
    is_noise,
    reachability,
)

_MOST_SPLITS = 2
"""How often labels are split for one cut. More finds further copies, and more false ones."""


class Cut(NamedTuple):
    """The root of a process tree, with the log of each of its parts."""

    kind: Kind
    logs: list[Sublog]
    edges: Edges = ()


def find_cut(log: Sublog, noise: float, halves: bool = False) -> Cut | None:
    """Cut a log that has events. Behaviour below the share `noise` is left out.

    With `halves`, the parts of a choice, a sequence or threads are gathered into just two.
    """
    events = EventArray(log)
    spans = events.spans(noise)
    rare = spans.cases <= noise * spans.cases.max()
    if rare.any():
        events = EventArray(log := events.log_of(np.where(rare[events.numbers], -1, events.labels)))
        spans = events.spans(noise)
    # A copy's label is that of its activity plus a multiple of the width.
    width = int(events.activities[-1]) + 1
    for n in range(_MOST_SPLITS):
        if (labels := split_labels(events, spans, width << n)) is None:
            break
        events = EventArray(events.log_of(labels))
        spans = events.spans(noise)

    optional = not is_noise(log[()], log.total(), noise)
    kind: Kind = "choice"
    groups, edges = [] if optional else _alternatives(spans), Edges()
    if len(groups) < 2:
        kind, groups, edges = _ordered_parts(spans)
    filled = Counter({trace: cases for trace, cases in log.items() if trace})
    if len(groups) < 2 and optional:
        return Cut("choice", [filled, Counter({(): log[()]})])
    if len(groups) < 2:
        kind, groups = "sequence", _stages(spans)
    if len(groups) < 2:
        logs = body_and_redo(filled, noise)
        return Cut("loop", logs) if logs else None
    if halves and kind != "order":
        groups = _halved(groups)
    return Cut(kind, _logs_of(events, groups, width, kind == "choice"), edges)


def _alternatives(spans: Spans) -> Groups:
    """Groups that do not occur in the same case."""
    return components(spans.together > spans.noise * np.minimum.outer(spans.cases, spans.cases))


def _ordered_parts(spans: Spans) -> tuple[Kind, Groups, Edges]:
    """The coarsest groups of independent parts that follow each other, or else are concurrent.

    If there are none, the parts themselves, with the edges of their Hasse diagram.
    """
    parts = independent_parts(spans)
    order = partial_order(spans.merged(parts))
    kind: Kind = "sequence"
    groups = sorted(components(~order & ~order.T), key=lambda group: order[:, group[0]].sum())
    if len(groups) == 1:
        kind, groups = "threads", components(order)
    if len(groups) > 1:
        return kind, [[a for n in group for a in parts[n]] for group in groups], ()
    edges = np.argwhere(order & ~composed(order, order)).tolist()
    return "order", parts, tuple((before, after) for before, after in edges)


def _stages(spans: Spans) -> Groups:
    """Groups that follow each other, even if one depends on another."""
    reach = reachability(~is_noise(spans.late.T, spans.together, spans.noise))
    return sorted(components(reach == reach.T), key=lambda group: reach[:, group[0]].sum())


def _halved(groups: Groups) -> Groups:
    sizes = np.cumsum(list(map(len, groups)))
    middle = 1 + int(np.abs(sizes[:-1] - sizes[-1] / 2).argmin())
    return [[a for group in half for a in group] for half in (groups[:middle], groups[middle:])]


def _logs_of(events: EventArray, groups: Groups, width: int, exclusive: bool) -> list[Sublog]:
    """Project the log onto each group, with split labels restored.

    If the groups are `exclusive`, a case goes only to the one that has most of its events.
    """
    group_of = np.empty(len(events.activities), np.intp)
    for n, group in enumerate(groups):
        group_of[group] = n
    cells = events.variant * len(groups) + group_of[events.numbers]
    sizes = np.bincount(cells, minlength=len(events.cases) * len(groups))
    labels = (events.labels % width)[np.argsort(cells, kind="stable")].tolist()
    pieces = [tuple(labels[low:high]) for low, high in pairwise([0, *sizes.cumsum().tolist()])]
    logs = [Sublog() for _ in groups]
    for v, cases in enumerate(events.cases.astype(int).tolist()):
        own = pieces[v * len(groups) : (v + 1) * len(groups)]
        for n in [own.index(max(own, key=len))] if exclusive else range(len(groups)):
            logs[n][own[n]] += cases
    return [log for log in logs if log]
