"""SMT through pysmt, on z3 or cvc5. Native search is z3's MaxSMT."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from pysmt.environment import Environment
from pysmt.exceptions import PysmtValueError, SolverReturnedUnknownResultError
from pysmt.logics import QF_LIA
from pysmt.typing import BOOL, INT

from netfold.errors import InputError, SolverError
from netfold.model import smtlib
from netfold.model.backend import Backend, Native, SolverSettings
from netfold.model.constraints import (
    Assignment,
    Clauses,
    Constraint,
    Equality,
    Integer,
    Linear,
    Objective,
)


class Smt(Backend):
    """Options are the solver's own."""

    solvers: ClassVar = {"z3": "z3-solver", "cvc5": "cvc5"}
    native = Native.INTEGERS

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        self._environment = Environment()
        self._formulas = self._environment.formula_manager
        self._options = {key: _typed(value) for key, value in settings.options.items()}
        self._z3 = settings.solver == "z3"
        if self._z3 and settings.threads > 1:
            self._options.setdefault("threads", settings.threads)
        self._solver = self._open()
        self._constraints: list[Constraint] = []
        self._integers = 0
        self._optimizer: Any = None
        # For the solver and the optimizer: how many variables and constraints it has.
        self._loaded: dict[int, tuple[int, int]] = {}

    def _open(self) -> Any:
        # pysmt's factory would import every solver that is installed.
        if self._z3:
            from pysmt.solvers.z3 import Z3Solver as Solver
        else:
            from pysmt.solvers.cvcfive import CVC5Solver as Solver
        options = self._options if self._z3 else dict(self.settings.options)
        seed = self.settings.seed % 2**31
        try:
            if self._z3:
                _require_z3_options(options)
            return Solver(self._environment, QF_LIA, random_seed=seed, solver_options=options)
        except PysmtValueError as error:
            raise InputError(f"--solver-option: {self.settings.solver} says: {error}") from None

    def add(self, constraint: Constraint) -> None:
        self._constraints.append(constraint)
        self._integers += isinstance(constraint, Integer)

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        with self._environment:
            if self._z3:
                self._load_text(self._solver.z3, variables)
            else:
                while self._constraints:
                    self._solver.add_assertion(self._formula(self._constraints.pop()))
            try:
                if not self._solver.solve([self._literal(x) for x in assumptions]):
                    return None
            except SolverReturnedUnknownResultError:
                raise SolverError(f"{self.settings.solver} gave up") from None
            if self._z3:
                return self._read_z3(self._solver.z3.model(), variables)
            value = self._solver.get_py_value
            booleans = [False, *(value(self._literal(v)) for v in range(1, variables + 1))]
            integers = (int(value(self._integer(i))) for i in range(self._integers))
            return Assignment(np.array(booleans), tuple(integers))

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        if not self._z3:
            return super().minimize(variables, objective)
        import z3

        if self._optimizer is None:
            self._optimizer = z3.Optimize()
            self._optimizer.set("random_seed", self.settings.seed % 2**31)
            for key, value in self._options.items():
                self._optimizer.set(key, value)
        self._load_text(self._optimizer, variables)
        self._optimizer.push()
        try:
            with self._environment:
                for weight, literal in objective.terms:
                    soft = self._solver.converter.convert(self._literal(-literal))
                    self._optimizer.add_soft(soft, weight)
            answer = self._optimizer.check()
            if answer == z3.unknown:
                raise SolverError(f"z3 gave up: {self._optimizer.reason_unknown()}")
            return self._read_z3(self._optimizer.model(), variables) if answer == z3.sat else None
        finally:
            self._optimizer.pop()

    def _load_text(self, target: Any, variables: int) -> None:
        """z3 reads text ten times as fast as pysmt builds formulas; symbols agree by name."""
        declared, sent = self._loaded.get(id(target), (0, 0))
        self._loaded[id(target)] = variables, len(self._constraints)
        text = "".join(map(smtlib.commands, self._constraints[sent:]))
        if target is self._optimizer:
            # An optimizer's parser forgets its declarations between calls.
            declared = 0
            earlier = (c for c in self._constraints[:sent] if isinstance(c, Integer))
            text = "".join(map(smtlib.commands, earlier)) + text
        target.from_string(smtlib.declarations(declared + 1, variables) + text)

    def _read_z3(self, model: Any, variables: int) -> Assignment:
        """Parse the printed model: asking for each value costs far more."""
        text = model.sexpr()
        true = [int(v) for v in re.findall(r"\(define-fun b(\d+) \(\) Bool\s+true\)", text)]
        integers = [0] * self._integers
        for i, sign, value in re.findall(r"\(define-fun n(\d+) \(\) Int\s+(\(- )?(\d+)", text):
            integers[int(i)] = -int(value) if sign else int(value)
        return Assignment.of(true, variables, integers)

    def _literal(self, literal: int) -> Any:
        symbol = self._formulas.Symbol(f"b{abs(literal)}", BOOL)
        return symbol if literal > 0 else self._formulas.Not(symbol)

    def _integer(self, index: int) -> Any:
        return self._formulas.Symbol(f"n{index}", INT)

    def _formula(self, constraint: Constraint) -> Any:
        f = self._formulas
        match constraint:
            case Clauses(rows):
                return f.And([f.Or([self._literal(x) for x in row]) for row in rows.tolist()])
            case Integer(index, low, high):
                x = self._integer(index)
                return f.And(f.LE(f.Int(low), x), f.LE(x, f.Int(high)))
            case Equality(literal, left, right):
                same = f.Equals(self._integer(left.index), self._integer(right.index))
                return f.Iff(self._literal(literal), same)
            case Linear(literals, integers, bound, when):
                terms = [f.Ite(self._literal(x), f.Int(w), f.Int(0)) for w, x in literals]
                terms += [f.Times(f.Int(w), self._integer(x.index)) for w, x in integers]
                return f.Implies(self._literal(when), f.LE(f.Plus(terms), f.Int(bound)))

    def close(self) -> None:
        self._solver.exit()


def _require_z3_options(options: Mapping[str, object]) -> None:
    """z3 only looks at its options once it has something to solve."""
    import z3

    if options:
        try:
            trial = z3.Solver()
            trial.set(**options)
            trial.check()
        except z3.Z3Exception as error:
            reason = error.value.decode() if isinstance(error.value, bytes) else str(error)
            raise InputError(f"--solver-option: z3 says: {reason.splitlines()[0]}") from None


def _typed(value: str) -> bool | int | float | str:
    """z3 picks a parameter's type from the Python type of its value."""
    if value.lower() in ("true", "false"):
        return value.lower() == "true"
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            continue
    return value
