"""What the manifest of a certificate claims."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from operator import index
from pathlib import Path
from typing import Any

from netfold.certificates.folder import MANIFEST, VERSION
from netfold.formats.documents import read_document


@dataclass(frozen=True)
class Manifest:
    version: int
    outcome: str
    status: str
    bound: float
    """Infinite if there is no net of any size."""
    transitions: int | None
    net_class: str
    encoding: str
    task: str | None
    """Its digest, unless the run ended before it had read the inputs."""
    assumed_bound: int | None
    digests: Mapping[str, str]
    versions: Mapping[str, str]

    @classmethod
    def read(cls, folder: Path) -> Manifest:
        return read_document(folder / MANIFEST, "certificate", VERSION, cls._of)

    @classmethod
    def _of(cls, data: dict[str, Any]) -> Manifest:
        return cls(
            version=data["version"],
            outcome=data["certificate"],
            status=data["status"],
            bound=math.inf if data["lower_bound"] is None else index(data["lower_bound"]),
            transitions=None if data["transitions"] is None else index(data["transitions"]),
            net_class=str(data["net_class"]),
            encoding=data["encoding"],
            task=data["inputs"] and data["inputs"]["task"]["sha256"],
            assumed_bound=data["proof"] and index(data["proof"]["assumed_bound"]),
            digests=dict(data["sha256"]),
            versions=dict(data["versions"]),
        )

    @property
    def claim(self) -> str:
        if self.bound == math.inf:
            return "the class has no net"
        if self.status == "optimal":
            return f"the net is optimal, with {self.bound} transitions"
        return f"the class has no net with fewer than {self.bound} transitions"

    def rightful_status(self, ceiling: int | None) -> str | None:
        """The one that follows from its figures. None if they contradict each other."""
        most = math.inf if ceiling is None else ceiling
        if self.transitions is None:
            return "infeasible" if self.bound == math.inf or self.bound > most else "unknown"
        if not self.bound <= self.transitions <= most:
            return None
        return "optimal" if self.transitions == self.bound else "feasible"
