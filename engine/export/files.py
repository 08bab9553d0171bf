"""A problem's model as the content of a file, and the map of its variables."""

from __future__ import annotations

import json

from netfold import plugins
from netfold.model.backend import Native
from netfold.model.constraints import Integer
from netfold.model.lowering import Lowering
from netfold.model.writers import WRITERS
from netfold.optimizer.problem import Problem

VERSION = 1


def model_files(
    problem: Problem, suffix: str, bound: int | None, refined: bool
) -> tuple[bytes, str]:
    model = problem.model
    objective = model.objectives[0]
    if bound is not None:
        model.add_linear(objective.terms, at_most=bound - objective.constant)
    writer = WRITERS.get(suffix.removeprefix("."))
    lowering = Lowering(model, writer.native if writer else Native.SUMS | Native.INTEGERS)
    constraints = list(lowering.pending())
    notes = _notes(problem.lazy, bound, refined)
    if writer is None:
        cpsat = plugins.load("backends", "cpsat")
        content = cpsat.serialize(constraints, model.variables, objective, " ".join(notes), suffix)
    else:
        cost = None if suffix == ".smt2" and bound is not None else objective
        content = "".join(writer(constraints).text(model.variables, cost, notes=notes)).encode()
    document = {
        "format": "netfold-variables",
        "version": VERSION,
        "relaxation": problem.lazy and not refined,
        "booleans": model.variables,
        "cost": {"constant": objective.constant, "terms": objective.terms},
        "variables": [_entry(x, meaning, lowering) for x, meaning in problem.meanings()],
    }
    return content, json.dumps(document) + "\n"


def _notes(lazy: bool, bound: int | None, refined: bool) -> list[str]:
    """No text of the user's goes here: names are in the map, as JSON."""
    notes = [f"netfold model, format version {VERSION}.", "The cost is the number of transitions."]
    if bound is not None:
        notes.append(f"At most {bound} transitions are allowed.")
    if lazy and refined:
        notes.append("This is the refined model: its optimum is the answer.")
    elif lazy:
        notes.append("This is only a relaxation: its optimum is a lower bound. See --refined.")
    return notes


def _entry(x: int | Integer, meaning: str, lowering: Lowering) -> dict[str, object]:
    if not isinstance(x, Integer):
        return {"meaning": meaning, "literal": int(x)}
    if x in lowering.bits:
        return {"meaning": meaning, "low": x.low, "bits": lowering.bits[x]}
    return {"meaning": meaning, "integer": x.index}
