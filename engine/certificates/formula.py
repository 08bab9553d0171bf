"""A claim as clauses that have no solution if it is true.

Leaving a constraint out only adds solutions, so a refutation of what is left still holds.
"""

from __future__ import annotations

import json
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from netfold.certificates.claims import Claim
from netfold.certificates.folder import VERSION
from netfold.model.backend import Native
from netfold.model.constraints import TRUE, Clauses, Constraint, Equality, Linear, Objective
from netfold.model.lowering import Lowering
from netfold.model.model import Model
from netfold.model.writers import Cnf
from netfold.supervision.messages import INFEASIBLE


@dataclass(frozen=True)
class Formula:
    clauses: Sequence[Clauses]
    variables: int
    assumed_bound: int
    """The least cost that the formula can express. It says nothing of solutions below that."""
    bound: float
    legend: list[dict[str, object]]

    def text(self) -> Iterator[str]:
        nets = (
            "net" if self.bound == INFEASIBLE else f"net with fewer than {self.bound} transitions"
        )
        notes = [
            f"netfold certificate, format version {VERSION}.",
            f"Claim: the class has no {nets}.",
            "Such a net would satisfy this formula, so a refutation proves the claim.",
        ]
        return Cnf(self.clauses).text(self.variables, notes=notes)

    def map(self) -> str:
        head = {"format": "netfold-variables", "version": 1, "booleans": self.variables}
        return json.dumps(head | {"variables": self.legend}) + "\n"


def formulas(claim: Claim) -> Iterator[Formula]:
    """The formulas to try, the one that assumes least first.

    A model that replaces another may state the bound reached so far as a constraint. A refutation
    that used it would take the first solver's word, so it is only put in as a last resort.
    """
    objective: Objective = pickle.loads(claim.objective)
    constraints = [constraint for part in claim.constraints for constraint in pickle.loads(part)]
    constraints = _without_idle_sums(constraints, objective, claim.refinements.variables)
    floors = {c: floor for c in constraints if (floor := _floor(c, objective)) is not None}
    unaided = [constraint for constraint in constraints if constraint not in floors]
    yield _lowered(unaided, objective, claim, objective.constant)
    if floors:
        yield _lowered(constraints, objective, claim, max(floors.values()))


def _without_idle_sums(
    constraints: list[Constraint], objective: Objective, variables: int
) -> list[Constraint]:
    """Drop each sum whose condition occurs nowhere else, as do the bounds that a search tried."""
    used = np.zeros(variables + 1, dtype=np.bool_)
    used[[abs(literal) for _, literal in objective.terms]] = True
    for constraint in constraints:
        if isinstance(constraint, Clauses):
            used[np.abs(constraint.rows)] = True
        elif isinstance(constraint, Equality):
            used[constraint.literal] = True
        elif isinstance(constraint, Linear):
            used[[abs(literal) for _, literal in constraint.literals]] = True
            # Of two sums under opposite conditions, one must hold.
            used[abs(constraint.when)] |= constraint.when < 0
    return [c for c in constraints if not isinstance(c, Linear) or used[abs(c.when)]]


def _floor(constraint: Constraint, objective: Objective) -> int | None:
    """The least cost that `constraint` allows, if it is just a lower bound on the objective."""
    if not isinstance(constraint, Linear) or constraint.integers or constraint.when != TRUE:
        return None
    negated = {(weight, -literal) for weight, literal in constraint.literals}
    if len(negated) != len(objective.terms) or negated != set(objective.terms):
        return None
    floor = objective.maximum - constraint.bound
    return floor if floor > objective.constant else None


def _lowered(
    constraints: list[Constraint], objective: Objective, claim: Claim, assumed_bound: int
) -> Formula:
    model = Model()
    model.variables, model.constraints = claim.refinements.variables, list(constraints)
    if claim.bound != INFEASIBLE:
        model.add_linear(objective.terms, at_most=int(claim.bound) - 1 - objective.constant)
    lowered = list((lowering := Lowering(model, Native.CLAUSES)).pending())
    clauses = [constraint for constraint in lowered if isinstance(constraint, Clauses)]
    legend = lowering.legend(pickle.loads(claim.meanings))
    return Formula(clauses, model.variables, assumed_bound, claim.bound, legend)
