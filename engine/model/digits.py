"""A heavy sum as several light ones, for solvers that round or that overflow."""

from __future__ import annotations

from collections.abc import Iterator

from netfold.model.constraints import TRUE, Linear, Objective
from netfold.model.model import Model


def in_digits(model: Model, linear: Linear, largest: int | None) -> Iterator[Linear]:
    """Sums over literals that say what `linear` says, each weighing about `largest` at most.

    As in written addition, the lowest digits and the carry in are at most the bound's digit plus
    the base times the carry out. Scaled and added up, the rows give `linear` back. Some carry
    always fits, so only the last row needs `when`.
    """
    terms, bound = linear.literals, linear.bound
    if largest is None or sum(weight for weight, _ in terms) <= largest:
        yield linear
        return
    base = max(2, largest // (4 * len(terms)))
    carry: list[tuple[int, int]] = []
    while any(weight >= base for weight, _ in terms):
        bound, digit = divmod(bound, base)
        low = [*((weight % base, x) for weight, x in terms), *carry]
        terms = tuple((weight // base, x) for weight, x in terms if weight >= base)
        most = (sum(weight for weight, _ in low) - digit + base - 1) // base
        carry = [(1 << i, model.new_bool()) for i in range(most.bit_length())]
        yield from _at_most([*low, *((-base * weight, x) for weight, x in carry)], digit, TRUE)
    yield from _at_most([*terms, *carry], bound, linear.when)


def _at_most(terms: list[tuple[int, int]], bound: int, when: int) -> Iterator[Linear]:
    total = Objective.weighted(terms)
    if total.maximum > bound:
        yield Linear(total.terms, (), bound - total.constant, when)
