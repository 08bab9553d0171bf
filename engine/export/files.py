"""A problem's model as the content of a file, and the map of its variables."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass

from netfold import plugins
from netfold.model.backend import Native
from netfold.model.constraints import Objective
from netfold.model.lowering import Lowering
from netfold.model.sums import Choices
from netfold.model.writers import WRITERS
from netfold.optimizer.problem import Problem


@dataclass(frozen=True)
class Form:
    suffix: str
    bound: int | None
    circuits: Choices
    refined: bool = False
    offset: bool = False
    """Whether the constant of the cost is left out, and only stated."""

    @property
    def version(self) -> int:
        return 2 if self.offset else 1


def model_files(problem: Problem, form: Form, about: Mapping[str, object]) -> tuple[bytes, str]:
    """It adds the bound and the variables of the circuits to the problem's model."""
    model = problem.model
    objective = model.objectives[0]
    if form.bound is not None:
        model.add_linear(objective.terms, at_most=form.bound - objective.constant)
    writer = WRITERS.get(form.suffix.removeprefix("."))
    native = writer.native if writer else Native.SUMS | Native.INTEGERS
    lowering = Lowering(model, native, None, form.circuits)
    constraints = list(lowering.pending())
    notes = _notes(problem, form, about)
    cost = Objective(objective.terms) if form.offset else objective
    if writer is None:
        cpsat = plugins.load("backends", "cpsat")
        content = cpsat.serialize(constraints, model.variables, cost, " ".join(notes), form.suffix)
    else:
        stated = None if form.suffix == ".smt2" and form.bound is not None else cost
        content = "".join(writer(constraints).text(model.variables, stated, notes=notes)).encode()
    document = {
        "format": "netfold-variables",
        "version": form.version,
        "relaxation": problem.lazy and not form.refined,
        "booleans": model.variables,
        "cost": {"constant": cost.constant, "terms": cost.terms},
        **({"offset": objective.constant} if form.offset else {}),
        "variables": lowering.legend(problem.meanings()),
    }
    return content, json.dumps(document) + "\n"


def _notes(problem: Problem, form: Form, about: Mapping[str, object]) -> list[str]:
    """The user's text is written as JSON in ASCII, so that it stays within its comment."""
    notes = [f"netfold model, format version {form.version}."]
    notes.append(f"The cost{' plus the offset' * form.offset} is the number of transitions.")
    if form.bound is not None:
        notes.append(f"At most {form.bound} transitions are allowed.")
    if problem.lazy and form.refined:
        notes.append("This is the refined model: its optimum is the answer.")
    elif problem.lazy:
        notes.append("This is only a relaxation: its optimum is a lower bound. See --refined.")
    facts = {**about, **({"offset": problem.model.objectives[0].constant} if form.offset else {})}
    return notes + [f"{json.dumps(key)[1:-1]}: {json.dumps(fact)}" for key, fact in facts.items()]
