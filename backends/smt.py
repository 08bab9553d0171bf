"""SMT through pysmt, on z3 or cvc5. Native search is z3's MaxSMT."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from pysmt.environment import Environment
from pysmt.exceptions import PysmtValueError, SolverReturnedUnknownResultError
from pysmt.logics import QF_LIA

from netfold.errors import InputError, OutOfTimeError, SolverError
from netfold.model.backend import Backend, Native, SolverSettings
from netfold.model.constraints import Assignment, Clauses, Constraint, Objective
from netfold.model.evaluation import Evaluator

if TYPE_CHECKING:
    from netfold.backends.cvc5_text import Cvc5Text
    from netfold.backends.z3_text import Z3Text

_Z3_SAT_DEFAULTS = {"simplify.delay": str(2**31 - 1)}
"""For z3's SAT core, which takes a model for as long as it has only clauses. Inprocessing is put
off for good, since it would run again for each bound and cost more than it saves."""
_Z3_OPTIMIZER_DEFAULTS = {"maxsat_engine": "rc2"}
"""It is twice as quick as z3's own choice, and unlike `wmax` it proves bounds on the way."""
_CVC5_DEFAULTS = {
    "simplification": "none",
    "ite-simp": "false",
    "static-learning": "false",
    "decision": "internal",
}
"""The model is already in clauses, so there is no structure to simplify or to branch by."""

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
        self._z3, self._optimizes = settings.solver == "z3", settings.search == "native"
        self._options = dict(settings.options)
        if self._z3 and settings.threads > 1:
            self._options.setdefault("threads", str(settings.threads))
        self._constraints: list[Constraint] = []
        self._evaluator = Evaluator(self._constraints)
        self._optimizer: Any = None
        self._solver: Any = None
        self._text: Z3Text | Cvc5Text
        self._on_sat_core = self._z3 and _suit_the_sat_core(self._options)
        if not self._z3:
            # To cvc5 a sum of literals is arithmetic, which is slower than any circuit.
            self.native = Native.INTEGERS
        self._open()

    def _open(self) -> None:
        # pysmt's factory would import every solver that is installed.
        if self._z3:
            from pysmt.solvers.z3 import Z3Solver as Solver

            _require_z3_options(_typed(self._options), self._optimizes, self._on_sat_core)
            self.defaults = _Z3_SAT_DEFAULTS if self._on_sat_core else {}
            options: Mapping[str, str] = {}
        else:
            from pysmt.solvers.cvcfive import CVC5Solver as Solver

            self.defaults = _CVC5_DEFAULTS
            options = {**self.defaults, **self._options}
        seed = self.settings.seed % 2**31
        try:
            self._solver = Solver(
                self._environment, QF_LIA, random_seed=seed, solver_options=options
            )
        except PysmtValueError as error:
            raise InputError(f"--solver-option: {self.settings.solver} says: {error}") from None
        self._text = self._feed_z3(seed) if self._z3 else self._feed_cvc5()

    def _feed_z3(self, seed: int) -> Z3Text:
        import z3

        from netfold.backends.z3_text import Z3Text

        if self._on_sat_core:
            # pysmt has no name for this logic.
            self._solver.z3 = z3.SolverFor("QF_FD")
        # Compacting a model takes longer than making it. Native search has another solver.
        options = {**self.defaults, **({} if self._optimizes else self._options)}
        self._solver.z3.set(**{"compact": False, "random_seed": seed, **_typed(options)})
        if self._optimizes:
            self.defaults = _Z3_OPTIMIZER_DEFAULTS
        return Z3Text(self._solver.z3)

    def _feed_cvc5(self) -> Cvc5Text:
        from netfold.backends.cvc5_text import Cvc5Text

        return Cvc5Text(self._solver)

    def add(self, constraint: Constraint) -> None:
        self._constraints.append(constraint)
        if self._on_sat_core and not isinstance(constraint, Clauses):
            self._on_sat_core = False
            self._solver.exit()
            self._open()

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        with self._environment:
            with self.overhead():
                self._text.load(self._constraints, variables)
            try:
                if not self._solver.solve([self._literal(x) for x in assumptions]):
                    return None
            except SolverReturnedUnknownResultError:
                raise SolverError(f"{self.settings.solver} gave up") from None
            with self.overhead():
                return self._tested(self._text.assignment(), assumptions)

    def _literal(self, literal: int) -> Any:
        symbol = self._formulas.Symbol(f"b{abs(literal)}")
        if share := getattr(self._text, "share", None):
            share(abs(literal), symbol)
        return symbol if literal > 0 else self._formulas.Not(symbol)

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        if not self._z3:
            return super().minimize(variables, objective)
        import z3

        from netfold.backends.z3_text import Z3Text

        with self.overhead():
            if self._optimizer is None:
                self._optimizer = z3.Optimize()
                options = _typed({**_Z3_OPTIMIZER_DEFAULTS, **self._options})
                self._optimizer.set(**{"random_seed": self.settings.seed % 2**31, **options})
                self._optimizer.set_on_model(self._hand_over)
                self._optimizer_text = Z3Text(self._optimizer)
            self._optimizer_text.load(self._constraints, variables)
            self._optimizer.push()
        try:
            return self._optimum(objective)
        finally:
            self._optimizer.pop()

    def _optimum(self, objective: Objective) -> Assignment | None:
        """z3 tells its lower bound only once it has stopped, so it stops before the deadline."""
        import z3

        optimizer, seconds = self._optimizer, self.seconds_to_search()
        timed = bool(objective.terms) and 0 < seconds < 2**21 and "timeout" not in self._options
        with self.overhead():
            goal = self._optimizer_text.soften(objective.terms)
            if self.known.upper < objective.maximum:
                limit = int(self.known.upper) - objective.constant
                self._optimizer_text.bound(objective.terms, limit)
            if timed:
                optimizer.set(timeout=math.ceil(1000 * seconds))
        due = time.monotonic() + seconds
        if (answer := optimizer.check()) == z3.unsat:
            return None
        proved = goal.lower() if objective.terms else z3.IntVal(0)
        if z3.is_int_value(proved) and self.bound_listener:
            self.bound_listener(objective.constant + proved.as_long())
        if answer == z3.unknown:
            error = OutOfTimeError if timed and time.monotonic() >= due else SolverError
            raise error(f"z3 gave up: {optimizer.reason_unknown()}")
        with self.overhead():
            best = self._tested(self._optimizer_text.assignment(), ())
        if str(proved) != str(best.cost(objective) - objective.constant):
            raise SolverError("z3 gave up before it proved an optimum")
        return best

    def _hand_over(self, model: Any) -> None:
        """z3 also shows models that it has not finished, so each is tested."""
        if self.solution_listener:
            with self.overhead():
                assignment = self._optimizer_text.assignment(model)
                if self._evaluator.satisfies(assignment):
                    self.solution_listener(assignment)

    def _tested(self, assignment: Assignment, assumptions: Sequence[int]) -> Assignment:
        """Some options switch off a part of the reasoning, and `sat` is then only a guess."""
        trusted = not self.settings.options
        if not (trusted or self._evaluator.satisfies(assignment, assumptions=assumptions)):
            raise SolverError(f"with these options, {self.settings.solver} gave a wrong assignment")
        return assignment

    def close(self) -> None:
        # The optimizer's callback refers to this object, and z3 frees such a cycle noisily.
        vars(self).pop("_optimizer_text", None)
        self._optimizer = None
        self._solver.exit()


