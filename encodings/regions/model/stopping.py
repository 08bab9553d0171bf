"""The clauses that make a place stop one run of a negative, at whichever step."""

from __future__ import annotations

import numpy as np

from netfold.encodings.copies import Copies
from netfold.encodings.regions.model.own_place import OwnPlace
from netfold.encodings.regions.separation import Fired
from netfold.model.constraints import FALSE, TRUE
from netfold.model.model import Model


def stop_run(model: Model, copies: Copies, place: OwnPlace, failure: Fired, safe: bool) -> None:
    """If all the copies of the run exist, the place lacks a token at a step that the log lacks."""
    labels, events = failure.stray
    copies.mention(event for event in events if event is not None)
    tokens, stops, exists = [place.initial], [], []
    for label, event, t in zip(labels, events, failure.run, strict=True):
        if not place.sees[label]:
            continue
        if event is None:
            copy = t // len(copies.more)
            consumes, produces = place.consumes[label, copy], place.produces[label, copy]
            exists.append(copies.more[label][copy])
            stops.append(model.new_bool())
            model.add_each(-stops[-1], [consumes, -tokens[0]])
        else:
            consumes, produces = _arcs_of(model, copies, place, event)
        tokens = _count_tokens(model, tokens, consumes, produces, safe)
    model.add_clause([place.active, *(-literal for literal in exists)])
    model.add_clause([-place.active, *stops])


def _arcs_of(model: Model, copies: Copies, place: OwnPlace, event: int) -> tuple[int, int]:
    """Literals that equal the arcs of whichever explicit copy the event is."""
    arcs, label = model.new_bools(2), copies.labels[event]
    explicit = slice(copies.cap(label))
    for arc, of_copy in zip(arcs, (place.consumes, place.produces), strict=True):
        for sign in (1, -1):
            model.add_each(
                -copies.picks[event, explicit], sign * arc, -sign * of_copy[label, explicit]
            )
    return int(arcs[0]), int(arcs[1])


def _count_tokens(
    model: Model, before: list[int], consumes: int, produces: int, safe: bool
) -> list[int]:
    """One step in unary: entry k is forced when the place holds more than k tokens.

    Where places can be taken to be `safe`, one that ever holds two need never block again.
    """
    depth = 2 if safe else len(before) + 1
    after = model.new_bools(depth)
    at_least = np.array([TRUE, *before, FALSE, FALSE])
    model.add_each(-at_least[2 : depth + 2], after)
    model.add_each(-at_least[1 : depth + 1], [[consumes], [-produces]], after)
    model.add_each(-at_least[:depth], consumes, -produces, after)
    model.add_clause([-produces, after[0]])
    if safe:
        model.add_clause([-at_least[2], after[1]])
    return list(after.tolist())
