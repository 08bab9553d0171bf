"""A suite's models as files for other solvers, and an index of what is known about them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from threading import Event
from typing import NamedTuple

import netfold
from netfold.bench.fields import make_folder, read_bytes
from netfold.bench.instances.index import INDEX, write_index
from netfold.bench.running.local import run_locally
from netfold.bench.running.machine import anonymous
from netfold.bench.running.models import Blueprint
from netfold.bench.suites.options import encoding_of, planted_bound_holds
from netfold.bench.suites.runs import ModelFacts, Run

VERSION = 1

Row = dict[str, object]


class _Bounds(NamedTuple):
    """On the fewest transitions of a net. With no net at all, both are None."""

    lower: int | None
    upper: int | None


class _Given(netfold.Encoding):
    """Hands `export_model` a finished problem, so that it writes the model that runs solve."""

    def __init__(self, problem: netfold.Problem) -> None:
        self._problem = problem

    def formulate(self, task: netfold.Task, context: netfold.Context) -> netfold.Problem:
        return self._problem

    def write(self, path: Path, bound: int | None) -> None:
        netfold.export_model([["any log"]], path, encoding=self, max_transitions=bound)


def export_suite(
    runs: Sequence[Run], folder: Path, form: str, seconds: float, say: Callable[[str], None]
) -> bool:
    """Write each distinct model of the runs. False if some could not be made.

    The index is rewritten after each model, so that an interrupted export has one too.
    """
    _require_no_foreign_index(folder / INDEX)
    make_folder(folder)
    rows: list[Row] = []
    whole = True
    blueprints = list(dict.fromkeys(map(Blueprint.of, runs)))
    # In this thread the engine would take Ctrl-C as the end of one search only.
    with closing(run_locally(partial(_attempt, folder, form, seconds), blueprints)) as results:
        for blueprint, written in results:
            if isinstance(written, str):
                say(f"{blueprint.instance.identity.name}: left out: {written}")
                whole = False
                continue
            rows += written
            write_index(folder / INDEX, rows, VERSION)
            for row in written:
                say(f"{row['file']}{', a relaxation' * (row['relaxation'] == 'yes')}")
    return whole


def _require_no_foreign_index(path: Path) -> None:
    if path.is_file() and not read_bytes(path).startswith(b"file\tinstance\t"):
        raise netfold.InputError(f"{path}: this is no index of models; choose another folder")


def _attempt(
    folder: Path, form: str, seconds: float, blueprint: Blueprint, abandon: Event
) -> list[Row] | str:
    """The rows of the files that were written, or why there are none."""
    try:
        problem, facts = blueprint.formulate(abandon)
        bounds = _bounds(blueprint, facts, seconds, abandon)
        return list(_write(blueprint, problem, facts, bounds, folder, form))
    except netfold.NetfoldError as error:
        return anonymous(str(error))


def _write(
    blueprint: Blueprint,
    problem: netfold.Problem,
    facts: ModelFacts,
    bounds: _Bounds,
    folder: Path,
    form: str,
) -> Iterator[Row]:
    identity, options = blueprint.instance.identity, blueprint.options
    name = re.sub(r"[^\w.-]+|^[.-]", "_", identity.name)
    kind = "refined" if options.get("model") == "refined" else "complete"
    for bound in _questions(bounds) if form == "cnf" else [None]:
        path = folder / f"{name}-{blueprint.key[:6]}{'' if bound is None else f'-k{bound}'}.{form}"
        _Given(problem).write(path, bound)
        yield {
            "file": path.name,
            "instance": name,
            "tier": identity.tier,
            "encoding": encoding_of(options),
            "model": "first" if problem.lazy else kind,
            "relaxation": "yes" if problem.lazy else "no",
            "digest": facts.digest,
            "variables": facts.variables,
            "constraints": facts.constraints,
            "bytes": path.stat().st_size,
            "lower_bound": bounds.lower,
            "upper_bound": bounds.upper,
            "at_most": bound,
        }


def _bounds(blueprint: Blueprint, facts: ModelFacts, seconds: float, abandon: Event) -> _Bounds:
    """From the reference run, or else from a short search and from planting."""
    if facts.optimum is not None:
        return _Bounds(facts.optimum, facts.optimum)
    with blueprint.arguments() as arguments:
        result = netfold.discover(**arguments, time_limit=seconds, cancel=abandon)
    identity, counts = blueprint.instance.identity, [result.transitions]
    if planted_bound_holds(identity.planted_for, blueprint.options):
        counts.append(identity.planted)
    return _Bounds(result.lower_bound, min((c for c in counts if c is not None), default=None))


def _questions(bounds: _Bounds) -> list[int]:
    """CNF has no objective, so it asks for the best known count, and for one fewer."""
    if bounds.upper is None:
        raise netfold.InputError("CNF needs a bound, and no net is known")
    return [bound for bound in (bounds.upper, bounds.upper - 1) if bound >= 0]