def _require_z3_options(options: Mapping[str, object], native: bool, on_sat_core: bool) -> None:
    """z3 only looks at its options once it has something to solve."""
    import z3

    # For a name that it does not know, z3 would use its default.
    if (engine := options.get("maxsat_engine", "maxres")) not in _MAXSAT_ENGINES:
        raise InputError(
            f"--solver-option maxsat_engine={engine}: choose from {', '.join(_MAXSAT_ENGINES)}"
        )
    if options:
        try:
            trial = z3.SolverFor("QF_FD") if on_sat_core else z3.Solver()
            trial = z3.Optimize() if native else trial
            trial.set(**options)
            trial.check()
        except z3.Z3Exception as error:
            reason = error.value.decode() if isinstance(error.value, bytes) else str(error)
            raise InputError(f"--solver-option: z3 says: {reason.splitlines()[0]}") from None


def _suit_the_sat_core(options: Mapping[str, str]) -> bool:
    """Whether z3's SAT core knows all these options. Any other is meant for its SMT core."""
    import z3

    known = z3.SolverFor("QF_FD").param_descrs()
    names = {str(known.get_name(n)) for n in range(known.size())} if options else set()
    return all(key in names for key in options)


def _typed(options: Mapping[str, str]) -> dict[str, object]:
    return {key: _typed_value(value) for key, value in options.items()}


def _typed_value(value: str) -> bool | int | float | str:
    """z3 picks a parameter's type from the Python type of its value."""
    if value.lower() in ("true", "false"):
        return value.lower() == "true"
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            continue
    return value
