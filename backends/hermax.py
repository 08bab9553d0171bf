"""The leading solvers of the MaxSAT Evaluation, as the hermax package binds them."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence
from contextlib import closing
from importlib import import_module
from typing import ClassVar

from netfold.backends import hermax_program
from netfold.backends.external.backend import External
from netfold.errors import InputError, OutOfTimeError, SolverError, UnprovedError
from netfold.interpreter import python_command
from netfold.model.backend import Backend, SolverSettings
from netfold.model.constraints import Assignment, Clauses, Constraint, Objective
from netfold.model.evaluation import Evaluator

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


class Hermax(Backend):
    """Each call starts a new solver, as the Evaluation does. Every assignment is tested."""

    solvers: ClassVar = dict.fromkeys([*_SOLVERS, *hermax_program.ANYTIME_SOLVERS], "hermax")

    largest_sum = 2**52

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        if settings.options:
            raise InputError(f"--solver-option {min(settings.options)}: hermax takes none")
        self._program = None
        if settings.solver not in _SOLVERS:
            self._program = _anytime_program(settings.solver)
            return
        module, name = _SOLVERS[settings.solver]
        try:
            self._open = getattr(import_module(f"hermax.{module}"), name)
        except ImportError as error:
            raise InputError(
                f"hermax cannot be loaded ({error}); run: pip install hermax"
            ) from None
        self._constraints: list[Constraint] = []
        self._evaluator = Evaluator(self._constraints)
        self._clauses: list[list[int]] = []

    @classmethod
    def default_search(cls, solver: str) -> str:
        """Native search by an anytime solver would prove nothing, and might never end."""
        return "native" if solver in _SOLVERS else "binary"

    def add(self, constraint: Constraint) -> None:
        assert isinstance(constraint, Clauses)
        if self._program:
            self._program.add(constraint)
            return
        self._constraints.append(constraint)
        rows = map(dict.fromkeys, constraint.rows.tolist())
        self._clauses += (list(row) for row in rows if not any(-x in row for x in row))

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        if self._program:
            return self._lend_to(self._program).solve(variables, assumptions)
        return self._run(variables, Objective(), assumptions)

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        if self._program:
            return self._lend_to(self._program).minimize(variables, objective)
        return self._run(variables, objective, ())

    def _lend_to(self, program: External) -> External:
        """Pass on what the engine has set."""
        program.solver_clock, program.time_left = self.solver_clock, self.time_left
        program.solution_listener = self.solution_listener
        return program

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
                if not self._evaluator.satisfies(assignment, assumptions=assumptions):
                    raise SolverError(f"{name} gave a wrong assignment")
        if status != "OPTIMUM" and objective.terms:
            if self.solution_listener:
                with self.overhead():
                    self.solution_listener(assignment)
            raise (OutOfTimeError if timed else UnprovedError)(f"{name} proved no optimum")
        return assignment


def _anytime_program(solver: str) -> External:
    if not hermax_program.can_hook_exit():
        raise InputError(
            f"the solver {solver} needs Linux with glibc, since its answer is read through glibc's "
            f"on_exit; choose from {', '.join(_SOLVERS)}"
        )
    code = f"import sys, {hermax_program.__name__} as program; program.main(*sys.argv[1:])"
    command = shlex.join(python_command(code, solver, "{file}"))
    return External(SolverSettings("program", {"format": "wcnf", "command": command}))
