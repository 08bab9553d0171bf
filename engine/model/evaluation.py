"""Testing an assignment from a solver that is not to be trusted with it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from netfold.model.constraints import Assignment, Clauses, Constraint, Equality, Integer, Linear


def satisfies(
    assignment: Assignment, constraints: Iterable[Constraint], assumptions: Sequence[int] = ()
) -> bool:
    """In exact arithmetic."""
    return all(assignment[x] for x in assumptions) and all(
        _holds(assignment, constraint) for constraint in constraints
    )


def _holds(value: Assignment, constraint: Constraint) -> bool:
    match constraint:
        case Clauses(rows):
            return bool(value.holds(rows).any(axis=1).all())
        case Integer(_, low, high):
            return low <= value[constraint] <= high
        case Equality(literal, left, right):
            return value[literal] == (value[left] == value[right])
        case Linear(literals, integers, bound, when):
            terms: list[tuple[int, int | Integer]] = [*literals, *integers]
            return not value[when] or sum(weight * value[x] for weight, x in terms) <= bound
