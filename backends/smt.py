"""SMT through pysmt, on z3 or cvc5. Native search is z3's MaxSMT."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pysmt.environment import Environment
from pysmt.exceptions import PysmtValueError, SolverReturnedUnknownResultError
from pysmt.logics import QF_LIA
from pysmt.typing import BOOL, INT

from netfold.errors import InputError, SolverError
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
from netfold.model.evaluation import satisfies

if TYPE_CHECKING:
    from netfold.backends.z3_text import Z3Text

_MAXSAT_ENGINES = (
    "maxres",
    "maxresw",
    "maxres-bin",
    "pd-maxres",
    "rc2",
    "rc2bin",
    "wmax",
    "sortmax",
)


class Smt(Backend):
    """Options are the solver's own."""

    solvers: ClassVar = {"z3": "z3-solver", "cvc5": "cvc5"}
    native = Native.INTEGERS | Native.LARGE_SUMS

    # z3 keeps the weights of a pseudo-Boolean constraint in 32 bits.
    largest_sum = 2**30

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        self._environment = Environment()
        self._formulas = self._environment.formula_manager
        self._options = {key: _typed(value) for key, value in settings.options.items()}
        self._z3 = settings.solver == "z3"
        if self._z3 and settings.threads > 1:
            self._options.setdefault("threads", settings.threads)
        if self._z3:
            _require_z3_options(self._options, settings.search == "native")
        self._solver = self._open()
        self._constraints: list[Constraint] = []
        self._cvc5_has = 0
        self._optimizer: Any = None
        self._texts: dict[int, Z3Text] = {}

    def _open(self) -> Any:
        # pysmt's factory would import every solver that is installed.
        if self._z3:
            from pysmt.solvers.z3 import Z3Solver as Solver

            # Compacting a model takes longer than making it. Native search has another solver.
            own = {} if self.settings.search == "native" else self._options
            options: Mapping[str, object] = {"compact": False, **own}
        else:
            from pysmt.solvers.cvcfive import CVC5Solver as Solver

            options = dict(self.settings.options)
        seed = self.settings.seed % 2**31
        try:
            return Solver(self._environment, QF_LIA, random_seed=seed, solver_options=options)
        except PysmtValueError as error:
            raise InputError(f"--solver-option: {self.settings.solver} says: {error}") from None

    def add(self, constraint: Constraint) -> None:
        self._constraints.append(constraint)

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        with self._environment:
            with self.overhead():
                if self._z3:
                    self._text(self._solver.z3).load(self._constraints, variables)
                else:
                    for constraint in self._constraints[self._cvc5_has :]:
                        self._solver.add_assertion(self._formula(constraint))
                    self._cvc5_has = len(self._constraints)
            try:
                if not self._solver.solve([self._literal(x) for x in assumptions]):
                    return None
            except SolverReturnedUnknownResultError:
                raise SolverError(f"{self.settings.solver} gave up") from None
            with self.overhead():
                if self._z3:
                    return self._tested(self._text(self._solver.z3).assignment(), assumptions)
                return self._tested(self._read_cvc5(variables), assumptions)

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        if not self._z3:
            return super().minimize(variables, objective)
        import z3

        with self.overhead(), self._environment:
            if self._optimizer is None:
                self._optimizer = z3.Optimize()
                self._optimizer.set(**{"random_seed": self.settings.seed % 2**31, **self._options})
                self._optimizer.set_on_model(self._hand_over)
            self._text(self._optimizer).load(self._constraints, variables)
            self._optimizer.push()
            for weight, literal in objective.terms:
                soft = self._solver.converter.convert(self._literal(-literal))
                goal = self._optimizer.add_soft(soft, weight)
        try:
            answer = self._optimizer.check()
            if answer == z3.unknown:
                raise SolverError(f"z3 gave up: {self._optimizer.reason_unknown()}")
            if answer == z3.unsat:
                return None
            with self.overhead():
                best = self._tested(self._text(self._optimizer).assignment(), ())
                cost = best.cost(objective) - objective.constant
                if objective.terms and str(goal.lower()) != str(cost):
                    raise SolverError("z3 gave up before it proved an optimum")
                return best
        finally:
            self._optimizer.pop()

    def _hand_over(self, model: Any) -> None:
        """z3 also shows models that it has not finished, so each is tested."""
        if self.solution_listener:
            with self.overhead():
                assignment = self._text(self._optimizer).assignment(model)
                if satisfies(assignment, self._constraints):
                    self.solution_listener(assignment)

    def _text(self, target: Any) -> Z3Text:
        from netfold.backends.z3_text import Z3Text

        if id(target) not in self._texts:
            self._texts[id(target)] = Z3Text(target)
        return self._texts[id(target)]

    def _read_cvc5(self, variables: int) -> Assignment:
        value, convert = self._solver.cvc5.getValue, self._solver.converter.convert
        booleans = (value(convert(self._literal(v))) for v in range(1, variables + 1))
        declared = (c for c in self._constraints if isinstance(c, Integer))
        integers = (value(convert(self._integer(x.index))).getIntegerValue() for x in declared)
        return Assignment(
            np.array([False, *(term.getBooleanValue() for term in booleans)]), tuple(integers)
        )

    def _tested(self, assignment: Assignment, assumptions: Sequence[int]) -> Assignment:
        """Some options switch off a part of the reasoning, and `sat` is then only a guess."""
        if self.settings.options and not satisfies(assignment, self._constraints, assumptions):
            raise SolverError(f"with these options, {self.settings.solver} gave a wrong assignment")
        return assignment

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
        # The optimizer's callback refers to this object, and z3 frees such a cycle noisily.
        self._optimizer, self._texts = None, {}
        self._solver.exit()


def _require_z3_options(options: Mapping[str, object], native: bool) -> None:
    """z3 only looks at its options once it has something to solve."""
    import z3

    # For a name that it does not know, z3 would use its default.
    if (engine := options.get("maxsat_engine", "maxres")) not in _MAXSAT_ENGINES:
        raise InputError(
            f"--solver-option maxsat_engine={engine}: choose from {', '.join(_MAXSAT_ENGINES)}"
        )
    if options:
        try:
            trial = z3.Optimize() if native else z3.Solver()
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
