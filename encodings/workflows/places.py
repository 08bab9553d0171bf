"""A draft of one transition for each activity, from the regions that most cases support."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from netfold.bitsets import bitset
from netfold.discovery.encoding import Context
from netfold.discovery.noise import Place, PlaceReplay, places_of, sample_nets
from netfold.discovery.task import END, Task
from netfold.encodings.annealing.draft import BEGIN, Draft
from netfold.encodings.prefix_tree import PrefixTree
from netfold.logs.relation import Relation

_BROKEN_BY = (0, 0.02, 0.06, 0.15)
"""The shares of the cases that may break a place, in the drafts that are tried."""


def supported_drafts(task: Task, tree: PrefixTree, context: Context) -> Iterator[Draft]:
    """Noise spoils few places in a small sample, so the samples together show nearly all.

    The end of a case is a step that empties the net, so a case that ends early breaks a place.
    """
    variants = {task.closed(trace): cases for trace, cases in task.variants.items()}
    replay, cases = PlaceReplay(variants), np.array(list(variants.values()))
    broken: dict[Place, float] = {}
    for net in sample_nets(task.variants, Relation(), context):
        for place in (variant for found in places_of(net) for variant in _readings(found)):
            if place not in broken and (place[0] or place[2]) and place[1]:
                broken[place] = cases[replay.breakers(place, emptied=True)].sum() / cases.sum()
    for share in _BROKEN_BY:
        yield _draft([place for place in broken if broken[place] <= share], tree)


def _readings(place: Place) -> Iterator[Place]:
    """The place and its complement, each with and without a token for the end to take."""
    initial, takers, givers = place
    for token, take, give in (place, (1 - initial, givers - takers, takers - givers)):
        yield token, take, give
        yield token, take | {END}, give


def _draft(places: list[Place], tree: PrefixTree) -> Draft:
    """Places with the fewest arcs get the lowest bits. An activity with no input is left out."""
    places.sort(key=lambda place: len(place[1]) + len(place[2]))

    def touching(name: str, side: int) -> int:
        return bitset(n for n, (_, *sides) in enumerate(places) if name in sides[side])

    steps = ((a, touching(name, 0), touching(name, 1)) for a, name in enumerate(tree.labels))
    initial = bitset(n for n, place in enumerate(places) if place[0])
    return frozenset([(BEGIN, 0, initial), *(step for step in steps if step[1])])
