"""From a labelling and its places to a `Net`."""

from __future__ import annotations

from netfold.bitsets import bitset, lowest, members
from netfold.discovery.task import closing_transitions
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.places.cover import cliques
from netfold.encodings.regions.region import ALWAYS_MARKED, Place, Region, arcs
from netfold.nets.net import Net, Transition


def closing_places(labelling: Labelling) -> list[Place]:
    """With several closing steps: places that let nothing fire after one, and one that shows it."""
    end = labelling.tape.end_label
    if end is None or not closing_transitions(len(labelling.of_label[end])):
        return []
    closing = bitset(labelling.of_label[end])
    running = Region(True, closing, 0)
    readers = cliques(labelling, bitset(labelling.occurs) & ~closing)
    return [*(Place(running, loops) for loops in readers), Place(running.complement())]


def build_net(labelling: Labelling, places: list[Place]) -> Net:
    """Places are ordered by the first step that fills them, and transitions by label."""
    tape = labelling.tape
    closing = [] if tape.end_label is None else labelling.of_label[tape.end_label]
    final_step = closing[0] if closing and not closing_transitions(len(closing)) else None
    # A net needs a place, and other tools need a final marking with a token.
    if not any(final_step is None or place.consumers >> final_step & 1 for place in places):
        places = [*places, Place(ALWAYS_MARKED, 1 << min(labelling.occurs))]
    depth = {t: _depth(labelling, t) for t in labelling.occurs}

    def first_filled(place: Place) -> int:
        steps = (depth[t] for t in members(place.producers))
        return -1 if place.region.marked else min(steps, default=0)

    places = sorted(sorted(places), key=first_filled)
    consumes = arcs([place.consumers for place in places], labelling.occurs)
    produces = arcs([place.producers for place in places], labelling.occurs)
    kept = [t for copies in labelling.of_label for t in copies if t != final_step]
    transitions = (
        Transition(
            f"t{number}",
            None if t in closing else tape.structure.activities[labelling.label(t)],
            tuple((p, 1) for p in consumes[t]),
            tuple((p, 1) for p in produces[t]),
        )
        for number, t in enumerate(kept)
    )
    final = None
    if closing:
        run = tuple(t for e in tape.structure.runs[0] if (t := labelling.of_event[e]) != final_step)
        final = tuple(place.region.walk(run)[-1] for place in places)
    names = tuple(f"p{number}" for number in range(len(places)))
    return Net(names, tuple(transitions), tuple(int(p.region.marked) for p in places), final)


def _depth(labelling: Labelling, t: int) -> int:
    position = lowest(labelling.occurs[t])
    return position - int(labelling.tape.start_of[position])
