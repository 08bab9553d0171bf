"""An instance: the content of the files that one discovery reads."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import netfold
from netfold.bench.fields import read_bytes

ROLES = ("log", "negatives", "dependence", "independence")
"""The arguments of `discover` that are files."""


@dataclass(frozen=True)
class Identity:
    """What a record says about its instance. Only `digest` decides whether two are the same."""

    name: str
    digest: str
    tier: str | None = None
    planted: int | None = None


@dataclass(frozen=True)
class File:
    """A file's bytes, and the extensions that tell its format."""

    suffix: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Instance:
    """Files by role. They are held whole, so that a run needs no disk shared with the campaign."""

    identity: Identity
    files: Mapping[str, File]

    def unpack(self, folder: Path) -> dict[str, str]:
        """Write the files into `folder`, and return their names by role."""
        names = {role: role + file.suffix for role, file in self.files.items()}
        for role, name in names.items():
            (folder / name).write_bytes(self.files[role].content)
        return names


@dataclass(frozen=True)
class Selection:
    """Instances by name pattern and by tier. An empty list allows all."""

    patterns: Sequence[str] = ()
    tiers: Sequence[str] = ()

    def admits(self, name: str, tier: str | None) -> bool:
        return matches(name, self.patterns) and (not self.tiers or tier in self.tiers)


def matches(name: str, patterns: Sequence[str]) -> bool:
    """Whether `name` is, or fits, one of the shell-style patterns. No patterns allow any name."""
    return not patterns or name in patterns or any(fnmatchcase(name, p) for p in patterns)


def load_instance(
    name: str, paths: Mapping[str, Path], tier: str | None = None, planted: int | None = None
) -> Instance:
    """Read the files of an instance, refusing now what every run of it would refuse later."""
    files = {role: File(_suffix(path), read_bytes(path)) for role, path in sorted(paths.items())}
    digest = hashlib.sha256()
    for role, file in files.items():
        _parse(role, paths[role])
        digest.update(f"{role} {len(file.content)}\n".encode() + file.content)
    return Instance(Identity(name, digest.hexdigest()[:16], tier, planted), files)


def _parse(role: str, path: Path) -> None:
    if role == "dependence":
        netfold.read_relation(path, "dependence")
    elif role == "independence":
        netfold.read_relation(path, "independence")
    else:
        netfold.read_log(path)


def _suffix(path: Path) -> str:
    return "".join(path.suffixes[-2:]) if path.suffix.lower() == ".gz" else path.suffix
