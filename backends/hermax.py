"""The leading solvers of the MaxSAT Evaluation, as the hermax package binds them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from importlib import import_module
from typing import ClassVar

from netfold.errors import InputError, SolverError
from netfold.model.backend import Backend, SolverSettings
from netfold.model.constraints import Assignment, Clauses, Constraint, Objective
from netfold.model.evaluation import satisfies

_SOLVERS = {
    "uwrmaxsat": ("incremental", "UWrMaxSAT"),
    "evalmaxsat": ("incremental", "EvalMaxSAT"),
    "cashwmaxsat": ("non_incremental", "CASHWMaxSAT"),
    "wmaxcdcl": ("non_incremental", "WMaxCDCL"),
    "open-wbo": ("non_incremental", "OpenWBO"),
}


class Hermax(Backend):
    """Each call starts a new solver, as the Evaluation does. Every assignment is tested."""

    solvers: ClassVar = dict.fromkeys(_SOLVERS, "hermax")

    largest_sum = 2**52

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        if settings.options:
            raise InputError(f"--solver-option {min(settings.options)}: hermax takes none")
        module, name = _SOLVERS[settings.solver]
        try:
            self._open = getattr(import_module(f"hermax.{module}"), name)
        except ImportError as error:
            raise InputError(
                f"hermax cannot be loaded ({error}); run: pip install hermax"
            ) from None
        self._constraints: list[Constraint] = []
        self._clauses: list[list[int]] = []

    def add(self, constraint: Constraint) -> None:
        assert isinstance(constraint, Clauses)
        self._constraints.append(constraint)
        rows = map(dict.fromkeys, constraint.rows.tolist())
        self._clauses += (list(row) for row in rows if not any(-x in row for x in row))

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        return self._run(variables, Objective(), assumptions)

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        return self._run(variables, objective, ())

    def _run(
        self, variables: int, objective: Objective, assumptions: Sequence[int]
    ) -> Assignment | None:
        name = self.settings.solver
        with closing(self._open()) as solver:
            with self.overhead():
                for clause in [*self._clauses, *([x] for x in assumptions)]:
                    solver.add_clause(clause)
                for weight, literal in objective.terms:
                    solver.add_soft_unit(-literal, weight)
            solver.solve()
            if (status := solver.get_status().name) == "UNSAT":
                return None
            if status != "OPTIMUM":
                raise SolverError(f"{name} gave up with the status {status}")
            with self.overhead():
                assignment = Assignment.of(solver.get_model(), variables)
                if not satisfies(assignment, self._constraints, assumptions):
                    raise SolverError(f"{name} gave a wrong assignment")
                return assignment
