"""`netfold discover` and `netfold export`."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

import netfold
from netfold.cli.files import log_file, require_output, save_net, tell
from netfold.cli.search_run import SearchRun
from netfold.cli.summary import bounds_line, describe
from netfold.discovery.result import Result
from netfold.errors import InputError
from netfold.formats.nets import NET_SUFFIXES


def discover(log: str, output: list[str] | None, layout: bool, as_json: bool, **flags: Any) -> int:
    outputs = output or []
    for path in outputs:
        require_output(path, [log, *flags.values()], (*NET_SUFFIXES, ".json"))
    if layout and not any(path.lower().endswith(".pnml") for path in outputs):
        raise InputError("--layout needs -o NET.pnml")
    flags["solver_options"] = dict(flags["solver_options"] or ())
    source = log_file(log, flags)
    with SearchRun() as run:
        result = netfold.discover(
            source, on_progress=lambda step: run.show(bounds_line(step)), cancel=run.cancel, **flags
        )
        run.save(outputs, partial(_save, result, layout))
        tell(result.notes)
        dropped = "dropped " if flags["drop_clashes"] else ""
        tell(f"{dropped}{clash}" for clash in result.clashes)
        print(json.dumps(result.summary()) if as_json else describe(result))
    return 1 if result.net is None else 0


def _save(result: Result, layout: bool, path: str) -> None:
    if path.lower().endswith(".json"):
        result.save(path)
    elif result.net is not None:
        save_net(result.net, layout, path)


def export(log: str, output: str, **flags: Any) -> int:
    for path in (output, f"{output}.map.json"):
        require_output(path, [log, *flags.values()])
    flags["solver_options"] = dict(flags["solver_options"] or ())
    source = log_file(log, flags)
    netfold.export_model(source, output, **flags)
    tell([f"wrote {output} and {output}.map.json"])
    return 0
