"""Places without any query: where all activities are dependent, states are regions."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.places.cover import Uses
from netfold.encodings.regions.region import Region

_START = -1


def state_places(
    labelling: Labelling, source: dict[int, int], target: dict[int, int], start: int
) -> Uses:
    """The states of a machine, in which each transition has a `source` and a `target`.

    A closing step leaves no token.
    """
    leaving: dict[int, int] = defaultdict(int)
    entering: dict[int, int] = defaultdict(int)
    for t, state in source.items():
        leaving[state] |= 1 << t
        if labelling.label(t) != labelling.tape.end_label:
            entering[target[t]] |= 1 << t
    return {
        Region(state == start, out & ~entering[state], entering[state] & ~out): out
        for state, out in leaving.items()
    }


def linking_places(labelling: Labelling) -> Uses:
    """The most states such that a transition ends where each that directly follows it begins."""
    runs = (
        (_START, *(labelling.of_event[e] for e in run)) for run in labelling.tape.structure.runs
    )
    parent = {t: t for t in (_START, *labelling.occurs)}
    """Union-find over the states after transitions."""

    def state_after(t: int) -> int:
        while parent[t] != t:
            parent[t] = parent[parent[t]]
            t = parent[t]
        return t

    before: dict[int, int] = {}
    for t, u in sorted({pair for run in runs for pair in pairwise(run)}):
        parent[state_after(t)] = state_after(before.setdefault(u, t))
    source = {u: state_after(t) for u, t in before.items()}
    return state_places(labelling, source, {t: state_after(t) for t in source}, state_after(_START))
