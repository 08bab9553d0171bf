"""Sharing the work between nets and bounds, by counts, so that a run can be reproduced."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from netfold.encodings.regions.labelling import Sketch

_EAGER_STEPS = 16
_LATER_STEPS = 4
"""For each review, until and after the first net is beaten, while it is twice the bound or more."""
_LEAST_GAP = 0.5
_LONG_LOG = 20_000
"""In a longer log steps are dearer, while a review sees only a sample."""
_DEAR_MODEL = 50_000
"""A review of a model with this many constraints counts twice."""
_GREAT_GAIN = 0.2


class Turns:
    """Runs the steps of the heuristics between reviews. A step may give a sketch."""

    def __init__(self, steps: Iterator[Sketch | None], cost: int, log_size: int) -> None:
        self._steps = steps
        self._first_cost = self._cost = cost
        self._pace = min(1, _LONG_LOG / log_size)
        self._credit = 0.0
        self._waiting: Sketch | None = None
        self._waited = 0
        self.over = False

    def take(self, bound: int, model_size: int) -> Iterator[Sketch]:
        """One turn, and the sketches that are now worth a net."""
        share = _EAGER_STEPS if self._cost == self._first_cost else _LATER_STEPS
        gap = min(1, max(_LEAST_GAP, (self._cost - bound) / max(1, bound)))
        self._credit += share * gap * self._pace * (1 + model_size / _DEAR_MODEL)
        for sketch in islice(self._steps, int(self._credit)):
            self._credit -= 1
            self._waiting = sketch or self._waiting
            self._waited += self._waiting is not None
            if self._waiting and self._is_due(self._waiting.labelling.cost, bound):
                yield self._release(self._waiting)
            if self._cost <= bound:
                return
        self.over = self._credit >= 1
        if self.over and self._waiting:
            yield self._release(self._waiting)

    def _is_due(self, cost: int, bound: int) -> bool:
        """Places are dear, so a sketch waits a step for each transition, in case of a better one.

        It does not if it is optimal, or a great gain that comes near the bound.
        """
        urgent = max(bound, min(2 * bound, (1 - _GREAT_GAIN) * self._cost))
        return cost <= urgent or self._waited >= cost

    def _release(self, sketch: Sketch) -> Sketch:
        self._cost, self._waiting, self._waited = sketch.labelling.cost, None, 0
        return sketch
