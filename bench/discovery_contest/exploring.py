"""Running `netfold explore` on one log, as a user would, and what each record keeps of that."""

from __future__ import annotations

import subprocess
import time
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import ClassVar

import netfold
from netfold.bench.fields import json_line
from netfold.bench.running.supervision import AbandonedError, module_command


@dataclass(frozen=True)
class ExploreRecord(ABC):
    """One run of `explore` in a records file. Each kind of contest adds how it judged the pick."""

    FORMAT: ClassVar[str]
    VERSION: ClassVar[int]

    name: str
    digest: str
    seed: int
    seconds: float
    """The wall-clock time of the whole `netfold explore` process."""
    arcs: int

    @property
    def key(self) -> tuple[str, str, int]:
        return self.name, self.digest, self.seed

    @property
    @abstractmethod
    def verdict(self) -> str:
        """The judgement in a few words, for the line of progress."""

    def line(self) -> bytes:
        return json_line({"version": self.VERSION, "format": self.FORMAT, **asdict(self)})


def explored(log: Path, flags: list[str], abandon: Event) -> tuple[netfold.Net, float]:
    """The pick, and the seconds of the whole process."""
    with TemporaryDirectory(prefix="netfold-contest-") as folder:
        path = Path(folder, "net.pnml")
        arguments = ["explore", str(log.absolute()), *flags, "-o", str(path)]
        began = time.monotonic()
        # In a session of its own, since Ctrl-C would make it hand in an unfinished net.
        with subprocess.Popen(
            module_command("netfold", *arguments),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            while (errors := _errors_once_ended(process)) is None:
                if abandon.is_set():
                    process.kill()
                    raise AbandonedError
        seconds = round(time.monotonic() - began, 2)
        if process.returncode:
            raise netfold.SolverError(f"{log}: explore gave no net. {errors.strip()}")
        return netfold.read_net(path), seconds


def _errors_once_ended(process: subprocess.Popen[str]) -> str | None:
    try:
        return process.communicate(timeout=0.1)[1]
    except subprocess.TimeoutExpired:
        return None
