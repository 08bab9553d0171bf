"""A suite file: which instances to run under which grids of configurations."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from netfold import InputError
from netfold.bench.fields import Fields, read_text, require_version
from netfold.bench.instances.generator import plant_family, plant_file
from netfold.bench.instances.index import read_folder, write_folder
from netfold.bench.instances.instance import ROLES, Instance, Selection, load_instance
from netfold.bench.instances.planting import RECIPE_KEYS, Planting, Recipe
from netfold.bench.suites.grids import Grid, read_grid
from netfold.bench.suites.runs import Key, Limits, Run

VERSION = 1

BUILTIN = """
version = 1

[limits]
seconds = 5

[[instances]]
family = ["loops", "choices", "concurrency", "resources"]
size = 3
traces = 20
length = 20

[[instances]]
family = "automata"
size = 5
traces = 20
length = 20

[[grid]]
encoding = "regions"
backend = ["maxsat", "smt", "cpsat"]
"""


def read_suite(path: Path, data: Path | None = None) -> list[Run]:
    """The runs of a suite file. Its paths start at `data`, or else at the file's own folder."""
    return parse_suite(read_text(path), str(path), data or path.parent)


def builtin_suite() -> list[Run]:
    return parse_suite(BUILTIN, "the built-in suite", Path())


def parse_suite(text: str, source: str, base: Path) -> list[Run]:
    """Each distinct run once, instance by instance, so that half a campaign is already fair."""
    try:
        suite = Fields(tomllib.loads(text), source)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not TOML: {error}") from error
    require_version(suite.need("version", int), VERSION, source)
    suite.allow(["version", "limits", "instances", "grid"])
    limits = Limits().overridden_by(suite.section("limits"))
    tables = suite.sections("grid") or [Fields({}, source)]
    grids = [read_grid(table, limits) for table in tables]
    instances = _instances(suite, base)
    runs: dict[Key, Run] = {}
    for table, grid in zip(tables, grids, strict=True):
        if not (crossed := list(_cross(instances, grid))):
            raise table.error("'match' and 'tier' leave no instance")
        for run in crossed:
            runs.setdefault(run.key, run)
    order = {instance.identity: rank for rank, instance in enumerate(instances)}
    return sorted(runs.values(), key=lambda run: order[run.instance.identity])


def _cross(instances: list[Instance], grid: Grid) -> Iterator[Run]:
    for instance in instances:
        if grid.selection.admits(instance.identity.name, instance.identity.tier):
            for seed in grid.seeds:
                yield from (Run(instance, each, seed) for each in grid.configurations)


def _instances(suite: Fields, base: Path) -> list[Instance]:
    named: dict[str, Instance] = {}
    for table in suite.sections("instances"):
        for instance in _read_source(table, base):
            name, digest = instance.identity.name, instance.identity.digest
            if named.setdefault(name, instance).identity.digest != digest:
                raise table.error(f"another instance is already named {name!r}")
    if not named:
        raise suite.error("there is no [[instances]] table")
    return list(named.values())


def _read_source(table: Fields, base: Path) -> list[Instance]:
    kinds = [kind for kind in _SOURCES if kind in table.table]
    if len(kinds) != 1:
        raise table.error(f"give exactly one of {', '.join(map(repr, _SOURCES))}")
    try:
        instances = _SOURCES[kinds[0]](table, base)
    except InputError as error:
        if str(error).startswith(table.place):
            raise
        raise table.error(str(error)) from error
    if not instances:
        raise table.error("this selects no instance")
    return instances


def _folder(table: Fields, base: Path) -> list[Instance]:
    table.allow(["folder", "match", "tier"])
    selection = Selection(table.several("match", str), table.several("tier", str))
    return read_folder(base / table.need("folder", str), selection)


def _log(table: Fields, base: Path) -> list[Instance]:
    table.allow([*ROLES, "name", "tier", "planted"])
    paths = {role: base / table.need(role, str) for role in ROLES if role in table.table}
    if "dependence" in paths and "independence" in paths:
        raise table.error("give 'dependence' or 'independence', not both")
    name = table.get("name", str, Path(paths["log"].name.removesuffix(".gz")).stem)
    tier, planted = table.get("tier", str, None), table.get("planted", int, None)
    return [load_instance(name, paths, tier, planted)]


def _family(table: Fields, base: Path) -> list[Instance]:
    table.allow(["family", "size", "tier", *RECIPE_KEYS])
    plantings: dict[str, Planting] = {}
    for family in table.several("family", str):
        plantings |= plant_family(family, table.several("size", int), _recipes(table))
    return _as_instances(plantings, table)


def _net(table: Fields, base: Path) -> list[Instance]:
    table.allow(["net", "tier", *RECIPE_KEYS])
    return _as_instances(plant_file(base / table.need("net", str), _recipes(table)), table)


def _recipes(table: Fields) -> list[Recipe]:
    return Recipe.crossing({key: table.several(key, int) for key in RECIPE_KEYS})


def _as_instances(plantings: Mapping[str, Planting], table: Fields) -> list[Instance]:
    """Go through files, so that an instance is the same here as from `bench generate`."""
    if not plantings:
        return []
    with TemporaryDirectory(prefix="netfold-bench-") as folder:
        write_folder(Path(folder), plantings, table.get("tier", str, None))
        return read_folder(Path(folder), Selection())


_SOURCES: dict[str, Callable[[Fields, Path], list[Instance]]] = {
    "folder": _folder,
    "log": _log,
    "family": _family,
    "net": _net,
}
