"""A constraint model that belongs to no solver."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from netfold.errors import InputError
from netfold.model.constraints import (
    FALSE,
    TRUE,
    Clauses,
    Constraint,
    Equality,
    Integer,
    Linear,
    Literals,
    Objective,
)


class Model:
    """Variables, constraints and lexicographic objectives.

    A model only grows, so that a live solver need only be sent what is new.
    """

    def __init__(self) -> None:
        self.variables = TRUE
        """The highest Boolean variable."""
        self.integers: list[Integer] = []
        self.constraints: list[Constraint] = [Clauses(np.array([[TRUE]], dtype=np.int32))]
        self.objectives: tuple[Objective, ...] = ()
        self.size = 0
        """The number of constraints, each clause counted."""
        self._equalities: dict[tuple[int, int], int] = {}
        self._guards: dict[tuple[Objective, int], int] = {}

    def new_bool(self) -> int:
        self.variables += 1
        return self.variables

    def new_bools(self, *shape: int) -> Literals:
        first = self.variables + 1
        self.variables += math.prod(shape)
        return np.arange(first, self.variables + 1, dtype=np.int32).reshape(shape)

    def new_int(self, low: int, high: int) -> Integer:
        """An integer variable from `low` to `high`, both included."""
        if low > high:
            raise InputError(f"an integer variable cannot range from {low} to {high}")
        self.integers.append(Integer(len(self.integers), int(low), int(high)))
        self.constraints.append(self.integers[-1])
        return self.integers[-1]

    def add_clause(self, literals: Iterable[int]) -> None:
        """At least one of `literals` holds."""
        self.add_clauses([list(literals)])

    def add_clauses(self, rows: ArrayLike) -> None:
        """Each row of a matrix is a clause. Pad short rows with `FALSE`."""
        matrix = np.array(rows, dtype=np.int32)
        if len(matrix) == 0:
            return
        if matrix.ndim != 2:
            raise InputError(f"clauses are the rows of a matrix, not of shape {matrix.shape}")
        if matrix.shape[1] == 0:
            matrix = np.full((1, 1), FALSE, dtype=np.int32)
        if not matrix.all() or np.abs(matrix).max() > self.variables:
            raise InputError("a clause holds a literal that is not a variable of this model")
        self.constraints.append(Clauses(matrix))
        self.size += len(matrix)

    def add_each(self, *columns: ArrayLike) -> None:
        """Broadcast the arrays against each other, and add one clause for each position."""
        shape = np.broadcast_shapes(*{np.shape(column) for column in columns})
        rows = np.empty((*shape, len(columns)), dtype=np.int32)
        for position, column in enumerate(columns):
            rows[..., position] = column
        self.add_clauses(rows.reshape(-1, len(columns)))

    def add_linear(
        self,
        terms: Iterable[tuple[int, int | Integer]],
        *,
        at_least: int | None = None,
        at_most: int | None = None,
        when: int = TRUE,
    ) -> None:
        """Bound a sum of (weight, literal or integer) terms, wherever `when` holds."""
        terms = list(terms)
        for sign, bound in ((1, at_most), (-1, at_least)):
            if bound is None:
                continue
            signed = [(sign * int(weight), x) for weight, x in terms]
            booleans = Objective.weighted((w, x) for w, x in signed if not isinstance(x, Integer))
            integers = tuple((w, x) for w, x in signed if isinstance(x, Integer) and w)
            if any(not 0 < abs(x) <= self.variables for _, x in (*booleans.terms, (1, when))):
                raise InputError("a sum holds a literal that is not a variable of this model")
            limit = sign * int(bound) - booleans.constant
            self.constraints.append(Linear(booleans.terms, integers, limit, int(when)))
            self.size += 1

    def add_cardinality(
        self,
        literals: Iterable[int],
        *,
        at_least: int | None = None,
        at_most: int | None = None,
        when: int = TRUE,
    ) -> None:
        """Bound the number of `literals` that hold, wherever `when` does."""
        self.add_linear(((1, x) for x in literals), at_least=at_least, at_most=at_most, when=when)

    def equal(self, left: Integer, right: Integer) -> int:
        """The literal that holds exactly when two integers are equal."""
        if left.index == right.index:
            return TRUE
        key = (left.index, right.index) if left.index < right.index else (right.index, left.index)
        if key not in self._equalities:
            self._equalities[key] = self.new_bool()
            self.constraints.append(Equality(self.variables, left, right))
            self.size += 1
        return self._equalities[key]

    def within(self, objective: Objective, bound: int) -> int:
        """A literal that implies that `objective` costs at most `bound`. Assume it, or add it."""
        if (objective, bound) not in self._guards:
            guard = self._guards[objective, bound] = self.new_bool()
            self.add_linear(objective.terms, at_most=bound - objective.constant, when=guard)
        return self._guards[objective, bound]

    def minimize(self, *objectives: Objective) -> None:
        """Replace the objectives. Each later one only breaks the ties of those before it."""
        self.objectives = objectives
