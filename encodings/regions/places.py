"""Choosing few places, with few arcs, once the transitions are fixed."""

from __future__ import annotations

import heapq
from collections.abc import Collection

from netfold.bitsets import members
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.pool import Pool
from netfold.encodings.regions.region import Place, Region

Uses = dict[Region, int]
"""The chosen regions, each with the transitions that it is there to block."""


def cover(pool: Pool, kept: Collection[Region] = ()) -> Uses:
    """Few regions that block all that the pool can: a greedy set cover, then pruned.

    The regions of `kept` are chosen in any case.
    """
    wanted, chosen = dict(pool.blocked), list[Region]()

    def choose(region: Region) -> None:
        chosen.append(region)
        for t in pool.regions[region].guards:
            wanted[t] &= ~pool.regions[region].empty

    def rank(region: Region) -> tuple[int, int, Region]:
        empty, guards = pool.regions[region]
        gain = sum((wanted[t] & empty).bit_count() for t in guards)
        return -gain, (region.takers | region.putters).bit_count(), region

    for region in kept:
        choose(region)
    queue = sorted(map(rank, pool.regions))
    while queue:
        # Gains only fall, so an entry that is still first after an update is the best.
        entry = rank(heapq.heappop(queue)[2])
        if entry[0] < 0 and queue and entry > queue[0]:
            heapq.heappush(queue, entry)
        elif entry[0] < 0:
            choose(entry[2])
    return _pruned(pool, chosen, kept)


def _pruned(pool: Pool, chosen: list[Region], kept: Collection[Region]) -> Uses:
    """Drop each region, and then each self-loop, that the others make needless."""
    blockers: dict[int, list[Region]] = {t: [] for t in pool.blocked}
    for region in chosen:
        for t in pool.regions[region].guards:
            blockers[t].append(region)

    def needed(region: Region, t: int) -> bool:
        others = 0
        for other in blockers[t]:
            others |= pool.regions[other].empty if other != region else 0
        return bool(pool.regions[region].empty & ~others)

    uses: Uses = {}
    for region in reversed(chosen):
        if region in kept or any(needed(region, t) for t in pool.regions[region].guards):
            uses[region] = region.takers
        else:
            for t in pool.regions[region].guards:
                blockers[t].remove(region)
    for region in uses:
        for t in pool.regions[region].guards:
            if region.takers >> t & 1 or needed(region, t):
                uses[region] |= 1 << t
            else:
                blockers[t].remove(region)
    return uses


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
