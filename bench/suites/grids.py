"""A suite's `[[grid]]`: options of `discover`, crossed into named configurations."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, get_args, get_type_hints

import netfold
from netfold.bench.fields import Fields
from netfold.bench.instances.instance import ROLES, Selection
from netfold.bench.suites.runs import Configuration, Limits

Options = Mapping[str, Any]

_GRID_KEYS = ("name", "match", "tier", "seed", "limits")
_SET_BY_THE_HARNESS = (*ROLES, "seed", "threads")
_NAMED_BY_VALUE = ("encoding", "folding", "backend", "solver", "search")


@dataclass(frozen=True)
class Grid:
    configurations: tuple[Configuration, ...]
    seeds: tuple[int, ...]
    selection: Selection


def read_grid(table: Fields, limits: Limits) -> Grid:
    """Every key but the grid's own is an option, and a list holds its alternatives."""
    for key in "time_limit", "threads":
        if key in table.table:
            raise table.error(f"{key!r} is set through the table 'limits'")
    table.allow([*_GRID_KEYS, *_option_names()])
    limits = limits.overridden_by(table.section("limits"))
    axes = [_alternatives(table, key) for key in table.table if key not in _GRID_KEYS]
    crossed = [_joined(choice, table) for choice in product(*axes)]
    title = table.get("name", str, "")
    return Grid(
        tuple(Configuration(_name(title, each, crossed), each, limits) for each in crossed),
        table.several("seed", int) or (0,),
        Selection(table.several("match", str), table.several("tier", str)),
    )


def _option_names() -> list[str]:
    """Read from `discover(**options: Unpack[Options])`, so that a new option needs nothing here."""
    (options,) = get_args(get_type_hints(netfold.discover)["options"])
    return [name for name in options.__annotations__ if name not in _SET_BY_THE_HARNESS]


def _alternatives(table: Fields, key: str) -> list[Options]:
    value = table.table[key]
    if value == []:
        raise table.error(f"{key!r} lists no alternatives")
    return [
        _backend(Fields(item, f"{table.place}, backend"))
        if key == "backend" and isinstance(item, dict)
        else {key: item}
        for item in (value if isinstance(value, list) else [value])
    ]


def _backend(table: Fields) -> Options:
    """A back end with options of its own, such as `{name = "smt", solver = "cvc5"}`."""
    table.allow({"name", *_option_names()} - {"backend"})
    options = {key: value for key, value in table.table.items() if key != "name"}
    return {"backend": table.need("name", str), **options}


def _joined(choice: tuple[Options, ...], table: Fields) -> Options:
    """One alternative of each axis. A back end's own options win over the grid's."""
    parts = sorted(choice, key=lambda part: "backend" in part)
    options = {key: value for part in parts for key, value in part.items()}
    if switches := Fields(options, table.place).several("disable", str):
        options["disable"] = sorted(switches)
    else:
        options.pop("disable", None)
    try:
        json.dumps(options, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise table.error("an option cannot hold a date, a time, inf or nan") from error
    return options


def _name(title: str, options: Options, grid: list[Options]) -> str:
    """The grid's title and the options that vary in it, or all options if it has no title."""
    keys = [key for key in _NAMED_BY_VALUE if key in options]
    keys += sorted(options.keys() - _NAMED_BY_VALUE)
    if title:
        keys = [key for key in keys if any(other.get(key) != options[key] for other in grid)]
    words = [title, *(_word(key, options[key]) for key in keys)]
    return " ".join(filter(None, words)) or "default"


def _word(key: str, value: Any) -> str:
    if key in _NAMED_BY_VALUE:
        return str(value)
    if isinstance(value, dict):
        return " ".join(f"{name}={setting}" for name, setting in value.items())
    if key == "disable":
        return " ".join(f"no-{switch}" for switch in value)
    return key if value is True else f"{key}={value}"
