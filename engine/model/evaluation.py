"""Testing a solver's assignment against the constraints, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from netfold.model.constraints import (
    Assignment,
    Clauses,
    Constraint,
    Equality,
    Integer,
    Linear,
    Literals,
)


class Evaluator:
    """Tests assignments against a list of constraints, which may grow between the tests."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._constraints, self._seen = constraints, 0
        self._clauses: dict[int, Literals] = {}
        """By their length, with a clause in each column, since numpy is slow over short rows."""
        self._others: list[Constraint] = []

    def satisfies(
        self, assignment: Assignment, variables: int = 0, assumptions: Sequence[int] = ()
    ) -> bool:
        """Any of the first `variables` that is newer than the assignment counts as false."""
        if not all(assignment[x] for x in assumptions):
            return False
        self._catch_up()
        booleans = np.asarray(assignment.booleans, dtype=np.bool_)
        booleans = np.pad(booleans, (0, max(0, variables + 1 - len(booleans))))
        # A negative literal indexes from the end, where the negations stand in reverse.
        holds = np.concatenate([booleans, ~booleans[:0:-1]])
        if not all(holds.take(columns).any(axis=0).all() for columns in self._clauses.values()):
            return False
        literals, integers = holds.tolist(), tuple(map(int, assignment.integers))
        return all(_holds(constraint, literals, integers) for constraint in self._others)

    def _catch_up(self) -> None:
        fresh: dict[int, list[Literals]] = {}
        for constraint in self._constraints[self._seen :]:
            if isinstance(constraint, Clauses):
                fresh.setdefault(constraint.rows.shape[1], []).append(constraint.rows.T)
            else:
                self._others.append(constraint)
        self._seen = len(self._constraints)
        for width, blocks in fresh.items():
            earlier = [self._clauses[width]] if width in self._clauses else []
            self._clauses[width] = np.ascontiguousarray(np.hstack(earlier + blocks))


def _holds(constraint: Constraint, literals: list[bool], integers: tuple[int, ...]) -> bool:
    match constraint:
        case Integer(index, low, high):
            return index < len(integers) and low <= integers[index] <= high
        case Equality(literal, left, right):
            return literals[literal] == (integers[left.index] == integers[right.index])
        case Linear(weighted, variables, bound, when) if literals[when]:
            total = sum(weight for weight, x in weighted if literals[x])
            return total + sum(weight * integers[x.index] for weight, x in variables) <= bound
    return True
