"""What the local search aims at, as an energy in transitions."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from fractions import Fraction

from netfold.search.scoring import Score

_RATE = 1.03


class Goal(ABC):
    def __init__(self, cases: int) -> None:
        self.cases = cases
        self._per_negative = 3.0
        self._tiny = 0.1 / cases

    def energy(self, size: float, score: Score) -> float:
        fitness = score.accepted / self.cases
        return (
            size + self._shortfall(fitness, score.precision) + self._per_negative * score.negatives
        )

    @abstractmethod
    def _shortfall(self, fitness: float, precision: float) -> float: ...

    def adapt(self, size: float, score: Score) -> None:
        """The search stands at such a draft. Negatives cost more while they fire."""
        price = self._per_negative * (_RATE if score.negatives else 1 / _RATE)
        self._per_negative = min(max(price, 1), 1e5)


class Targets(Goal):
    """The smallest draft of a given fitness and precision.

    Each target has a price, which rises while it is missed and falls while it is met, so the
    search keeps crossing the border on which the best drafts lie. Prices have a ceiling, or a
    search that is stuck would pile up transitions that each gain next to nothing.
    """

    _CHEAPEST = 10.0
    _SURPLUS = 0.3
    """What is beyond a target earns this share of its price, since a later move can spend it."""

    def __init__(self, cases: int, fitness: float, precision: float, ceiling: float = 1000) -> None:
        super().__init__(cases)
        self.least_accepted = math.ceil(Fraction(str(fitness)) * cases)
        self.precision = Fraction(str(precision))
        self._wanted, self._ceiling = (self.least_accepted / cases, precision), ceiling
        # Fitness is far easier to lose than to win back, so it starts out dearer.
        self._prices = [ceiling / 2, ceiling / 6]

    def met_by(self, score: Score) -> bool:
        precise = (
            score.taken * self.precision.denominator >= score.enabled * self.precision.numerator
        )
        return score.accepted >= self.least_accepted and precise and not score.negatives

    def _shortfall(self, fitness: float, precision: float) -> float:
        total = 0.0
        for share, wanted, price in zip(
            (fitness, precision), self._wanted, self._prices, strict=True
        ):
            if wanted:
                missing = wanted * math.log((wanted + self._tiny) / (share + self._tiny))
                total += price * max(missing, self._SURPLUS * missing)
        return total

    def adapt(self, size: float, score: Score) -> None:
        super().adapt(size, score)
        # A large draft takes more rounds to follow a change of price.
        rate = min(_RATE, 1 + 0.25 / (size + 1))
        for n, share in enumerate((score.accepted / self.cases, score.precision)):
            price = self._prices[n] * rate ** (1 if share < self._wanted[n] else -1)
            self._prices[n] = min(max(price, self._CHEAPEST), self._ceiling)


class Balance(Goal):
    """A trade-off: each weight is the transitions that are worth a factor of e in that measure."""

    def __init__(self, cases: int, fitness_weight: float, precision_weight: float) -> None:
        super().__init__(cases)
        self._weights = fitness_weight, precision_weight

    def _shortfall(self, fitness: float, precision: float) -> float:
        tiny = self._tiny
        return -self._weights[0] * math.log(fitness + tiny) - self._weights[1] * math.log(
            precision + tiny
        )


def first_ceiling(size: float) -> float:
    """For prices, where the directly-follows machine has this size. Raise it if it is too low."""
    return max(500, 15 * size)
