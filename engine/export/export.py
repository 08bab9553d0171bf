"""The model of a discovery task, as a file for another solver."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Unpack

from netfold.discovery.formulate import apply_to_model
from netfold.discovery.request import Options, Request
from netfold.errors import InputError
from netfold.formats.files.atomic import require_writable, write_atomically
from netfold.optimizer.problem import Problem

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
    request, target = Request.of(log, options), Path(path)
    if target.suffix.lower() not in MODEL_SUFFIXES:
        raise InputError(f"{path}: the name of a model must end in {', '.join(MODEL_SUFFIXES)}")
    if target.suffix.lower() == ".cnf" and request.max_transitions is None:
        raise InputError(f"{path}: CNF has no objective; give a bound with --max-transitions K")
    map_path = target.with_name(f"{target.name}.map.json")
    require_writable(path)
    require_writable(map_path)
    render = partial(_files, target.suffix.lower(), request.max_transitions, refined)
    (model, variables), _ = apply_to_model(render, request, refined, time_limit)
    # Written here, since a solver process that is killed would leave half a file.
    write_atomically(target, model)
    write_atomically(map_path, variables)


def _files(suffix: str, bound: int | None, refined: bool, problem: Problem) -> tuple[bytes, str]:
    from netfold.export.files import model_files

    return model_files(problem, suffix, bound, refined)
