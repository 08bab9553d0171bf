"""Making dependent transitions share a place, as `ip` and `ip-strict` promise.

Only self-loops are added. One never blocks the log and never adds a run, so no other promise is
put at risk.
"""

from __future__ import annotations

from collections.abc import Iterable

from netfold.bitsets import bitset, lowest, members
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.pool import Pool
from netfold.encodings.regions.region import ALWAYS_MARKED, Place


def join_sparingly(pool: Pool, places: list[Place], together: Iterable[int]) -> list[Place]:
    """Join those that are in one set of `together`, on the existing places as far as possible."""
    labelling = pool.labelling
    of_label = [_transitions(labelling, labels) for labels in labelling.tape.dependent]
    joiner = _Joiner({t: of_label[labelling.label(t)] for t in labelling.occurs}, together)
    for place in places:
        joiner.tie(place)
    guards = {region: reach.guards for region, reach in pool.regions.items()}
    extended = [joiner.extend(place, guards.get(place.region, [])) for place in places]
    return extended + joiner.new_places()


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
        self._dependent = dependent
        self._loose = dict.fromkeys(dependent, 0)
        for transitions in together:
            for t in members(transitions):
                self._loose[t] |= transitions & dependent[t]

    def tie(self, place: Place) -> None:
        users = place.consumers | place.producers
        for t in members(users):
            self._loose[t] &= ~(users if place.consumers >> t & 1 else place.consumers)

    def extend(self, place: Place, readers: Iterable[int]) -> Place:
        """Add the self-loop that joins most, for as long as one joins anything."""
        candidates = list(readers)
        while True:
            self.tie(place)
            users = place.consumers | place.producers
            candidates = [t for t in candidates if not place.loops & ~self._dependent[t]]
            gains = [(self._loose[t] & users).bit_count() for t in candidates]
            if not any(gains):
                return place
            place = Place(place.region, place.loops | 1 << candidates[gains.index(max(gains))])

    def new_places(self) -> list[Place]:
        places = []
        for t, dependent in self._dependent.items():
            while self._loose[t]:
                pair = Place(ALWAYS_MARKED, 1 << t | 1 << lowest(self._loose[t]))
                places.append(self.extend(pair, members(dependent)))
        return places
