"""Sharing the work between nets and bounds, by counts, so that a run can be reproduced."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from netfold.encodings.regions.labelling import Draft

_EASY_REVIEWS = 50
_EASY_MODEL = 15_000
"""Easy problems are solved within these, and are not held up by the heuristics."""
_STEPS_A_REVIEW = 16
"""While the best net is twice the bound or more. A narrower gap earns fewer."""
_LEAST_GAP = 0.05
_LONG_LOG = 20_000
"""In a longer log steps are dearer, while a review sees only a sample."""
_DEAR_MODEL = 100_000
"""A review of a model with this many constraints counts twice."""
_GREAT_GAIN = 0.2
_STEPS_A_TRANSITION = 3
"""Choosing places is dear, so most drafts wait this many steps, in case a better one comes."""


class Turns:
    """Runs the steps of the heuristics between reviews. A step may give a draft."""

    def __init__(self, steps: Iterator[Draft | None], cost: int, log_size: int) -> None:
        self._steps, self._cost = steps, cost
        """Of the last net."""
        self._share = _STEPS_A_REVIEW * min(1, _LONG_LOG / log_size)
        self._credit = 0.0
        self._reviews = self._waited = 0
        self._waiting: Draft | None = None

    def take(self, bound: int, model_size: int) -> Iterator[Draft]:
        """One turn, and the drafts that are now worth a net."""
        self._reviews += 1
        if self._reviews <= _EASY_REVIEWS and model_size <= _EASY_MODEL:
            return
        gap = min(1, max(_LEAST_GAP, (self._cost - bound) / max(1, bound)))
        self._credit += self._share * gap * (1 + model_size / _DEAR_MODEL)
        left = int(self._credit)
        self._credit -= left
        for draft in islice(self._steps, left):
            left -= 1
            self._waiting = draft or self._waiting
            if self._waiting and self._due(self._waiting.labelling.cost, bound):
                yield self._release(self._waiting)
            if self._cost <= bound:
                return
        if left and self._waiting:
            yield self._release(self._waiting)

    def _due(self, cost: int, bound: int) -> bool:
        """At once if it is optimal, or a great gain that comes near the bound."""
        self._waited += 1
        urgent = max(bound, min(2 * bound, (1 - _GREAT_GAIN) * self._cost))
        return cost <= urgent or self._waited >= _STEPS_A_TRANSITION * cost

    def _release(self, draft: Draft) -> Draft:
        self._cost, self._waiting, self._waited = draft.labelling.cost, None, 0
        return draft
