"""OR-Tools CP-SAT. It keeps nothing between solves, so the last solution is its hint."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar

import numpy as np
from ortools.sat.python import cp_model_helper as cp

from netfold.errors import InputError, SolverError
from netfold.model.backend import Backend, Native, SolverSettings
from netfold.model.constraints import (
    TRUE,
    Assignment,
    Clauses,
    Constraint,
    Equality,
    Integer,
    Linear,
    Objective,
)
from netfold.model.scratch import scratch_folder

_UNBOUNDED = 2**62

# With these, an assignment can be wrong, or a model with solutions can be called infeasible.
_UNSOUND = re.compile(
    r"(fix_variables_to_their_hinted_value|disable_constraint_expansion): true"
    r"|(instantiate_all_variables|use_exact_lp_reason): false"
)


class _Listener(cp.SolutionCallback):
    def __init__(self, tell: Callable[[_Listener], None]) -> None:
        super().__init__()
        self._tell = tell

    def OnSolutionCallback(self) -> None:  # noqa: N802 - CP-SAT's name
        self._tell(self)


class CpSat(Backend):
    """Options are the fields of CP-SAT's `SatParameters`."""

    solvers: ClassVar = {"cp-sat": "ortools"}
    native = Native.SUMS | Native.INTEGERS

    # It counts in 64 bits, but reports bounds and gaps as doubles.
    largest_sum = 2**52

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        self._parameters = cp.SatParameters()
        self._parameters.num_workers = settings.threads
        self._parameters.random_seed = settings.seed % 2**31
        self._parameters.catch_sigint_signal = False
        for key, value in settings.options.items():
            if not self._parameters.merge_text_format(f"{key}: {value}"):
                raise InputError(f"--solver-option {key}={value}: CP-SAT has no such parameter")
            if _UNSOUND.search(str(self._parameters)):
                raise InputError(f"--solver-option {key}={value}: with it CP-SAT proves nothing")
        self._proto = cp.CpModelProto()
        # CP-SAT numbers Booleans and integers together, from 0. Entry 0 of `_booleans` is unused.
        self._booleans = np.zeros(1, dtype=np.int32)
        self._integers: list[int] = []

    def add(self, constraint: Constraint) -> None:
        match constraint:
            case Clauses(rows):
                clause = "constraints{bool_or{literals:%s}}"
                self._merge("".join(clause % (row,) for row in self._references(rows)))
            case Integer(_, low, high):
                self._integers.append(len(self._proto.variables))
                self._merge(f"variables{{domain:[{low},{high}]}}")
            case Equality(literal, left, right):
                difference = [(1, left), (-1, right)]
                self._linear(literal, (), difference, [0, 0])
                self._linear(-literal, (), difference, [-_UNBOUNDED, -1, 1, _UNBOUNDED])
            case Linear(literals, integers, bound, when):
                self._linear(when, literals, integers, [-_UNBOUNDED, bound])

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        with self.overhead():
            proto = self._copy(variables)
            # As facts: CP-SAT's own assumptions switch off much of its presolve.
            proto.constraints.add().bool_and.literals.extend(self._references([TRUE, *assumptions]))
        return self._run(proto, Objective())

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        varying = Objective(objective.terms)
        with self.overhead():
            proto = self._with_objective(variables, varying)
        return self._run(proto, varying)

    @classmethod
    def serialize(
        cls,
        constraints: Iterable[Constraint],
        variables: int,
        objective: Objective,
        name: str,
        suffix: str,
    ) -> bytes:
        """A `.pb` or `.pbtxt` file, with Boolean v at index v - 1 and the integers after them."""
        writer = cls(SolverSettings("cp-sat"))
        writer._declare(variables)
        for constraint in constraints:
            writer.add(constraint)
        proto = writer._with_objective(variables, objective)
        proto.name = name
        with scratch_folder() as folder:
            path = folder / f"model{suffix}"
            if not cp.CpSatHelper.write_model_to_file(proto, str(path)):
                raise SolverError("CP-SAT could not write the model")
            return path.read_bytes()

    def _copy(self, variables: int) -> cp.CpModelProto:
        self._declare(variables)
        proto = cp.CpModelProto()
        proto.copy_from(self._proto)
        return proto

    def _with_objective(self, variables: int, objective: Objective) -> cp.CpModelProto:
        proto = self._copy(variables)
        indices, weights, offset = self._sum([(0, TRUE), *objective.terms], ())
        proto.objective.vars.extend(indices)
        proto.objective.coeffs.extend(weights)
        proto.objective.offset = objective.constant + offset
        return proto

    def _run(self, proto: cp.CpModelProto, objective: Objective) -> Assignment | None:
        solver = cp.SolveWrapper()
        solver.set_parameters(self._parameters)
        listener = _Listener(self._hand_over)
        if objective.terms and self.solution_listener:
            solver.add_solution_callback(listener)
        response = solver.solve(proto)  # type: ignore[no-untyped-call]
        if response.status == cp.CpSolverStatus.INFEASIBLE:
            return None
        if response.status != cp.CpSolverStatus.OPTIMAL:
            raise SolverError(
                f"CP-SAT stopped with {response.status.name}: {response.solution_info}"
            )
        with self.overhead():
            values = np.array(list(response.solution))
            self._proto.clear_solution_hint()
            self._proto.solution_hint.vars.extend(list(range(len(values))))
            self._proto.solution_hint.values.extend(values.tolist())
            found = self._assignment(values)
        # OPTIMAL is also the answer at a gap limit. Only the bound is proved.
        if objective.terms and response.best_objective_bound < found.cost(objective) - 0.5:
            raise SolverError("CP-SAT gave up at its gap limit, before it proved an optimum")
        return found

    def _hand_over(self, listener: _Listener) -> None:
        with self.overhead():
            values = np.array(list(listener.Response().solution))  # type: ignore[no-untyped-call]
            if self.solution_listener:
                self.solution_listener(self._assignment(values))

    def _assignment(self, values: np.typing.NDArray[np.int64]) -> Assignment:
        return Assignment(values[self._booleans] > 0, tuple(values[self._integers].tolist()))

    def _linear(
        self,
        when: int,
        literals: Iterable[tuple[int, int]],
        integers: Iterable[tuple[int, Integer]],
        domain: list[int],
    ) -> None:
        indices, weights, offset = self._sum(literals, integers)
        self._merge(
            f"constraints{{enforcement_literal:{self._references([when])} linear{{vars:{indices} "
            f"coeffs:{weights} domain:{[limit - offset for limit in domain]}}}}}"
        )

    def _sum(
        self, literals: Iterable[tuple[int, int]], integers: Iterable[tuple[int, Integer]]
    ) -> tuple[list[int], list[int], int]:
        """Variables, their weights and a constant: a negated literal counts as 1 - x."""
        literals, integers = list(literals), list(integers)
        indices = self._references([abs(x) for _, x in literals])
        indices += [self._integers[x.index] for _, x in integers]
        weights = [w if x > 0 else -w for w, x in literals] + [w for w, _ in integers]
        return indices, weights, sum(w for w, x in literals if x < 0)

    def _references(self, literals: np.typing.ArrayLike) -> list[int]:
        signed = np.asarray(literals, dtype=np.int32)
        self._declare(int(np.abs(signed).max(initial=0)))
        indices = self._booleans[np.abs(signed)]
        references: list[int] = np.where(signed > 0, indices, -indices - 1).tolist()
        return references

    def _declare(self, variables: int) -> None:
        missing = variables + 1 - len(self._booleans)
        if missing > 0:
            first = len(self._proto.variables)
            self._merge("variables{domain:[0,1]}" * missing)
            self._booleans = np.append(self._booleans, np.arange(first, first + missing))

    def _merge(self, text: str) -> None:
        """Text is parsed in bulk, which is twice as fast as building each message from Python."""
        if not self._proto.merge_text_format(text):
            raise SolverError("CP-SAT cannot hold this model: a number is out of its range")
