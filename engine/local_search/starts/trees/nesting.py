"""Process trees and their nets. If the leaves are safe and sound, so is the whole."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from netfold.local_search.candidate_net import (
    BEGIN,
    NO_PLACES,
    SILENT,
    CandidateNet,
    CandidateTransition,
    Places,
    free_places,
    places_of,
    relabelled,
    without_redundant_silent,
)
from netfold.local_search.prefix_tree import Word, compact_tree
from netfold.local_search.starts.transition_systems import directly_follows

Kind = Literal["choice", "sequence", "threads", "order", "loop"]
Edges = tuple[tuple[int, int], ...]


class Block(NamedTuple):
    """An inner node of a process tree. A `loop` has two parts: its body and its redo part."""

    kind: Kind
    parts: tuple[Part, ...]
    edges: Edges = ()
    """For an `order`: the pairs of indices of a part and of one that waits for it."""


class Tangle(NamedTuple):
    """A log that has no convincing cut. Its net is its filtered directly-follows graph."""

    log: Counter[Word]
    noise: float
    guess: Block | None = None
    """A loop with a silent redo part, to use instead. Nearly any log with repeats fits one."""


Part = Block | Tangle | CandidateNet | int
"""A process tree. A leaf is a tangle, a whole net, or one label, which may be `SILENT`."""


def net_of(part: Part, end: int) -> CandidateNet:
    """Translate a process tree to a small net, in which the label `end` closes a case."""
    return without_redundant_silent(plain_net_of(part, end))


def plain_net_of(part: Part, end: int) -> CandidateNet:
    """The same language more quickly, with silent transitions around each block."""
    places = free_places(set())
    first, last = next(places), next(places)
    ends = CandidateTransition(BEGIN, NO_PLACES, first), CandidateTransition(end, last, NO_PLACES)
    return frozenset([*ends, *transitions_in(part, first, last, places)])


def transitions_in(
    part: Part, entry: Places, exit_: Places, places: Iterator[Places]
) -> Iterator[CandidateTransition]:
    """Yield the transitions of a process tree from `entry` to `exit_`, using new `places`."""
    if isinstance(part, int):
        yield CandidateTransition(part, entry, exit_)
        return
    if isinstance(part, Tangle) and part.guess:
        part = part.guess
    if isinstance(part, Tangle):
        tree, labels = compact_tree(part.log)
        part = relabelled(directly_follows(tree, part.noise), labels)
    if not isinstance(part, Block):
        renamed = {place: min(next(places)) for place in sorted(places_of(part))}
        for label, *sides in part:
            inputs, outputs = (frozenset(map(renamed.__getitem__, side)) for side in sides)
            yield CandidateTransition(
                label if inputs and outputs else SILENT, inputs or entry, outputs or exit_
            )
        return
    if part.kind == "choice":
        ends = [(entry, exit_)] * len(part.parts)
    elif part.kind == "sequence":
        ends = list(pairwise([entry, *(next(places) for _ in part.parts[1:]), exit_]))
    elif part.kind != "loop":
        ends = [(next(places), next(places)) for _ in part.parts]
        yield from _joints(ends, part.edges, entry, exit_, places)
    else:
        first, last = next(places), next(places)
        ends = [(first, last), (last, first)]
        yield from (
            CandidateTransition(SILENT, entry, first),
            CandidateTransition(SILENT, last, exit_),
        )
    for inner, (first, last) in zip(part.parts, ends, strict=True):
        yield from transitions_in(inner, first, last, places)


def _joints(
    ends: list[tuple[Places, Places]],
    edges: Edges,
    entry: Places,
    exit_: Places,
    places: Iterator[Places],
) -> Iterator[CandidateTransition]:
    """Yield silent transitions that run parts in a partial order, given their two `ends`."""
    between = {edge: next(places) for edge in edges}
    sources, sinks = NO_PLACES, NO_PLACES
    for n, (first, last) in enumerate(ends):
        if inputs := NO_PLACES.union(*(place for (_, to), place in between.items() if to == n)):
            yield CandidateTransition(SILENT, inputs, first)
        else:
            sources |= first
        if outputs := NO_PLACES.union(*(place for (of, _), place in between.items() if of == n)):
            yield CandidateTransition(SILENT, last, outputs)
        else:
            sinks |= last
    yield CandidateTransition(SILENT, entry, sources)
    yield CandidateTransition(SILENT, sinks, exit_)
