"""The markings of a draft. Only safe, deterministic and sound drafts have a behaviour."""

from __future__ import annotations

from typing import NamedTuple

from netfold.search.draft import BEGIN, Draft, Step


class Behaviour(NamedTuple):
    """States are indices into `markings`, from the initial one. The marking after `END` is 0."""

    draft: Draft
    markings: list[int]
    edges: list[tuple[int, Step, int]]


def behaviour_of(draft: Draft, end: int | None, limit: int) -> Behaviour | None:
    """The draft less its useless steps: those that never fire, or after which no case can end.

    None if it is still unsound, is unsafe, enables one label twice, or has over `limit` markings.
    """
    begin = [step for step in draft if step[0] == BEGIN]
    if len(begin) != 1 or begin[0][1] or not begin[0][2]:
        return None
    found = _explore(draft, begin[0][2], end, limit)
    if found is None:
        return None
    markings, edges = found
    useful = edges if end is None else _leading_to_the_end(markings, edges)
    trimmed = frozenset([*begin, *(step for _, step, _ in useful)])
    if len(useful) == len(edges) and (edges or end is None):
        return Behaviour(trimmed, markings, edges)
    return None if trimmed == draft else behaviour_of(trimmed, end, limit)


def _explore(
    draft: Draft, initial: int, end: int | None, limit: int
) -> tuple[list[int], list[tuple[int, Step, int]]] | None:
    by_first_input: dict[int, list[Step]] = {}
    for step in draft:
        by_first_input.setdefault(step[1] & -step[1], []).append(step)
    markings, states, edges = [initial], {initial: 0}, []
    for state, marking in enumerate(markings):
        rest, labels = marking, 0
        while rest:
            place = rest & -rest
            rest ^= place
            for step in by_first_input.get(place, ()):
                a, pre, post = step
                if marking & pre != pre:
                    continue
                left = marking ^ pre
                if left & post or labels >> a & 1 or (left | post if a == end else not post):
                    return None
                labels |= 1 << a
                target = states.get(left | post)
                if target is None:
                    target = states[left | post] = len(markings)
                    markings.append(left | post)
                edges.append((state, step, target))
        if len(markings) > limit:
            return None
    return markings, edges


def _leading_to_the_end(
    markings: list[int], edges: list[tuple[int, Step, int]]
) -> list[tuple[int, Step, int]]:
    # Edges are in breadth-first order, so a backward pass settles nearly all of them.
    live = [not marking for marking in markings]
    doubtful = edges[::-1]
    while True:
        left = []
        for edge in doubtful:
            if live[edge[2]]:
                live[edge[0]] = True
            else:
                left.append(edge)
        if not left:
            return edges
        if len(left) == len(doubtful):
            return [edge for edge in edges if live[edge[2]]]
        doubtful = left
