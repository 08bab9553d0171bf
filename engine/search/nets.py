"""From blocks to drafts with few silent steps, and from drafts to workflow nets."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import count, pairwise
from operator import or_

from netfold.bitsets import bitset, members
from netfold.nets.net import Net, Transition
from netfold.search.blocks import Block, Tree
from netfold.search.draft import BEGIN, Draft, Step
from netfold.search.prefix_tree import PrefixTree

SILENT = -2
"""The label of a step inside a draft that no case shows. The annealer takes no such draft."""

_MOST_STEPS = 400


def draft_of(blocks: Tree, end: int) -> Draft:
    """The usual net of the blocks, less each silent step that its neighbours can do as cheaply."""
    steps = _steps(blocks, 1, 2, (1 << place for place in count(2)))
    draft = frozenset([(BEGIN, 0, 1), *steps, (end, 2, 0)])
    while True:
        fused = (d for step in sorted(draft) if step[0] == SILENT for d in _fusions(draft, step))
        arcs = size_of(draft, end)
        if (smaller := next((d for d in fused if size_of(d, end) <= arcs), None)) is None:
            return draft
        draft = smaller


def _steps(tree: Tree, entry: int, exit_: int, places: Iterator[int]) -> Iterator[Step]:
    if not isinstance(tree, Block):
        yield SILENT if tree is None else tree, entry, exit_
        return
    if tree.kind == "choice":
        ends = [(entry, exit_)] * len(tree.parts)
    elif tree.kind == "sequence":
        ends = list(pairwise([entry, *(next(places) for _ in tree.parts[1:]), exit_]))
    elif tree.kind == "threads":
        ends = [(next(places), next(places)) for _ in tree.parts]
        yield SILENT, entry, sum(first for first, _ in ends)
        yield SILENT, sum(last for _, last in ends), exit_
    else:
        first, last = next(places), next(places)
        ends = [(first, last), (last, first)]
        yield from ((SILENT, entry, first), (SILENT, last, exit_))
    for part, (first, last) in zip(tree.parts, ends, strict=True):
        yield from _steps(part, first, last, places)


def _fusions(draft: Draft, silent: Step) -> Iterator[Draft]:
    """Drafts of the same language without this step."""
    _, pre, post = silent
    rest = draft - {silent}
    if pre == post:
        yield rest
        return
    if pre.bit_count() == 1 and not any(step[1] & pre for step in rest):
        yield frozenset((a, p, q ^ pre | post if q & pre else q) for a, p, q in rest)
    if post.bit_count() == 1 and not any(step[2] & post for step in rest):
        yield frozenset((a, p ^ post | pre if p & post else p, q) for a, p, q in rest)


def without_silent_steps(draft: Draft) -> Draft | None:
    """Give what follows a silent step a copy that does both. None if that does not work out."""
    for _ in range(_MOST_STEPS):
        silent = min((step for step in draft if step[0] == SILENT), default=None)
        if silent is None:
            return draft
        _, pre, post = silent
        if (fused := next(_fusions(draft, silent), None)) is not None:
            draft = fused
        elif post.bit_count() == 1 and len(draft) < _MOST_STEPS:
            draft = draft - {silent} | {(a, p ^ post | pre, q) for a, p, q in draft if p & post}
        else:
            break
    return None


def _source_and_sinks(draft: Draft, end: int | None) -> tuple[int, int]:
    """The places that can serve as the source and as the sink, and so spare a silent step."""
    initial = filled = closing = going_on = 0
    for a, pre, post in draft:
        if a == BEGIN:
            initial = post
        else:
            filled |= post
        if a == end and not pre & pre - 1:
            closing |= pre
        else:
            going_on |= pre
    source = 0 if initial & filled or initial & initial - 1 else initial
    return source, closing & ~going_on & ~initial


def size_of(draft: Draft, end: int | None) -> float:
    """Half the arcs of its workflow net. Of two with as many, the one with fewer silent steps."""
    source, sinks = _source_and_sinks(draft, end)
    spared = bool(source) + sinks.bit_count()
    outer = 1 + sum(a == end for a, _, _ in draft)
    arcs = sum(pre.bit_count() + post.bit_count() for _, pre, post in draft) + outer - 2 * spared
    return arcs / 2 + (outer - spared) / (1000 + 4 * outer)


def workflow_net(draft: Draft, tree: PrefixTree) -> Net:
    """Places and transitions are numbered in the order in which a token can reach them."""
    source, sinks = _source_and_sinks(draft, tree.end)
    top = max(pre | post for _, pre, post in draft).bit_length()
    first, last = source or 1 << top, 2 << top
    rows = []
    for a, pre, post in sorted(draft):
        if not (source if a == BEGIN else a == tree.end and pre & sinks):
            label = None if a in (BEGIN, SILENT, tree.end) else tree.labels[a]
            rows.append((label, pre or first, last if post & sinks or not post else post))
    order = [*members(first)]
    for place in order:
        after = (p for _, pre, post in rows if pre >> place & 1 for p in members(post & ~last))
        order += [p for p in dict.fromkeys(after) if p not in order]
    touched = reduce(or_, (pre | post for _, pre, post in rows))
    order += members(touched & ~bitset(order) & ~last)
    number = {place: n for n, place in enumerate([*order, top + 1])}

    def arcs(places: int) -> tuple[tuple[int, int], ...]:
        return tuple(sorted((number[place], 1) for place in members(places)))

    rows.sort(key=lambda row: arcs(row[1])[-1])
    return Net(
        tuple(f"p{n}" for n in number.values()),
        tuple(
            Transition(f"t{n}", a, arcs(pre), arcs(post)) for n, (a, pre, post) in enumerate(rows)
        ),
        tuple(int(n == 0) for n in number.values()),
        tuple(int(n == len(order)) for n in number.values()),
    )
