"""Discovering a net for one training log, and grading its classification of the test cases."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from threading import Event
from typing import ClassVar

import netfold
from netfold.bench.discovery_contest.exploring import ExploreRecord, explored
from netfold.bench.discovery_contest.folder import Entry

_LABEL = "pdc:isPos"
_MOVE_COSTS = (10, 4)
"""The costs of a log move and a model move. With them, the true nets of 2025 make no mistake."""


@dataclass(frozen=True)
class Grade(ExploreRecord):
    """The result of one entry: the counts of right and wrong answers on true and false cases."""

    FORMAT: ClassVar[str] = "netfold-contest"
    VERSION: ClassVar[int] = 1

    true_right: int
    true_wrong: int
    false_right: int
    false_wrong: int
    clean_fitness: float | None = None
    clean_precision: float | None = None
    """The case precision on the noise-free log, as a share of the true net's."""

    @property
    def right(self) -> int:
        return self.true_right + self.false_right

    @property
    def asked(self) -> int:
        return self.right + self.true_wrong + self.false_wrong

    @property
    def score(self) -> float:
        """The harmonic mean of the accuracies on the true and on the false cases."""
        true = self.true_right / max(1, self.true_right + self.true_wrong)
        false = self.false_right / max(1, self.false_right + self.false_wrong)
        return 2 * true * false / (true + false) if self.right else 0.0

    @property
    def verdict(self) -> str:
        return f"{self.right} of {self.asked}"


def take_part(seed: int, entry: Entry, abandon: Event) -> Grade:
    """Discover a net from the training log alone, and grade its answers on the test log."""
    flags = ["--seed", str(seed)]
    if "false" in _labels(netfold.read_log(entry.training)):
        flags += ["--negative-when", f"{_LABEL}=false"]
    net, seconds = explored(entry.training, flags, abandon)
    truth = netfold.read_log(entry.truth)
    costs = _costs(net, truth)
    if entry.base is None:
        answers = [cost == 0 for cost in costs]
    elif len(base_costs := _costs(net, netfold.read_log(entry.base))) == len(costs):
        answers = [cost < base for cost, base in zip(costs, base_costs, strict=True)]
    else:
        raise netfold.InputError(f"{entry.base}: it has not as many cases as {entry.truth}")
    if not set(labels := _labels(truth)) <= {"true", "false"}:
        raise netfold.InputError(f"{entry.truth}: each case needs {_LABEL}, as true or false")
    tally = Counter(zip(labels, answers, strict=True))
    counts = tally["true", True], tally["true", False], tally["false", False], tally["false", True]
    return Grade(entry.name, entry.digest, seed, seconds, net.arcs, *counts, *_clean(net, entry))


def _labels(log: netfold.Log) -> list[str]:
    return [case.attributes.get(_LABEL, "").lower() for case in log.cases]


def _costs(net: netfold.Net, log: netfold.Log) -> list[float]:
    """The alignment cost of each case, or infinity if the limits left it undecided."""
    costs = netfold.align(net, log, move_costs=_MOVE_COSTS).costs
    return [float("inf") if cost is None else cost for cost in costs]


def _clean(net: netfold.Net, entry: Entry) -> tuple[float | None, float | None]:
    if entry.model is None:
        return None, None
    log = netfold.read_log(entry.clean)
    ours, theirs = netfold.check(net, log), netfold.check(entry.model, log)
    if ours.case_precision is None or not theirs.case_precision:
        return ours.fitness, None
    return ours.fitness, ours.case_precision / theirs.case_precision
