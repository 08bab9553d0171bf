"""The model of a discovery task, as a file for another solver."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

from netfold.discovery.request import Options, Request
from netfold.errors import InputError, SolverError
from netfold.formats.files.atomic import require_writable, write_atomically
from netfold.optimizer.channel import Channel
from netfold.optimizer.configuration import require_time_limit
from netfold.optimizer.messages import Fact
from netfold.optimizer.supervisor import Supervisor

MODEL_SUFFIXES = (".wcnf", ".cnf", ".smt2", ".opb", ".pb", ".pbtxt")


def export_model(
    log: object,
    path: str | os.PathLike[str],
    *,
    refined: bool = False,
    time_limit: float | None = None,
    **options: Unpack[Options],
) -> None:
    """Write the model in the format that the extension names, and `PATH.map.json` beside it.

    The first model of a lazy encoding is only a relaxation. With `refined` the task is solved
    first, and the final model is written. `max_transitions` is the bound that `.cnf` needs.
    """
    require_time_limit(time_limit)
    request, target = Request.of(log, options), Path(path)
    if target.suffix.lower() not in MODEL_SUFFIXES:
        raise InputError(f"{path}: the name of a model must end in {', '.join(MODEL_SUFFIXES)}")
    if target.suffix.lower() == ".cnf" and request.max_transitions is None:
        raise InputError(f"{path}: CNF has no objective; give a bound with --max-transitions K")
    if request.wanted.places is not None:
        raise InputError("a model file holds one objective, so --places cannot be exported")
    if request.configuration.backend == "portfolio":
        raise InputError("each member of the portfolio refines its own model; choose one back end")
    map_path = target.with_name(f"{target.name}.map.json")
    require_writable(path)
    require_writable(map_path)
    supervisor = Supervisor(time_limit)
    supervisor.run([_Export(request, target.suffix.lower(), refined)], request.holds_objects)
    if supervisor.stopped is not None:
        cause = supervisor.error or supervisor.stopped.replace("-", " ")
        raise SolverError(f"{path} was not written: the run ended early ({cause})")
    # Written here, since a solver process that is killed would leave half a file.
    model, variables = supervisor.facts["files"]
    write_atomically(target, model)
    write_atomically(map_path, variables)


@dataclass(frozen=True)
class _Export:
    request: Request
    suffix: str
    refined: bool

    def __call__(self, channel: Channel) -> None:
        from netfold.discovery.pipeline import Pipeline
        from netfold.export.files import model_files

        pipeline = Pipeline(replace(self.request, max_transitions=None), channel)
        problem = pipeline.solve() if self.refined else pipeline.formulate()
        if not problem.relaxation:
            raise SolverError("the search proved no optimum, so no model has it")
        files = model_files(problem, self.suffix, self.request.max_transitions, self.refined)
        channel.send(Fact("files", files))
