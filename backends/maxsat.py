"""PySAT: RC2 for native search, and one incremental SAT solver otherwise."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pysat.solvers import Solver

from netfold.errors import InputError, SolverError
from netfold.model.backend import Backend, SolverSettings
from netfold.model.constraints import Assignment, Clauses, Constraint, Literals, Objective

_RC2_OPTIONS = ("exhaust", "minz", "trim")
_CADICAL = ("cadical195", "cadical153", "cadical300")


class MaxSat(Backend):
    """Options are integers: `conflicts` for each SAT call, RC2's, and CaDiCaL's own."""

    solvers: ClassVar = dict.fromkeys(
        ("minisat22", "glucose4", "glucose42", "maplechrono", *_CADICAL), "python-sat"
    )

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        self._options = {key: _integer(key, value) for key, value in settings.options.items()}
        self._rc2_options = {k: self._options.pop(k) for k in _RC2_OPTIONS if k in self._options}
        self._conflicts = self._options.pop("conflicts", None)
        if self._options and settings.solver not in _CADICAL:
            raise InputError(
                f"--solver-option {min(self._options)}: {settings.solver} takes only "
                f"conflicts, {', '.join(_RC2_OPTIONS)}"
            )
        self._clauses: list[Literals] = []
        self._sat: Any = None
        self._sat_has = 0
        self._rc2: Any = None
        self._rc2_has = 0
        self._rc2_terms: set[tuple[int, int]] = set()

    def add(self, constraint: Constraint) -> None:
        assert isinstance(constraint, Clauses)
        rows = constraint.rows
        if self.settings.seed:
            # The solvers are deterministic, so a seed varies them through the order of clauses.
            shuffler = random.Random(self.settings.seed + len(self._clauses))
            rows = rows[np.argsort(np.frombuffer(shuffler.randbytes(4 * len(rows)), np.uint32))]
        self._clauses.append(rows)

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        if self._sat is None:
            self._sat = self._configured(Solver(name=self.settings.solver))
        add_clause = self._sat.solver.add_clause
        for rows in self._clauses[self._sat_has :]:
            for clause in rows.tolist():
                add_clause(clause)
        self._sat_has = len(self._clauses)
        if self._conflicts is None:
            satisfiable = self._sat.solve(assumptions)
        else:
            self._sat.conf_budget(self._conflicts)
            if (satisfiable := self._sat.solve_limited(assumptions)) is None:
                raise SolverError(
                    f"{self.settings.solver} gave up after {self._conflicts} conflicts"
                )
        return Assignment.of(self._sat.get_model(), variables) if satisfiable else None

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        # RC2's cores stay valid while clauses and terms are only added.
        if self._rc2 is None or not self._rc2_terms <= set(objective.terms):
            self._restart_rc2()
        for rows in self._clauses[self._rc2_has :]:
            for clause in rows.tolist():
                self._rc2.add_clause(clause)
        self._rc2_has = len(self._clauses)
        for weight, literal in objective.terms:
            if (weight, literal) not in self._rc2_terms:
                self._rc2_terms.add((weight, literal))
                self._rc2.add_clause([-literal], weight=weight)
        literals = self._rc2.compute()
        return None if literals is None else Assignment.of(literals, variables)

    def _restart_rc2(self) -> None:
        from pysat.examples.rc2 import RC2
        from pysat.formula import WCNF

        if self._rc2 is not None:
            self._rc2.delete()
        self._rc2 = RC2(WCNF(), solver=self.settings.solver, **self._rc2_options)
        self._configured(self._rc2.oracle)
        self._rc2_has, self._rc2_terms = 0, set()

    def _configured(self, solver: Any) -> Any:
        if self.settings.solver in _CADICAL:
            # Trying false first, as the other solvers do, gives sparse assignments.
            solver.configure({"phase": 0, "lucky": 0} | self._options)
        return solver

    def close(self) -> None:
        for solver in (self._sat, self._rc2):
            if solver is not None:
                solver.delete()


def _integer(key: str, value: str) -> int:
    try:
        return int({"true": "1", "false": "0"}.get(value.lower(), value))
    except ValueError:
        raise InputError(
            f"--solver-option {key}={value}: maxsat takes integers, true or false"
        ) from None
