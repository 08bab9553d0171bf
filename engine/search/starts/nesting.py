"""Drafts that are put together from parts. If the parts are safe and sound, so is the whole."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from netfold.search.draft import (
    BEGIN,
    NOWHERE,
    SILENT,
    Draft,
    Places,
    Step,
    free_places,
    fusions,
    places_of,
)

Kind = Literal["choice", "sequence", "threads", "loop"]


class Block(NamedTuple):
    """A `loop` has two parts: its body, and the way back."""

    kind: Kind
    parts: tuple[Part, ...]


Part = Block | Draft | int
"""A number is one step with that label, which may be `SILENT`."""


def draft_of(part: Part, end: int) -> Draft:
    """The usual net of the blocks, less each silent step that its neighbours can do as cheaply."""
    places = free_places(set())
    first, last = next(places), next(places)
    steps = _steps(part, first, last, places, end)
    draft = frozenset([Step(BEGIN, NOWHERE, first), *steps, Step(end, last, NOWHERE)])
    while True:
        fused = (x for step in draft if step.label == SILENT for x in fusions(draft, step))
        arcs = _arcs(draft)
        if (smaller := next((x for x in fused if _arcs(x) <= arcs), None)) is None:
            return draft
        draft = smaller


def _arcs(draft: Draft) -> int:
    return sum(len(step.inputs) + len(step.outputs) for step in draft)


def _steps(
    part: Part, entry: Places, exit_: Places, places: Iterator[Places], end: int
) -> Iterator[Step]:
    if isinstance(part, int):
        yield Step(part, entry, exit_)
        return
    if not isinstance(part, Block):
        renamed = {place: min(next(places)) for place in sorted(places_of(part))}
        for label, *sides in part:
            inputs, outputs = (frozenset(map(renamed.__getitem__, side)) for side in sides)
            yield Step(
                SILENT if label in (BEGIN, end) else label, inputs or entry, outputs or exit_
            )
        return
    if part.kind == "choice":
        ends = [(entry, exit_)] * len(part.parts)
    elif part.kind == "sequence":
        ends = list(pairwise([entry, *(next(places) for _ in part.parts[1:]), exit_]))
    elif part.kind == "threads":
        ends = [(next(places), next(places)) for _ in part.parts]
        yield Step(SILENT, entry, NOWHERE.union(*(first for first, _ in ends)))
        yield Step(SILENT, NOWHERE.union(*(last for _, last in ends)), exit_)
    else:
        first, last = next(places), next(places)
        ends = [(first, last), (last, first)]
        yield from (Step(SILENT, entry, first), Step(SILENT, last, exit_))
    for inner, (first, last) in zip(part.parts, ends, strict=True):
        yield from _steps(inner, first, last, places, end)
