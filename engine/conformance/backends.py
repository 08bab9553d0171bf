"""A back end against brute force, on random small models that grow between solves."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import product

from netfold.model.backend import Backend
from netfold.model.constraints import TRUE, Assignment, Integer, Objective
from netfold.model.model import Model
from netfold.model.session import Session
from netfold.optimizer.configuration import Configuration

Values = Callable[[int | Integer], int]
"""The value of a literal or an integer."""

_ROUNDS = 4


def check_backend(
    backend: str | type[Backend],
    *,
    solver: str | None = None,
    native: bool = True,
    models: int = 25,
    seed: int = 0,
) -> None:
    """Pass `native=False` for a solver that has no optimisation of its own."""
    for number in range(seed, seed + models):
        sample = _Sample(random.Random(number))
        opener = Configuration(backend, solver=solver, seed=number % 3).resolved().opener()
        with Session(sample.model, opener()) as session:
            for round_ in range(_ROUNDS):
                where = f"model {number}, round {round_}"
                assumptions = sample.literals(0, 2)
                _verify(sample, session.solve(assumptions), assumptions, Objective(), where)
                if native:
                    objective = sample.objective()
                    _verify(sample, session.minimize(objective), (), objective, f"{where}, native")
                sample.grow()


def _verify(
    sample: _Sample,
    answer: Assignment | None,
    assumptions: Sequence[int],
    objective: Objective,
    where: str,
) -> None:
    costs = [
        objective.constant + sum(weight * value(x) for weight, x in objective.terms)
        for value in sample.solutions()
        if all(map(value, assumptions))
    ]
    if answer is None:
        flaw = "it found no assignment, but there is one" if costs else None
    elif not sample.holds(answer.__getitem__) or not all(answer[x] for x in assumptions):
        flaw = "its assignment breaks a constraint or an assumption"
    elif answer.cost(objective) != min(costs):
        flaw = f"its optimum is {answer.cost(objective)}, not {min(costs)}"
    else:
        flaw = None
    if flaw:
        raise AssertionError(f"{where}: {flaw}")


class _Sample:
    """A random model, with each constraint also kept as a Python function."""

    def __init__(self, chance: random.Random) -> None:
        self.model = Model()
        self._chance = chance
        self._booleans: list[int] = self.model.new_bools(3).tolist()
        self._integers = [self._integer(), self._integer()]
        self._equalities: dict[int, tuple[Integer, Integer]] = {}
        self._rules: list[Callable[[Values], bool]] = []
        self._terms: list[tuple[int, int]] = []

    def _integer(self) -> Integer:
        low = self._chance.randint(-2, 2)
        return self.model.new_int(low, low + self._chance.randint(0, 3))

    def literals(self, least: int, most: int) -> list[int]:
        pool, chance = [*self._booleans, *self._equalities], self._chance
        return [
            chance.choice(pool) * chance.choice((1, -1)) for _ in range(chance.randint(least, most))
        ]

    def objective(self) -> Objective:
        """Usually the last one with more terms, as under refinement."""
        self._terms = self._terms if self._chance.random() < 0.7 else []
        self._terms += [(self._chance.randint(-2, 4), x) for x in self.literals(0, 3)]
        return Objective.weighted(self._terms, self._chance.randint(-1, 1))

    def grow(self) -> None:
        chance = self._chance
        self._booleans.append(self.model.new_bool())
        if len(self._integers) < 3 and chance.random() < 0.3:
            self._integers.append(self._integer())
        left, right = chance.sample(self._integers, 2)
        self._equalities[self.model.equal(left, right)] = left, right
        clause = self.literals(1, 3)
        self.model.add_clause(clause)
        self._rules.append(lambda value: any(map(value, clause)))
        terms: list[tuple[int, int | Integer]] = [
            (chance.choice((1, 1, 1, -2, 3, 40_000)), x) for x in self.literals(0, 4)
        ]
        terms += [(chance.randint(-2, 2), x) for x in self._integers if chance.random() < 0.3]
        low, when = chance.randint(-3, 2), chance.choice([TRUE, *self.literals(2, 2)])
        high = low + chance.choice((0, 2, 5, 40_001))
        self.model.add_linear(terms, at_least=low, at_most=high, when=when)
        self._rules.append(
            lambda value: not value(when) or low <= sum(w * value(x) for w, x in terms) <= high
        )

    def holds(self, value: Values) -> bool:
        return (
            all(rule(value) for rule in self._rules)
            and all(x.low <= value(x) <= x.high for x in self._integers)
            and all(value(v) == (value(a) == value(b)) for v, (a, b) in self._equalities.items())
        )

    def solutions(self) -> Iterator[Values]:
        domains = [range(2)] * len(self._booleans) + [
            range(x.low, x.high + 1) for x in self._integers
        ]
        for choice in product(*domains):
            values: dict[int | Integer, int] = {TRUE: 1}
            values.update(zip([*self._booleans, *self._integers], choice, strict=True))
            values.update({v: values[a] == values[b] for v, (a, b) in self._equalities.items()})
            values.update({-v: 1 - values[v] for v in [*self._booleans, *self._equalities]})
            if all(rule(values.__getitem__) for rule in self._rules):
                yield values.__getitem__
