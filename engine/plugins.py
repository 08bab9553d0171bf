"""Finding encodings, back ends and commands by entry point. Nothing is imported until chosen."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

from netfold.errors import InputError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Group = Literal["encodings", "backends", "commands"]

_NOUNS = {"encodings": "encoding", "backends": "back end", "commands": "command"}


@cache
def installed(group: Group) -> Mapping[str, EntryPoint]:
    from importlib.metadata import entry_points

    found = {point.name: point for point in entry_points(group=f"netfold.{group}")}
    return dict(sorted(found.items()))


def load(group: Group, name: str) -> Any:
    """The object that the entry point `name` refers to."""
    if name not in installed(group):
        installed.cache_clear()
    if name not in installed(group):
        choices = ", ".join(installed(group))
        raise InputError(f"there is no {_NOUNS[group]} {name!r}; installed: {choices}")
    point = installed(group)[name]
    try:
        return point.load()
    except ImportError as error:
        owner = point.dist.name if point.dist else name
        raise InputError(
            f"the {_NOUNS[group]} {name} cannot be loaded ({error}); "
            f"install {owner} again with its dependencies: pip install PATH-OF-{owner}"
        ) from error


def installed_version(distribution: str) -> str | None:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version(distribution)
    except PackageNotFoundError:
        return None


def versions() -> dict[str, str]:
    """The versions of netfold and of the solver libraries that are installed."""
    names = ("netfold", "numpy", "python-sat", "ortools", "pysmt", "z3-solver", "cvc5")
    return {name: version for name in names if (version := installed_version(name))}
