"""Mixed-integer programming by SCIP or HiGHS, as the OR-Tools wheel holds them.

Both compute in floating point, so three things keep their answers exact: no sum is so heavy that
the tolerances add up to a whole unit, each assignment is tested in integers, and an optimum
counts only if the dual bound is within half a unit of it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from ortools.math_opt import (
    callback_pb2,
    model_parameters_pb2,
    model_pb2,
    parameters_pb2,
    result_pb2,
)
from ortools.math_opt.core.python import solver as math_opt

from netfold.errors import InputError, OutOfTimeError, SolverError
from netfold.model.backend import Backend, Native, SolverSettings
from netfold.model.constraints import (
    Assignment,
    Clauses,
    Constraint,
    Linear,
    Objective,
    on_variables,
)
from netfold.model.evaluation import Evaluator

_EMPHASES = ("presolve", "cuts", "heuristics")
_LEVELS = ("off", "low", "medium", "high", "very_high")


class Mip(Backend):
    """Options are `presolve`, `cuts`, `heuristics` and `node_limit`: none can spoil a proof."""

    solvers: ClassVar = {"scip": "ortools", "highs": "ortools"}
    native = Native.SUMS

    # Tolerances are a millionth of a row's size, and of each variable.
    largest_sum = 2**17

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        self._parameters = _parameters(settings.options)
        self._parameters.random_seed = settings.seed % 2**31
        self._kind = parameters_pb2.SOLVER_TYPE_GSCIP
        if settings.solver == "highs":
            self._kind = parameters_pb2.SOLVER_TYPE_HIGHS
            # Its number of threads is fixed for the life of a process.
            self._parameters.highs.int_options["threads"] = 1
        self._constraints: list[Constraint] = []
        self._evaluator = Evaluator(self._constraints)
        self._constant = 0
        """That of the objective, which stays outside since the solvers compute in doubles."""
        self._rows = model_pb2.ModelProto()

    @classmethod
    def default_search(cls, solver: str) -> str:
        return "native"

    def add(self, constraint: Constraint) -> None:
        self._constraints.append(constraint)
        if isinstance(constraint, Clauses):
            _add_clauses(self._rows, constraint.rows)
        else:
            assert isinstance(constraint, Linear)
            _add_linear(self._rows, constraint)

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        return self._run(variables, Objective(), assumptions)

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        self._constant = objective.constant
        return self._run(variables, Objective(objective.terms), ())

    def _run(
        self, variables: int, objective: Objective, assumptions: Sequence[int]
    ) -> Assignment | None:
        with self.overhead():
            model = self._model(variables, objective, assumptions)
        name = self.settings.solver
        listening = bool(name == "scip" and objective.terms and self.solution_listener)
        events = [callback_pb2.CALLBACK_EVENT_MIP_SOLUTION] if listening else []
        # The dual bound is only told at the end, so the solver stops before the deadline.
        seconds = self.seconds_to_search()
        self._parameters.ClearField("time_limit")
        if objective.terms and 0 < seconds < 2**31:
            self._parameters.time_limit.FromMilliseconds(math.ceil(1000 * seconds))
        try:
            result = math_opt.solve(
                model,
                self._kind,
                parameters_pb2.SolverInitializerProto(),
                self._parameters,
                _with_hint(self.known.hint, variables),
                None,
                callback_pb2.CallbackRegistrationProto(request_registration=events),
                partial(self._hand_over, variables) if listening else None,
                None,
            )
        except Exception as error:
            raise SolverError(f"{name} failed: {error}") from None
        end = result.termination
        # Every variable is bounded, so the model cannot be unbounded.
        if end.reason in (
            result_pb2.TERMINATION_REASON_INFEASIBLE,
            result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED,
        ):
            return None
        if end.reason != result_pb2.TERMINATION_REASON_OPTIMAL:
            if end.limit != result_pb2.LIMIT_UNSPECIFIED and objective.terms:
                self._hand_over_the_rest(result, variables)
            kind = OutOfTimeError if end.limit == result_pb2.LIMIT_TIME else SolverError
            raise kind(f"{name} gave up: {end.detail or 'it met a limit'}")
        with self.overhead():
            assignment = _rounded(result.solutions[0].primal_solution.variable_values, variables)
            if not self._evaluator.satisfies(assignment, assumptions=assumptions):
                raise SolverError(f"{name} gave an assignment that holds only within tolerances")
            if end.objective_bounds.dual_bound < assignment.cost(objective) - 0.5:
                raise SolverError(f"{name} gave up before it proved an optimum")
            return assignment

    def _hand_over(self, variables: int, event: Any) -> Any:
        """HiGHS has no such callback in OR-Tools."""
        self._tell(_rounded(event.primal_solution_vector, variables))
        return callback_pb2.CallbackResultProto()

    def _hand_over_the_rest(self, result: Any, variables: int) -> None:
        """The dual bound and the best solution of a search that met a limit."""
        bound = result.termination.objective_bounds.dual_bound
        if self.bound_listener and math.isfinite(bound):
            self.bound_listener(self._constant + math.ceil(bound - 0.5))
        for solution in result.solutions[:1]:
            self._tell(_rounded(solution.primal_solution.variable_values, variables))

    def _tell(self, assignment: Assignment) -> None:
        with self.overhead():
            if self.solution_listener and self._evaluator.satisfies(assignment):
                self.solution_listener(assignment)

    def _model(self, variables: int, objective: Objective, assumptions: Sequence[int]) -> Any:
        model = model_pb2.ModelProto()
        model.CopyFrom(self._rows)
        model.variables.ids.extend(range(1, variables + 1))
        model.variables.lower_bounds.extend([0] * variables)
        model.variables.upper_bounds.extend([1] * variables)
        model.variables.integers.extend([True] * variables)
        _add_clauses(model, np.array(assumptions, dtype=np.int32).reshape(-1, 1))
        if (most := self.known.upper - self._constant) < objective.maximum:
            _add_linear(model, Linear(objective.terms, (), int(most)))
        weights, model.objective.offset = on_variables(objective.terms)
        model.objective.linear_coefficients.ids.extend(sorted(weights))
        model.objective.linear_coefficients.values.extend(weights[v] for v in sorted(weights))
        return model


def _rounded(values: Any, variables: int) -> Assignment:
    return Assignment.of(np.array(values.ids)[np.array(values.values) > 0.5], variables)


def _with_hint(hint: Assignment | None, variables: int) -> Any:
    parameters = model_parameters_pb2.ModelSolveParametersProto()
    if hint is not None:
        booleans = hint.booleans[1 : variables + 1].tolist()
        values = parameters.solution_hints.add().variable_values
        values.ids.extend(range(1, len(booleans) + 1))
        values.values.extend(map(float, booleans))
    return parameters


def _add_linear(model: Any, linear: Linear) -> None:
    terms, bound = linear.as_at_least()
    weights, constant = on_variables(terms)
    columns = sorted(weights)
    row = [weights[variable] for variable in columns]
    _add_rows(model, [bound - constant], [0] * len(row), columns, row)


def _add_clauses(model: Any, clauses: np.typing.NDArray[np.int32]) -> None:
    """A clause is: the sum of its variables, less the negated ones, is above minus their number."""
    by_variable = np.take_along_axis(clauses, np.argsort(np.abs(clauses), axis=1), axis=1)
    tautologies = (by_variable[:, 1:] == -by_variable[:, :-1]).any(axis=1)
    literals = by_variable[~tautologies]
    first = np.diff(literals, axis=1, prepend=0) != 0
    lower = 1 - (first & (literals < 0)).sum(axis=1)
    _add_rows(model, lower, first.nonzero()[0], np.abs(literals[first]), np.sign(literals[first]))


def _add_rows(
    model: Any, lower: ArrayLike, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike
) -> None:
    """Rows with lower bounds, numbered from 0. Their entries are sorted by row, then column."""
    constraints, matrix = model.linear_constraints, model.linear_constraint_matrix
    first, count = len(constraints.ids), np.size(lower)
    constraints.ids.extend(range(first, first + count))
    constraints.lower_bounds.extend(np.asarray(lower).tolist())
    constraints.upper_bounds.extend([np.inf] * count)
    matrix.row_ids.extend(np.add(rows, first).tolist())
    matrix.column_ids.extend(np.asarray(columns).tolist())
    matrix.coefficients.extend(np.asarray(weights).tolist())


def _parameters(options: Mapping[str, str]) -> Any:
    parameters = parameters_pb2.SolveParametersProto(
        absolute_gap_tolerance=0, relative_gap_tolerance=0
    )
    for key, value in options.items():
        if key in _EMPHASES and value in _LEVELS:
            setattr(
                parameters, key, parameters_pb2.EmphasisProto.Value(f"EMPHASIS_{value.upper()}")
            )
        elif key == "node_limit" and value.isdecimal() and int(value) < 2**31:
            parameters.node_limit = int(value)
        else:
            raise InputError(
                f"--solver-option {key}={value}: mip takes node_limit=N, and "
                f"{', '.join(_EMPHASES)} as one of {', '.join(_LEVELS)}"
            )
    return parameters
