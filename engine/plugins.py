"""Finding encodings, back ends and the like by entry point. Nothing is imported until chosen."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from importlib import import_module
from typing import Any, Literal

from netfold.errors import InputError

Group = Literal["encodings", "backends", "lowerings", "commands"]
Registry = dict[str, dict[str, str]]
"""For each group and name, the `module:attribute` that it refers to."""

_NOUNS = {
    "encodings": "encoding",
    "backends": "back end",
    "lowerings": "lowering",
    "commands": "command",
}

_registry: Registry = {}


def registry() -> Registry:
    if not _registry:
        _scan()
    return _registry


def adopt(found: Registry) -> None:
    """Take another process's findings, since scanning the installed packages is slow."""
    _registry.update(found)


def _scan() -> None:
    from importlib.metadata import entry_points

    points = entry_points()
    adopt({g: {p.name: p.value for p in points.select(group=f"netfold.{g}")} for g in _NOUNS})


def installed(group: Group) -> Mapping[str, str]:
    return dict(sorted(registry()[group].items()))


def load(group: Group, name: str) -> Any:
    """The object that the entry point `name` refers to."""
    if name not in registry()[group]:
        _scan()
    if name not in registry()[group]:
        choices = ", ".join(installed(group))
        raise InputError(f"there is no {_NOUNS[group]} {name!r}; installed: {choices}")
    module, _, attribute = registry()[group][name].partition(":")
    try:
        return reduce(getattr, attribute.split("."), import_module(module))
    except ImportError as error:
        missing = (error.name or module).partition(".")[0]
        package = {"pysat": "python-sat", "z3": "z3-solver"}.get(missing, missing)
        raise InputError(
            f"the {_NOUNS[group]} {name} cannot be loaded ({error}); try: pip install {package}"
        ) from error


def installed_version(distribution: str) -> str | None:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version(distribution)
    except PackageNotFoundError:
        return None


def versions() -> dict[str, str]:
    """The versions of netfold and of the solver libraries that are installed."""
    names = ("netfold", "numpy", "python-sat", "ortools", "pysmt", "z3-solver", "cvc5", "hermax")
    return {name: version for name in names if (version := installed_version(name))}
