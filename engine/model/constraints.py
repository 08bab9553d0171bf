"""What a model is made of.

A literal is a non-zero integer, as in DIMACS: `v` for a Boolean variable, `-v` for its negation.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Literals = NDArray[np.int32]

TRUE = 1
"""Variable 1 holds in every model, so that constants can stand wherever a literal can."""
FALSE = -TRUE


@dataclass(frozen=True)
class Integer:
    """An integer variable from `low` to `high`, numbered from 0 apart from the Booleans."""

    index: int
    low: int
    high: int


@dataclass(frozen=True, eq=False)
class Clauses:
    """Each row is a disjunction of at least one literal."""

    rows: Literals


@dataclass(frozen=True)
class Linear:
    """`when` implies that the weighted sum of `literals` and `integers` is at most `bound`."""

    literals: tuple[tuple[int, int], ...]
    """(weight, literal) pairs with positive weights."""
    integers: tuple[tuple[int, Integer], ...]
    bound: int
    when: int = TRUE

    def as_at_least(self) -> tuple[list[tuple[int, int]], int]:
        """For one without integers: terms, and the least that they add up to, with `when` in."""
        slack = sum(weight for weight, _ in self.literals) - self.bound
        return [*((weight, -x) for weight, x in self.literals), (slack, -self.when)], slack


@dataclass(frozen=True)
class Equality:
    """`literal` holds exactly when `left` equals `right`."""

    literal: int
    left: Integer
    right: Integer


Constraint = Clauses | Linear | Equality | Integer
"""An `Integer` stands for its own declaration, and comes before any use of it."""


def on_variables(terms: Iterable[tuple[int, int]]) -> tuple[dict[int, int], int]:
    """A sum of literals as weights of variables and a constant: a negated one counts as 1 - x."""
    weights: dict[int, int] = {}
    constant = 0
    for weight, literal in terms:
        variable = abs(int(literal))
        weights[variable] = weights.get(variable, 0) + int(weight if literal > 0 else -weight)
        constant += int(weight) if literal < 0 else 0
    return weights, constant


@dataclass(frozen=True)
class Objective:
    """A cost to minimise: `constant` plus the positive weights of the literals that hold."""

    terms: tuple[tuple[int, int], ...] = ()
    constant: int = 0

    @classmethod
    def weighted(cls, terms: Iterable[tuple[int, int]], constant: int = 0) -> Objective:
        """The sum of (weight, literal) pairs, whose weights may have any sign."""
        weights, offset = on_variables(terms)
        constant += offset + weights.pop(TRUE, 0) + sum(w for w in weights.values() if w < 0)
        return cls(tuple((abs(w), v if w > 0 else -v) for v, w in weights.items() if w), constant)

    @classmethod
    def count(cls, literals: Iterable[int], constant: int = 0) -> Objective:
        """The number of `literals` that hold."""
        return cls.weighted(((1, literal) for literal in literals), constant)

    @property
    def maximum(self) -> int:
        return self.constant + sum(weight for weight, _ in self.terms)


@dataclass(frozen=True, eq=False)
class Assignment:
    """A value for each variable. `booleans[v]` is that of variable `v`; entry 0 is unused."""

    booleans: NDArray[np.bool_]
    integers: tuple[int, ...] = ()

    @classmethod
    def of(cls, literals: ArrayLike, variables: int, integers: Iterable[int] = ()) -> Assignment:
        """The assignment that makes `literals` true and any other variable false."""
        signed = np.asarray(literals, dtype=np.int32)
        booleans = np.zeros(variables + 1, dtype=np.bool_)
        booleans[signed[(signed > 0) & (signed <= variables)]] = True
        return cls(booleans, tuple(integers))

    def __getitem__(self, key: int | Integer) -> int:
        """The value of an integer variable, or whether a literal holds."""
        if isinstance(key, Integer):
            return self.integers[key.index]
        return bool(self.booleans[abs(key)]) == bool(key > 0)

    def holds(self, literals: ArrayLike) -> NDArray[np.bool_]:
        """Whether each literal holds, in the shape of `literals`."""
        signed: NDArray[Any] = np.asarray(literals, dtype=np.int32)
        held: NDArray[np.bool_] = self.booleans[np.abs(signed)] == (signed > 0)
        return held

    def cost(self, objective: Objective) -> int:
        return objective.constant + sum(w for w, literal in objective.terms if self[literal])
