"""Making dependent transitions share a place, as `ip` and `ip-strict` promise.

A self-loop never blocks the log and never adds a run, so it puts no other promise at risk.
"""

from __future__ import annotations

from collections.abc import Iterable

from netfold.bitsets import bitset, lowest, members
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.queries.pool import Pool
from netfold.encodings.regions.region import ALWAYS_MARKED, Place, Region


def join_sparingly(pool: Pool, places: list[Place], together: Iterable[int]) -> list[Place]:
    """Join those that are in one set of `together`, on the existing places as far as possible."""
    joiner, extended = _extended(pool, places, together)
    return extended + joiner.new_places()


def joining_regions(pool: Pool, places: list[Place]) -> list[Region]:
    """Further regions, each of which joins more dependent pairs than a place of self-loops would.

    Self-loops only join a clique, while a region also joins its takers to all of its putters.
    """
    joiner, _ = _extended(pool, places, [bitset(pool.blocked)])
    regions = [_busiest_region(pool, t, joiner) for t, loose in joiner.loose.items() if loose]
    candidates = [region for region in dict.fromkeys(regions) if region is not None]
    found = []
    while candidates and any(joiner.loose.values()):
        options = [joiner.extend(Place(r), pool.regions[r].guards) for r in candidates]
        options += [joiner.clique(t) for t, loose in joiner.loose.items() if loose]
        best = max(options, key=joiner.gain)
        joiner.tie(best)
        found.append(best.region)
    return [region for region in dict.fromkeys(found) if region != ALWAYS_MARKED]


def _busiest_region(pool: Pool, t: int, joiner: _Joiner) -> Region | None:
    """Greedily: one for `t` that is changed by many transitions with loose pairs among them."""
    best, changers, tried = None, [t], 1 << t
    while (
        rest := bitset(u for v in changers for u in members(joiner.loose[v]))
        & joiner.dependent[t]
        & ~tried
    ):
        tried |= 1 << lowest(rest)
        if (region := pool.changed_by(t, [*changers, lowest(rest)])) is not None:
            best = region
            changers.append(lowest(rest))
    return best


def _extended(
    pool: Pool, places: list[Place], together: Iterable[int]
) -> tuple[_Joiner, list[Place]]:
    labelling = pool.labelling
    of_label = [_transitions(labelling, labels) for labels in labelling.tape.dependent]
    joiner = _Joiner({t: of_label[labelling.label(t)] for t in labelling.occurs}, together)
    for place in places:
        joiner.tie(place)
    extended = []
    for place in places:
        reach = pool.regions.get(place.region)
        extended.append(joiner.extend(place, reach.guards if reach else ()))
        joiner.tie(extended[-1])
    return joiner, extended


def join_quickly(labelling: Labelling) -> list[Place]:
    """New places that join all dependent transitions, chosen label by label."""
    dependent = dict(enumerate(labelling.tape.dependent))
    cliques = _Joiner(dependent, [bitset(dependent)]).new_places()
    return [Place(ALWAYS_MARKED, _transitions(labelling, place.loops)) for place in cliques]


def _transitions(labelling: Labelling, labels: int) -> int:
    return bitset(t for a in members(labels) for t in labelling.of_label[a])


class _Joiner:
    """A greedy cover of the pairs that are still loose."""

    def __init__(self, dependent: dict[int, int], together: Iterable[int]) -> None:
        self.dependent = dependent
        self.loose = dict.fromkeys(dependent, 0)
        for transitions in together:
            for t in members(transitions):
                self.loose[t] |= transitions & dependent[t]

    def tie(self, place: Place) -> None:
        for t in members(place.consumers | place.producers):
            self.loose[t] &= ~_joined(place, t)

    def gain(self, place: Place) -> int:
        users = members(place.consumers | place.producers)
        return sum((self.loose[t] & _joined(place, t)).bit_count() for t in users)

    def extend(self, place: Place, readers: Iterable[int]) -> Place:
        """Add the self-loop that joins most, for as long as one joins anything."""
        candidates = list(readers)
        while True:
            users = place.consumers | place.producers
            candidates = [
                t for t in candidates if not (users >> t & 1 or place.loops & ~self.dependent[t])
            ]
            gains = [(self.loose[t] & users).bit_count() for t in candidates]
            if not any(gains):
                return place
            place = Place(place.region, place.loops | 1 << candidates[gains.index(max(gains))])

    def clique(self, t: int) -> Place:
        pair = Place(ALWAYS_MARKED, 1 << t | 1 << lowest(self.loose[t]))
        return self.extend(pair, members(self.dependent[t]))

    def new_places(self) -> list[Place]:
        places = []
        for t in self.dependent:
            while self.loose[t]:
                places.append(self.clique(t))
                self.tie(places[-1])
        return places


def _joined(place: Place, t: int) -> int:
    """The transitions that the place joins to one of its own."""
    return place.consumers | place.producers if place.consumers >> t & 1 else place.consumers
