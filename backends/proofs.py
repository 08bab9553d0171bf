"""PySAT's proof logging, for certificates."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from pysat.formula import CNF
from pysat.solvers import Solver

from netfold.errors import SolverError
from netfold.model.constraints import Clauses

SOLVER = "glucose4"
"""On these formulas it is as quick as CaDiCaL, and its proofs are shorter and already text."""


def refute(formula: Iterable[Clauses]) -> list[str] | None:
    """The steps of a DRAT proof that `formula` has no solution, or None if it has one."""
    with Solver(name=SOLVER, with_proof=True) as solver:
        add_clause = solver.solver.add_clause
        rows = (row for clauses in formula for row in clauses.rows.tolist())
        # Loading stops once propagation alone refutes the formula. No empty clause is logged then.
        if not all(add_clause(list(dict.fromkeys(row)), no_return=False) for row in rows):
            return ["0"]
        if solver.solve():
            return None
        steps: list[str] = solver.get_proof()
    # The solver logs to a temporary file, and does not notice if it cannot.
    if steps[-1:] != ["0"]:
        raise SolverError("the proof was cut short; is the folder for temporary files full?")
    return steps


def has_solution(dimacs: Path) -> bool:
    """By another solver than the one that wrote the proof."""
    with Solver(name="cadical195") as solver:
        clauses = CNF(from_file=str(dimacs)).clauses
        if not all(clauses):
            return False
        solver.append_formula(clauses)
        return bool(solver.solve())
