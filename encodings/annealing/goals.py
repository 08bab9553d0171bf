"""What the local search aims at, as an energy in transitions."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from fractions import Fraction

from netfold.encodings.annealing.scoring import Score

_RATE = 1.03


class Goal(ABC):
    def __init__(self, cases: int) -> None:
        self.cases = cases
        self._per_negative = 3.0

    def energy(self, size: float, score: Score) -> float:
        fitness = score.accepted / self.cases
        return (
            size + self._shortfall(fitness, score.precision) + self._per_negative * score.negatives
        )

    @abstractmethod
    def _shortfall(self, fitness: float, precision: float) -> float: ...

    def adapt(self, score: Score) -> None:
        """The search stands at a draft with this score. Negatives cost more while they fire."""
        price = self._per_negative * (_RATE if score.negatives else 1 / _RATE)
        self._per_negative = min(max(price, 1), 1e5)


class Targets(Goal):
    """The smallest draft of a given fitness and precision.

    Each target has a price, which rises while it is missed and falls while it is met, so the
    search keeps crossing the border on which the best drafts lie.
    """

    _CHEAPEST, _DEAREST = 10.0, 1e5
    _SURPLUS = 0.3
    """What is beyond a target earns this share of its price, since a later move can spend it."""

    def __init__(self, cases: int, fitness: float, precision: float) -> None:
        super().__init__(cases)
        self.least_accepted = math.ceil(Fraction(str(fitness)) * cases)
        self.precision = Fraction(str(precision))
        self._wanted = self.least_accepted / cases, precision
        self._prices = [200.0 if share else 0.0 for share in self._wanted]

    def met_by(self, score: Score) -> bool:
        precise = (
            score.taken * self.precision.denominator >= score.enabled * self.precision.numerator
        )
        return score.accepted >= self.least_accepted and precise and not score.negatives

    def _shortfall(self, fitness: float, precision: float) -> float:
        f, p = self._wanted[0] - fitness, self._wanted[1] - precision
        return self._prices[0] * max(f, self._SURPLUS * f) + self._prices[1] * max(
            p, self._SURPLUS * p
        )

    def adapt(self, score: Score) -> None:
        super().adapt(score)
        for n, share in enumerate((score.accepted / self.cases, score.precision)):
            if self._wanted[n]:
                price = self._prices[n] * _RATE ** (1 if share < self._wanted[n] else -1)
                self._prices[n] = min(max(price, self._CHEAPEST), self._DEAREST)


class Balance(Goal):
    """A trade-off: each weight is the transitions that are worth a factor of e in that measure."""

    def __init__(self, cases: int, fitness_weight: float, precision_weight: float) -> None:
        super().__init__(cases)
        self._weights = fitness_weight, precision_weight

    def _shortfall(self, fitness: float, precision: float) -> float:
        tiny = 0.1 / self.cases
        return -self._weights[0] * math.log(fitness + tiny) - self._weights[1] * math.log(
            precision + tiny
        )
