"""The model of a discovery task, for `optimize`."""

from __future__ import annotations

from functools import partial
from typing import Unpack

from netfold.discovery.request import Options, Request
from netfold.errors import InputError, SolverError
from netfold.optimizer.channel import Channel
from netfold.optimizer.configuration import require_time_limit
from netfold.optimizer.messages import Fact
from netfold.optimizer.problem import Problem
from netfold.optimizer.supervisor import Supervisor


def formulate(
    log: object,
    *,
    refined: bool = False,
    time_limit: float | None = None,
    **options: Unpack[Options],
) -> Problem:
    """The model that `export_model` would write, as a plain problem whose cost is transitions.

    `lazy` is true on it if its optimum is only a lower bound.
    """
    require_time_limit(time_limit)
    request = Request.of(log, options)
    if request.configuration.backend == "portfolio":
        raise InputError("each member of the portfolio refines its own model; choose one back end")
    supervisor = Supervisor(time_limit)
    supervisor.run([partial(_job, request, refined)], request.holds_objects)
    if supervisor.stopped is not None:
        cause = supervisor.error or supervisor.stopped.replace("-", " ")
        raise SolverError(f"there is no model: the run ended early ({cause})")
    problem: Problem = supervisor.facts["problem"]
    return problem


def _job(request: Request, refined: bool, channel: Channel) -> None:
    from netfold.discovery.pipeline import Pipeline

    pipeline = Pipeline(request, channel)
    found = pipeline.solve() if refined else pipeline.formulate()
    if not found.relaxation:
        raise SolverError("the search proved no optimum, so no model has it")
    plain = Problem(found.model)
    plain.lazy = found.lazy and not refined
    channel.send(Fact("problem", plain))
