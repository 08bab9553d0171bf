"""Rediscovery: how well the net that `explore` finds for a log agrees with the net that made it."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean, median
from threading import Event
from typing import ClassVar

import netfold
from netfold.bench.discovery_contest.exploring import ExploreRecord, explored
from netfold.bench.fields import read_bytes
from netfold.bench.text import as_markdown

_FOUND = 0.97
"""The score from which the behaviour of a net counts as found."""


@dataclass(frozen=True)
class KnownProcess:
    """A log, and the net that made it."""

    name: str
    log: Path
    net: Path

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(read_bytes(self.log) + read_bytes(self.net)).hexdigest()[:16]


@dataclass(frozen=True)
class Rediscovery(ExploreRecord):
    """The result for one log. `netfold.compare` defines the three shares."""

    FORMAT: ClassVar[str] = "netfold-rediscovery"
    VERSION: ClassVar[int] = 1

    recall: float
    precision: float
    score: float

    @property
    def verdict(self) -> str:
        return f"score {self.score:.2f}"


def processes_in(folder: Path) -> list[KnownProcess]:
    """Pair each net `NAME.pnml` with the logs `NAME.EXTENSION` and `NAME.KIND.EXTENSION`."""
    files = {path: path.name.removesuffix(".gz").rpartition(".") for path in folder.glob("[!.]*")}
    nets = {stem: path for path, (stem, _, extension) in files.items() if extension == "pnml"}
    processes = [
        KnownProcess(stem, path, net)
        for path, (stem, _, extension) in sorted(files.items())
        if extension != "pnml" and (net := nets.get(stem) or nets.get(stem.rpartition(".")[0]))
    ]
    if not processes:
        raise netfold.InputError(f"{folder}: no net NAME.pnml has a log such as NAME.xes beside it")
    return processes


def rediscover(seed: int, process: KnownProcess, abandon: Event) -> Rediscovery:
    """Discover a net from the log alone, and compare it with the true one."""
    if (true := netfold.read_net(process.net)).final is None:
        raise netfold.InputError(f"{process.net}: the net has no final marking")
    net, seconds = explored(process.log, ["--seed", str(seed)], abandon)
    found = netfold.compare(true, net)
    shares = found.behavioural_recall, found.behavioural_precision, found.behavioural_score
    rounded = (round(share or 0.0, 4) for share in shares)
    return Rediscovery(process.name, process.digest, seed, seconds, net.arcs, *rounded)


def rediscovery_lines(results: Sequence[Rediscovery]) -> Iterator[str]:
    """A table with a row for each kind of log and each family of nets with a common stem."""
    rows = defaultdict(list)
    for result in results:
        net, _, kind = result.name.partition(".")
        rows[kind, net.rstrip("0123456789") or net].append(result)
    yield "| logs | family | nets | mean score | least | found | median s | most s |"
    yield "|---" * 8 + "|"
    for (kind, family), own in [*sorted(rows.items()), (("", "all"), results)]:
        scores, seconds = [x.score for x in own], [x.seconds for x in own]
        found = sum(score >= _FOUND for score in scores)
        figures = f"{fmean(scores):.3f} | {min(scores):.2f} | {found}"
        times = f"{median(seconds):.1f} | {max(seconds):.1f}"
        yield f"| {as_markdown(kind)} | {as_markdown(family)} | {len(own)} | {figures} | {times} |"
