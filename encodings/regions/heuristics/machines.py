"""A state machine as a labelling of a sequential log."""

from __future__ import annotations

from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.places.cover import Uses
from netfold.encodings.regions.places.states import state_places
from netfold.encodings.regions.tape import Tape
from netfold.search.machine import START, Machine


def fold_into(machine: Machine, tape: Tape) -> tuple[Labelling, Uses]:
    """Each event is the step that the machine takes for it."""
    structure = tape.structure
    source = [START] * len(structure)
    for run in structure.runs:
        state = START
        for event in run:
            source[event] = state
            state = machine.steps[state, structure.activity[event]]
    labelling = Labelling.grouping(tape, source)
    sources = dict(zip(labelling.of_event, source, strict=True))
    targets = {t: machine.steps[state, labelling.label(t)] for t, state in sources.items()}
    return labelling, state_places(labelling, sources, targets, START)
