"""Each bound of a search, with the model as it stood when the bound was proved.

The model at the end of a search would not do. By then it may be another model, hold the optimum as
a constraint, or be no relaxation any more; and in a race it may never have shown the bound itself.
"""

from __future__ import annotations

import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from netfold.optimizer.problem import Problem
from netfold.supervision.channel import Channel
from netfold.supervision.messages import Bound, Fact

if TYPE_CHECKING:
    from netfold.model.model import Model


@dataclass(frozen=True)
class Claim:
    """No assignment of a model costs less than `bound`, which is infinite if there is none at all.

    The model is pickled, so that the caller's process can hold it without importing numpy.
    """

    bound: float
    variables: int
    objective: bytes
    constraints: tuple[bytes, ...]
    """Lists of constraints, in the order in which the model gained them."""


def report_claims(problem: Problem, channel: Channel, key: str) -> None:
    """From now on, send a claim as the fact `key` ahead of each bound that takes a solver.

    The fact `trivial_bound` is the bound that takes none.
    """
    send, recorder = channel.send, _Recorder()
    trivial = problem.model.objectives[0].constant
    send(Fact("trivial_bound", trivial))
    # Constraints on no variable are `Problem.infeasible`: the encoding's verdict, not a model.
    if problem.model.size and problem.model.variables == 1 and not problem.model.integers:
        return

    def send_with_claim(message: object) -> None:
        if isinstance(message, Bound) and message.level == 0 and message.value > trivial:
            send(Fact(key, recorder.claim(problem.model, message.value)))
        send(message)

    channel.send = send_with_claim


def strongest_claim(facts: Mapping[str, Any]) -> Claim | None:
    claims = (fact for fact in facts.values() if isinstance(fact, Claim))
    return max(claims, key=lambda claim: claim.bound, default=None)


class _Recorder:
    """A model only grows, so each constraint is pickled once."""

    def __init__(self) -> None:
        self._model: Model | None = None
        self._pickled: tuple[bytes, ...] = ()
        self._count = 0

    def claim(self, model: Model, bound: float) -> Claim:
        if model is not self._model:
            self._model, self._pickled, self._count = model, (), 0
        self._pickled += (pickle.dumps(model.constraints[self._count :]),)
        self._count = len(model.constraints)
        return Claim(bound, model.variables, pickle.dumps(model.objectives[0]), self._pickled)
