"""PySAT's RC2, with clauses taken in bulk and a say in each of its SAT calls."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from netfold.model.constraints import Assignment, Literals


class Rc2(RC2):  # type: ignore[misc]
    """`decide` runs a SAT solver under assumptions, and raises if it gives up.

    RC2 itself takes a call that gave up for a refutation when it exhausts a core.
    """

    def __init__(
        self, solver: str, decide: Callable[[Any, Sequence[int]], bool], options: Mapping[str, int]
    ) -> None:
        super().__init__(WCNF(), solver=solver, **options)
        self._decide = decide
        self._shrinking = False
        # RC2's own number for each of the model's variables, or 0.
        self._names = np.zeros(1, dtype=np.int32)

    def renamed(self, literals: Literals) -> Literals:
        variables = np.abs(literals)
        if (missing := int(variables.max()) + 1 - len(self._names)) > 0:
            self._names = np.append(self._names, np.zeros(missing, dtype=np.int32))
        for variable in dict.fromkeys(variables[self._names[variables] == 0].tolist()):
            self._names[variable] = self._map_extlit(variable)
        renamed: Literals = np.sign(literals) * self._names[variables]
        return renamed

    def add_cost(self, weight: int, literal: int) -> None:
        self.renamed(np.array([literal], dtype=np.int32))
        self.add_clause([-literal], weight=weight)

    def assignment(self, variables: int) -> Assignment:
        """That of the last SAT call."""
        own = Assignment.of(self.oracle.get_model(), self.pool.top)
        return Assignment.of(own.booleans[self._names].nonzero()[0], variables)

    def minimize_core(self) -> None:
        """These calls have a small budget of their own, and one that gives up does no harm."""
        self._shrinking = True
        super().minimize_core()
        self._shrinking = False

    def _call_oracle(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> Any:
        if self._shrinking:
            return super()._call_oracle(assumptions, expect_interrupt)
        return self._decide(self.oracle, assumptions)
