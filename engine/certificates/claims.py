"""Each bound of a search, with the model as it stood when the bound was proved.

The model at the end of a search would not do. By then it may be another model, hold the optimum as
a constraint, or be no relaxation any more; and in a race it may never have shown the bound itself.
"""

from __future__ import annotations

import pickle
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from netfold.certificates.refinements import Refinements, Review
from netfold.optimizer.problem import Problem
from netfold.supervision.channel import Channel
from netfold.supervision.messages import Bound, Fact

if TYPE_CHECKING:
    from netfold.model.constraints import Assignment
    from netfold.model.model import Model


@dataclass(frozen=True)
class Claim:
    """No assignment of a model costs less than `bound`, which is infinite if there is none at all.

    The model is pickled, so that the caller's process can hold it without importing numpy.
    """

    bound: float
    refinements: Refinements
    objective: bytes
    constraints: tuple[bytes, ...]
    """Lists of constraints, in the order in which the model gained them."""
    meanings: bytes

    @classmethod
    def of(cls, problem: Problem, bound: float, refinements: Refinements) -> Claim:
        return _Pickler().claim(problem, bound, refinements)


class Claimant:
    """From now on, it sends a claim ahead of each bound that takes a solver.

    The fact `trivial_bound` is the bound that takes none.
    """

    def __init__(
        self, problem: Problem, channel: Channel, seed: int, disable: Collection[str]
    ) -> None:
        self._problem, self._send, self._pickler = problem, channel.send, _Pickler()
        self._start = Refinements(seed, tuple(sorted(disable)), (), 0)
        self._reviews: list[Review] = []
        self._trivial = problem.model.objectives[0].constant
        channel.send(Fact("trivial_bound", self._trivial))
        if not is_ruled_out(problem):
            channel.send = self._send_with_claim

    def note_review(self, assignment: Assignment) -> None:
        self._reviews.append(Review.of(assignment, self._problem.model.variables))

    def _send_with_claim(self, message: object) -> None:
        if isinstance(message, Bound) and message.level == 0 and message.value > self._trivial:
            variables = self._problem.model.variables
            so_far = replace(self._start, reviews=tuple(self._reviews), variables=variables)
            claim = self._pickler.claim(self._problem, message.value, so_far)
            # Racers differ in their seeds, so none overwrites another's claim.
            self._send(Fact(f"claim {so_far.seed}", claim))
        self._send(message)


def is_ruled_out(problem: Problem) -> bool:
    """Constraints on no variable are `Problem.infeasible`: the encoding's verdict, not a model."""
    model = problem.model
    return bool(model.size) and model.variables == 1 and not model.integers


def strongest_claim(facts: Mapping[str, Any]) -> Claim | None:
    claims = (fact for fact in facts.values() if isinstance(fact, Claim))
    return max(claims, key=lambda claim: claim.bound, default=None)


class _Pickler:
    """A model only grows, so each constraint is pickled once."""

    def __init__(self) -> None:
        self._model: Model | None = None
        self._pickled: tuple[bytes, ...] = ()
        self._count = 0

    def claim(self, problem: Problem, bound: float, refinements: Refinements) -> Claim:
        if (model := problem.model) is not self._model:
            self._model, self._pickled, self._count = model, (), 0
        self._pickled += (pickle.dumps(model.constraints[self._count :]),)
        self._count = len(model.constraints)
        objective, meanings = map(pickle.dumps, (model.objectives[0], list(problem.meanings())))
        return Claim(bound, refinements, objective, self._pickled, meanings)
