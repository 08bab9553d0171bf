"""A model kept in step with one live solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Self

from netfold.model.backend import Backend
from netfold.model.constraints import Assignment, Objective
from netfold.model.lowering import Lowering
from netfold.model.model import Model


class Session:
    """Solves `model` on `backend`, first sending whatever the model has gained.

    `clock` is told whenever the solver starts or stops working.
    """

    def __init__(
        self, model: Model, backend: Backend, clock: Callable[[bool], None] | None = None
    ) -> None:
        self.model = model
        self._backend = backend
        self._clock = clock or (lambda running: None)
        backend.solver_clock = clock
        self._lowering = Lowering(model, backend.native)

    def load(self) -> None:
        for constraint in self._lowering.pending():
            self._backend.add(constraint)

    def solve(self, assumptions: Sequence[int] = ()) -> Assignment | None:
        """An assignment in which `assumptions` hold, or None if there is none."""
        literals = [int(x) for x in assumptions]
        return self._ask(lambda: self._backend.solve(self.model.variables, literals))

    def minimize(self, objective: Objective) -> Assignment | None:
        """An assignment of least cost by the solver's own search, or None if there is none."""
        return self._ask(lambda: self._backend.minimize(self.model.variables, objective))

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
