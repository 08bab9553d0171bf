"""Which nets are worth showing, and which one is picked."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

PICK = (2.0, 1.0, 0.006)
"""A net's merit is a ln(fitness) + b ln(case precision) - c arcs, for weights (a, b, c)."""
TRADE_OFFS = (
    PICK,
    (20.0, 1.0, 0.006),
    (2.0, 1.0, 0.025),
    (1.0, 3.0, 0.004),
    (2.0, 1.0, 0.0015),
    (200.0, 1.0, 0.003),
    (20.0, 1.0, 0.03),
    (2.0, 1.0, 0.1),
)
LEAST_FITNESS = 0.5
"""A net that gives up most cases is shown only if no other will do, or if that was asked for."""

_NOTICEABLE = 0.003


class Figures(NamedTuple):
    """Fitness is above 0."""

    fitness: float
    precision: float
    arcs: float

    def beats(self, other: Figures) -> bool:
        at_least = self.fitness >= other.fitness and self.precision >= other.precision
        return at_least and self.arcs <= other.arcs and self != other


@dataclass(frozen=True)
class Ranking:
    """Several orders of nets. The best by any of them is one that no other net beats."""

    fitness: float | None
    precision: float | None

    @property
    def has_targets(self) -> bool:
        return self.fitness is not None or self.precision is not None

    def shortfall(self, figures: Figures) -> float:
        """0 if the targets are met."""
        unfit, imprecise = (
            (self.fitness or 0) - figures.fitness,
            (self.precision or 0) - figures.precision,
        )
        return max(unfit, 0) + max(imprecise, 0)

    def keys(self, figures: Figures) -> list[tuple[float, ...]]:
        """The least key is best. The first order picks, and its keys start with the shortfall."""
        fitness, precision = math.log(figures.fitness), math.log(figures.precision)
        unfit = figures.fitness < LEAST_FITNESS
        keys: list[tuple[float, ...]] = [
            (0, unfit, c * figures.arcs - a * fitness - b * precision) for a, b, c in TRADE_OFFS
        ]
        if self.has_targets:
            unasked = unfit and self.fitness is None
            keys.insert(0, (self.shortfall(figures), unasked, int(figures.arcs), keys[0][-1]))
        return keys

    @staticmethod
    def is_progress(old: tuple[float, ...], new: tuple[float, ...]) -> bool:
        """Whether a better key of the first order is better by enough to search on."""
        return (old[0] > 0 and not new[0]) or any(
            a - b > _NOTICEABLE for a, b in zip(old[:3], new, strict=False)
        )
