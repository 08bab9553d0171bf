"""A model kept in step with one live solver."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

from netfold.model.backend import Backend
from netfold.model.constraints import Assignment, Objective
from netfold.model.lowering import Lowering
from netfold.model.model import Model


class Session:
    """Solves `model` on `backend`, first sending whatever the model has gained."""

    def __init__(self, model: Model, backend: Backend) -> None:
        self.model = model
        self._backend = backend
        self._lowering = Lowering(model, backend.native)

    def load(self) -> None:
        for constraint in self._lowering.pending():
            self._backend.add(constraint)

    def solve(self, assumptions: Sequence[int] = ()) -> Assignment | None:
        """An assignment in which `assumptions` hold, or None if there is none."""
        self.load()
        found = self._backend.solve(self.model.variables, [int(x) for x in assumptions])
        return None if found is None else self._lowering.lift(found)

    def minimize(self, objective: Objective) -> Assignment | None:
        """An assignment of least cost by the solver's own search, or None if there is none."""
        self.load()
        found = self._backend.minimize(self.model.variables, objective)
        return None if found is None else self._lowering.lift(found)

    def close(self) -> None:
        self._backend.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
