"""A model kept in step with one live solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

from netfold.errors import SolverError
from netfold.model.backend import Backend
from netfold.model.constraints import Assignment, Objective
from netfold.model.lowering import Lowering
from netfold.model.model import Model
from netfold.model.sums import Choices


class Session:
    """Solves `model` on `backend`, first sending whatever the model has gained.

    `clock` is told whenever the solver starts or stops working. `circuits` are the user's choices
    of how sums become clauses.
    """

    def __init__(
        self,
        model: Model,
        backend: Backend,
        clock: Callable[[bool], None] | None = None,
        circuits: Choices | None = None,
    ) -> None:
        self.model = model
        self._backend = backend
        self._clock = clock or (lambda running: None)
        backend.solver_clock = clock
        self._lowering = Lowering(model, backend.native, backend.largest_sum, circuits)

    def load(self) -> None:
        for constraint in self._lowering.pending():
            self._backend.add(constraint)

    def solve(self, assumptions: Sequence[int] = ()) -> Assignment | None:
        """An assignment in which `assumptions` hold, or None if there is none."""
        literals = [int(x) for x in assumptions]
        return self._ask(lambda: self._backend.solve(self.model.variables, literals))

    def minimize(self, objective: Objective) -> Assignment | None:
        """An assignment of least cost by the solver's own search, or None if there is none."""
        total = objective.maximum - objective.constant
        if total > (largest := self._backend.largest_sum or total):
            return self._minimize_heavy(objective, total // largest + 1)
        return self._ask(lambda: self._backend.minimize(self.model.variables, objective))

    @contextmanager
    def listening(self, listener: Callable[[Assignment], None]) -> Iterator[None]:
        """Hear of the solutions that `minimize` meets. An error waits until the solver returns."""
        errors: list[Exception] = []

        def tell(found: Assignment) -> None:
            try:
                if not errors:
                    listener(self._lowering.lift(found))
            except Exception as error:
                errors.append(error)

        self._backend.solution_listener = tell
        try:
            yield
        finally:
            self._backend.solution_listener = None
            if errors:
                raise errors[0]

    def _minimize_heavy(self, objective: Objective, unit: int) -> Assignment | None:
        """The solver minimises the weights in whole `unit`s, and bisection settles the rest."""
        rough = Objective.weighted((weight // unit, x) for weight, x in objective.terms)
        if (best := self.minimize(rough)) is None:
            return None
        lower = objective.constant + unit * best.cost(rough)
        # The best so far is often the optimum, which one call can prove, so every other tries that.
        halve = False
        while lower < (upper := best.cost(objective)):
            bound, halve = (lower + upper - 1) // 2 if halve else upper - 1, not halve
            if (better := self.solve([self.model.within(objective, bound)])) is None:
                lower = bound + 1
            elif better.cost(objective) > bound:
                raise SolverError("the back end ignored a bound on the objective")
            else:
                best = better
        return best

    def _ask(self, call: Callable[[], Assignment | None]) -> Assignment | None:
        self.load()
        self._clock(True)
        try:
            found = call()
        finally:
            self._clock(False)
        return None if found is None else self._lowering.lift(found)

    def close(self) -> None:
        self._backend.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
