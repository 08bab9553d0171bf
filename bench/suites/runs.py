"""What a campaign is made of: an instance, a configuration and a seed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from netfold.bench.fields import Fields
from netfold.bench.instances.instance import Instance


@dataclass(frozen=True)
class Limits:
    """What one run may use. The engine keeps `seconds` itself; `grace` later it is killed."""

    seconds: float = 60.0
    memory_mb: int = 4096
    threads: int = 1
    grace: float = 5.0

    def overridden_by(self, table: Fields) -> Limits:
        table.allow([field.name for field in fields(self)])
        limits = Limits(
            table.get("seconds", float, self.seconds),
            table.get("memory_mb", int, self.memory_mb),
            table.get("threads", int, self.threads),
            table.get("grace", float, self.grace),
        )
        for name, value in vars(limits).items():
            if value <= 0:
                raise table.error(f"{name!r} must be above 0, not {value:g}")
        return limits


@dataclass(frozen=True)
class Configuration:
    """Options of `discover`, and limits. The name is for people: renaming one repeats no run."""

    name: str
    options: Mapping[str, Any]
    limits: Limits

    @property
    def digest(self) -> str:
        limits = self.limits
        content = [self.options, float(limits.seconds), limits.memory_mb, limits.threads]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


Key = tuple[str, str, int]
"""What makes two runs the same: the digests of instance and configuration, and the seed."""


@dataclass(frozen=True)
class Run:
    instance: Instance
    configuration: Configuration
    seed: int

    @property
    def key(self) -> Key:
        return self.instance.identity.digest, self.configuration.digest, self.seed
