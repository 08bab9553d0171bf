"""The leading solvers of the MaxSAT Evaluation, as the hermax package binds them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from importlib import import_module
from typing import ClassVar

from netfold.errors import InputError, OutOfTimeError, SolverError, UnprovedError
from netfold.model.backend import Backend, SolverSettings
from netfold.model.constraints import Assignment, Clauses, Constraint, Objective
from netfold.model.evaluation import satisfies

_SOLVERS = {
    "uwrmaxsat": ("incremental", "UWrMaxSAT"),
    "evalmaxsat": ("incremental", "EvalMaxSAT"),
    "cashwmaxsat": ("non_incremental", "CASHWMaxSAT"),
    "wmaxcdcl": ("non_incremental", "WMaxCDCL"),
    "open-wbo": ("non_incremental", "OpenWBO"),
    "coretrail": ("incremental", "CoreTrail"),
}
_INTERRUPTIBLE = ("coretrail",)
"""hermax can stop no other solver without losing its best solution."""

# In this process: hermax's own subprocess would answer with RC2 where one of them exits early.
_ANYTIME = {
    "loandra": ("core.loandra_py.loandra_solver", "LoandraSolver"),
    "nuwls": ("core.nuwls_c_ibr_py.nuwls_c_ibr_solver", "NuWLSCIBRSolver"),
    "spb-maxsat": ("core.spb_maxsat_c_fps_py.spb_maxsat_c_fps_solver", "SPBMaxSATCFPSSolver"),
    "open-wbo-inc": ("core.openwbo_inc_py.openwbo_inc_solver", "OpenWBOIncSolver"),
    "tt-open-wbo-inc": ("core.tt_openwbo_inc_py.tt_openwbo_inc_solver", "TTOpenWBOIncSolver"),
}
"""hermax calls whatever these find an optimum, but they prove none."""


class Hermax(Backend):
    """Each call starts a new solver, as the Evaluation does. Every assignment is tested."""

    solvers: ClassVar = dict.fromkeys(_SOLVERS | _ANYTIME, "hermax")

    largest_sum = 2**52

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        if settings.options:
            raise InputError(f"--solver-option {min(settings.options)}: hermax takes none")
        module, name = (_SOLVERS | _ANYTIME)[settings.solver]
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
        if self.settings.solver not in _ANYTIME or not objective.terms:
            return self._run(variables, objective, ())
        # Any solution first, since the search for a good one may be killed with nothing to show.
        for aim in (Objective(), objective):
            if (found := self._run(variables, aim, ())) is None:
                return None
            self._hand_over(found)
            if found.cost(objective) == objective.constant:
                return found
        raise UnprovedError(f"{self.settings.solver} proves no optimum")

    def _hand_over(self, assignment: Assignment) -> None:
        if self.solution_listener:
            with self.overhead():
                self.solution_listener(assignment)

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
            seconds = self.seconds_to_search()
            timed = bool(name in _INTERRUPTIBLE and objective.terms and 0 < seconds < math.inf)
            solver.solve(**{"time_limit": seconds} if timed else {})
            if (status := solver.get_status().name) == "UNSAT":
                return None
            if status not in ("OPTIMUM", "INTERRUPTED_SAT"):
                error = OutOfTimeError if timed and status == "INTERRUPTED" else SolverError
                raise error(f"{name} gave up with the status {status}")
            with self.overhead():
                assignment = Assignment.of(solver.get_model(), variables)
                if not satisfies(assignment, self._constraints, assumptions):
                    raise SolverError(f"{name} gave a wrong assignment")
        if status != "OPTIMUM" and objective.terms and name not in _ANYTIME:
            self._hand_over(assignment)
            raise (OutOfTimeError if timed else UnprovedError)(f"{name} proved no optimum")
        return assignment
