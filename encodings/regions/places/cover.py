"""Choosing few places, with few arcs, once the transitions are fixed."""

from __future__ import annotations

import heapq
from collections.abc import Collection

from netfold.bitsets import bitset, members
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.queries.pool import Pool
from netfold.encodings.regions.region import Place, Region

Uses = dict[Region, int]
"""The chosen regions, each with the transitions that it is there to block."""


def cover(pool: Pool, kept: Collection[Region] = (), loops_last: bool = False) -> Uses:
    """Few regions that block all that the pool can: a greedy set cover, then pruned.

    The regions of `kept` are chosen in any case. With `loops_last`, self-loops only block what
    plain arcs cannot, which tends to cost places and save arcs.
    """
    guards = {region: bitset(reach.guards) for region, reach in pool.regions.items()}
    wanted, uses = dict(pool.blocked), Uses()

    def choose(region: Region, transitions: int) -> None:
        uses[region] = transitions
        for t in members(transitions):
            wanted[t] &= ~pool.regions[region].empty

    def choose_greedily(offers: Uses) -> None:
        def rank(region: Region) -> tuple[int, int, Region]:
            empty = pool.regions[region].empty
            gain = sum((wanted[t] & empty).bit_count() for t in members(offers[region]))
            return -gain, (region.takers | region.putters).bit_count(), region

        queue = sorted(map(rank, offers))
        while queue:
            # Gains only fall, so an entry that is still first after an update is the best.
            entry = rank(heapq.heappop(queue)[2])
            if entry[0] < 0 and queue and entry > queue[0]:
                heapq.heappush(queue, entry)
            elif entry[0] < 0:
                choose(entry[2], offers[entry[2]])

    for region in kept:
        choose(region, guards[region])
    if loops_last:
        choose_greedily({region: region.takers for region in guards})
        choose_greedily({region: guards[region] for region in uses})
    choose_greedily(guards)
    return _pruned(pool, uses, kept, loops_last)


def _pruned(pool: Pool, uses: Uses, kept: Collection[Region], loops_first: bool) -> Uses:
    """Drop each region, and each self-loop, that the others make needless."""
    blockers = {t: [region for region in uses if uses[region] >> t & 1] for t in pool.blocked}

    def needed(region: Region, t: int) -> bool:
        others = 0
        for other in blockers[t]:
            others |= pool.regions[other].empty if other != region else 0
        return bool(pool.regions[region].empty & ~others)

    def prune_regions() -> None:
        for region in reversed(list(uses)):
            if region not in kept and not any(needed(region, t) for t in members(uses[region])):
                for t in members(uses.pop(region)):
                    blockers[t].remove(region)

    def prune_loops() -> None:
        for region in reversed(uses):
            for t in members(uses[region] & ~region.takers):
                if not needed(region, t):
                    uses[region] ^= 1 << t
                    blockers[t].remove(region)

    if loops_first:
        prune_loops()
    prune_regions()
    prune_loops()
    return dict(reversed(uses.items()))


def places_of(labelling: Labelling, uses: Uses) -> list[Place]:
    """A place for each region; or several, since independent readers cannot share one."""
    return [
        Place(region, loops)
        for region, blocked in uses.items()
        for loops in cliques(labelling, blocked & ~region.takers) or [0]
    ]


def cliques(labelling: Labelling, transitions: int) -> list[int]:
    """A partition into sets whose labels are pairwise dependent."""
    dependent, found = labelling.tape.dependent, list[tuple[int, int]]()
    for t in members(transitions):
        a = labelling.label(t)
        home = next((i for i, (_, allowed) in enumerate(found) if allowed >> a & 1), None)
        if home is None:
            found.append((1 << t, dependent[a]))
        else:
            found[home] = found[home][0] | 1 << t, found[home][1] & dependent[a]
    return [group for group, _ in found]
