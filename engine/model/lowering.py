"""Rewriting a model into the constraints that a back end takes natively."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from netfold.model.backend import Native
from netfold.model.circuits import Circuits, Terms, equal_bits
from netfold.model.constraints import (
    FALSE,
    TRUE,
    Assignment,
    Clauses,
    Constraint,
    Equality,
    Integer,
    Linear,
    Objective,
)
from netfold.model.digits import in_digits
from netfold.model.model import Model
from netfold.model.watchdog import Watchdog

# A totalizer propagates best, but grows as terms times bound. A watchdog has about a hundred
# clauses for each bit that is set in a weight. Adders, the last resort, have sixteen.
_LARGEST_TOTALIZER = 500_000
_LARGEST_WATCHDOG = 50_000


class Lowering:
    """A growing model, as seen by one back end."""

    def __init__(self, model: Model, native: Native, largest_sum: int | None = None) -> None:
        self._model = model
        self._native = native
        self._largest_sum = largest_sum
        self._sent = 0
        self._circuits = Circuits(model)
        # A search bounds one sum many times, so each sum is built once.
        self._unary: dict[Terms, list[int]] = {}
        self._watchdogs: dict[Terms, Watchdog] = {}
        self._binary: dict[Terms, list[int]] = {}
        self._shifted: dict[tuple[Integer, int], list[int]] = {}
        self.bits: dict[Integer, list[int]] = {}
        """For each lowered integer, the bits of its distance from `low`, lowest first."""

    def pending(self) -> Iterator[Constraint]:
        """What the model gained since the last call."""
        fresh = self._model.constraints[self._sent :]
        self._sent += len(fresh)
        equalities = []
        for constraint in fresh:
            if isinstance(constraint, Clauses):
                yield constraint
            elif isinstance(constraint, Linear):
                yield from self._linear(constraint)
            elif Native.INTEGERS in self._native:
                yield constraint
            elif isinstance(constraint, Integer):
                self._integer(constraint)
            else:
                equalities.append(constraint)
        yield from self._equalities(equalities)
        yield from self._circuits.drain()

    def lift(self, assignment: Assignment) -> Assignment:
        """Restore the values of lowered integers."""
        if not self.bits:
            return assignment
        values = (
            x.low + sum(assignment[bit] << i for i, bit in enumerate(bits))
            for x, bits in self.bits.items()
        )
        return Assignment(assignment.booleans, tuple(values))

    def _integer(self, x: Integer) -> None:
        self.bits[x] = self._model.new_bools((x.high - x.low).bit_length()).tolist()
        self._circuits.at_most(self.bits[x], x.high - x.low)

    def _weighted_bits(self, weight: int, x: Integer) -> list[tuple[int, int]]:
        return [(weight * x.low, TRUE), *((weight << i, b) for i, b in enumerate(self.bits[x]))]

    def _distance(self, x: Integer, origin: int) -> list[int]:
        """The bits of `x - origin`, for an origin at or below `x.low`."""
        if x.low == origin:
            return self.bits[x]
        if (x, origin) not in self._shifted:
            terms = [(x.low - origin, TRUE), *self._weighted_bits(1, x)[1:]]
            self._shifted[x, origin] = self._circuits.binary_sum(terms)
        return self._shifted[x, origin]

    def _equalities(self, equalities: list[Equality]) -> Iterator[Clauses]:
        by_width: dict[int, list[list[int]]] = {}
        for equality in equalities:
            origin = min(equality.left.low, equality.right.low)
            sides = self._distance(equality.left, origin), self._distance(equality.right, origin)
            width = max(1, *map(len, sides))
            left, right = (side + [FALSE] * (width - len(side)) for side in sides)
            by_width.setdefault(width, []).append([equality.literal, *left, *right])
        for width, listed in by_width.items():
            rows = np.array(listed, dtype=np.int32)
            yield from equal_bits(self._model, rows[:, 0], rows[:, 1:-width], rows[:, -width:])

    def _linear(self, linear: Linear) -> Iterator[Linear]:
        if linear.integers and Native.INTEGERS in self._native:
            yield linear
            return
        terms, bound = linear.literals, linear.bound
        if linear.integers:
            bits = [term for w, x in linear.integers for term in self._weighted_bits(w, x)]
            total = Objective.weighted([*terms, *bits])
            terms, bound = total.terms, bound - total.constant
        small = _totalizer_size(terms, bound) <= _LARGEST_TOTALIZER
        if bound < 0:
            self._circuits.add([(-linear.when,)])
        elif sum(weight for weight, _ in terms) <= bound:
            return
        elif Native.SUMS in self._native or (Native.LARGE_SUMS in self._native and not small):
            whole = Linear(terms, (), bound, linear.when)
            yield from in_digits(self._model, whole, self._largest_sum)
        elif not linear.integers and small:
            built = len(self._unary.get(terms, ()))
            if built <= bound:
                self._unary[terms] = self._circuits.unary_sum(terms, max(bound + 1, 2 * built))
            self._circuits.add([(-linear.when, -self._unary[terms][bound])])
        elif not linear.integers and sum(w.bit_count() for w, _ in terms) <= _LARGEST_WATCHDOG:
            reach = self._watchdogs[terms].reach if terms in self._watchdogs else -1
            if reach < bound:
                self._watchdogs[terms] = Watchdog(self._circuits, terms, max(bound, 2 * reach))
            self._watchdogs[terms].at_most(bound, linear.when)
        else:
            if terms not in self._binary:
                self._binary[terms] = self._circuits.binary_sum(terms)
            self._circuits.at_most(self._binary[terms], bound, linear.when)


def _totalizer_size(terms: Terms, bound: int) -> int:
    return sum(min(w, bound + 1) for w, _ in terms) * (bound + 1)
