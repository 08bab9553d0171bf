"""A back end in pure Python. It takes clauses, and netfold lowers everything else to them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import ClassVar

from netfold import Assignment, Backend, Clauses, Constraint, InputError, SolverSettings


class Dpll(Backend):
    """Backtracking with unit propagation: fit for small models only."""

    solvers: ClassVar = {"dpll": "netfold-examples"}

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        if settings.options:
            raise InputError("dpll takes no --solver-option")
        self._units: list[int] = []
        self._clauses_with: dict[int, list[set[int]]] = defaultdict(list)

    def add(self, constraint: Constraint) -> None:
        assert isinstance(constraint, Clauses)
        for clause in map(set, constraint.rows.tolist()):
            if len(clause) == 1:
                self._units += clause
            for literal in clause:
                self._clauses_with[literal].append(clause)

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        branches = [(set[int](), [*self._units, *assumptions])]
        while branches:
            true = self._propagate(*branches.pop())
            if true is not None:
                free = (v for v in range(1, variables + 1) if v not in true and -v not in true)
                if (variable := next(free, None)) is None:
                    return Assignment.of(list(true), variables)
                branches += [(true, [variable]), (true, [-variable])]
        return None

    def _propagate(self, known: set[int], forced: list[int]) -> set[int] | None:
        """All literals that must hold, or None if they contradict each other."""
        true = set(known)
        while forced:
            literal = forced.pop()
            if -literal in true:
                return None
            if literal not in true:
                true.add(literal)
                for clause in self._clauses_with[-literal]:
                    possible = [x for x in clause if -x not in true]
                    if not possible:
                        return None
                    if len(possible) == 1:
                        forced += possible
        return true
