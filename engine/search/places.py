"""A draft of one transition for each activity, from the regions that most cases support."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import combinations, pairwise
from operator import or_

import numpy as np

from netfold.bitsets import bitset
from netfold.discovery.encoding import Context
from netfold.discovery.noise import LabelPlace, PlaceReplay, places_of, sample_nets
from netfold.discovery.task import END, Task
from netfold.logs.log import Trace
from netfold.logs.relation import Relation
from netfold.search.draft import BEGIN, Draft
from netfold.search.prefix_tree import PrefixTree

_SUCCESSORS = 4
_BROKEN_BY = (0, 0.02, 0.06, 0.15)
"""The shares of the cases that may break a place, in the drafts that are tried."""


def supported_drafts(task: Task, tree: PrefixTree, context: Context) -> Iterator[Draft]:
    """Noise spoils few places in a small sample, so the samples together show nearly all.

    The end of a case is a step that empties the net, so a case that ends early breaks a place.
    """
    variants = {task.closed(trace): cases for trace, cases in task.variants.items()}
    replay, cases = PlaceReplay(variants), np.array(list(variants.values()))
    sampled = (p for net in sample_nets(task.variants, Relation(), context) for p in places_of(net))
    candidates = [*(p for place in sampled for p in _readings(place)), *_links(variants)]
    breakers = {
        place: replay.breakers(place, emptied=True)
        for place in dict.fromkeys(candidates)
        if (place[0] or place[2]) and place[1]
    }
    for share in _BROKEN_BY:
        places = [p for p, broken in breakers.items() if cases @ broken <= share * cases.sum()]
        unfit = np.any([breakers[place] for place in places], axis=0)
        if places and not unfit.all():
            fitting = PlaceReplay(
                [trace for trace, out in zip(variants, unfit, strict=True) if not out]
            )
            yield _draft(_needed(places, fitting), tree)


def _links(variants: Mapping[Trace, int]) -> Iterator[LabelPlace]:
    """A place from each activity to those that most often come next, which samples may lack."""
    follows: dict[str, Counter[str]] = defaultdict(Counter)
    for trace, cases in variants.items():
        for a, b in pairwise(trace):
            follows[a][b] += cases
    for a, counts in follows.items():
        commonest = [b for b, _ in counts.most_common(_SUCCESSORS) if b != a]
        for takers in (*combinations(commonest, 1), *combinations(commonest, 2)):
            yield 0, frozenset(takers), frozenset([a])


def _needed(places: list[LabelPlace], replay: PlaceReplay) -> list[LabelPlace]:
    """Drop, those with the most arcs first, each place that blocks only what the others do."""
    empty = {p: int.from_bytes(np.packbits(replay.unmarked(p)).tobytes()) for p in places}
    kept = sorted(
        places, key=lambda place: (len(place[1]) + len(place[2]) + place[0], END in place[1])
    )
    for place in kept[::-1]:
        others = [other for other in kept if other is not place]
        blocked = (reduce(or_, (empty[p] for p in others if a in p[1]), 0) for a in place[1])
        if all(found and not empty[place] & ~found for found in blocked) and all(
            any(a in other[2] for other in others) for a in place[2]
        ):
            kept = others
    return kept


def _readings(place: LabelPlace) -> Iterator[LabelPlace]:
    """The place and its complement, each with and without a token for the end to take."""
    initial, takers, givers = place
    for token, take, give in (place, (1 - initial, givers - takers, takers - givers)):
        yield token, take, give
        yield token, take | {END}, give


def _draft(places: list[LabelPlace], tree: PrefixTree) -> Draft:
    """An activity with no input is left out."""

    def touching(name: str, side: int) -> int:
        return bitset(n for n, (_, *sides) in enumerate(places) if name in sides[side])

    steps = ((a, touching(name, 0), touching(name, 1)) for a, name in enumerate(tree.labels))
    initial = bitset(n for n, place in enumerate(places) if place[0])
    return frozenset([(BEGIN, 0, initial), *(step for step in steps if step[1])])
