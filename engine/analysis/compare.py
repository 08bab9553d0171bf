"""Comparing a mined net with its original, by the measures of the paper and by behaviour."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from statistics import fmean, harmonic_mean

from netfold.analysis.check import check
from netfold.checker.lazy_replay import replay_of
from netfold.checker.watch import UndecidedError
from netfold.errors import InputError
from netfold.formats.files.reading import FilePath
from netfold.formats.nets import net_from
from netfold.nets.independence import independence_ratios, natural_relation
from netfold.nets.net import Net
from netfold.nets.simulation import random_runs
from netfold.tasks.inputs import log_source, read_events

_RUNS, _LONGEST_RUN = 200, 2000
"""The random runs of each net. More would measure behaviour more exactly, and take longer."""


@dataclass(frozen=True)
class Comparison:
    """How a mined net compares with its original. The precisions are None without a log."""

    independence_kept: float
    independence_not_invented: float
    original_precision: float | None
    mined_precision: float | None
    behavioural_recall: float | None = None
    """The share of the original's random runs that the mined net accepts."""
    behavioural_precision: float | None = None
    """The share of the mined net's random runs that the original accepts. Each share is None if a
    net has no final marking, no run reaches it, or the replay takes too many markings."""

    @property
    def behavioural_score(self) -> float | None:
        """The harmonic mean of the two shares. It is 1 for nets with the same language."""
        recall, precision = self.behavioural_recall, self.behavioural_precision
        if recall is None or precision is None:
            return None
        return float(harmonic_mean((recall, precision)))

    @property
    def precision_ratio(self) -> float | None:
        if self.mined_precision is None or not self.original_precision:
            return None
        return self.mined_precision / self.original_precision


def compare(original: Net | FilePath, mined: Net | FilePath, log: object = None) -> Comparison:
    """Compare two nets by their runs, and by the paper's measures over their common labels."""
    nets = net_from(original), net_from(mined)
    relations = [natural_relation(net) for net in nets]
    shared = sorted(relations[0].activities & relations[1].activities)
    if not shared:
        raise InputError(f"{original} and {mined} have no label in common")
    ratios = independence_ratios(relations[0], relations[1], shared)
    shares = _accepted_share(*nets), _accepted_share(*nets[::-1])
    if log is None:
        return Comparison(*ratios, None, None, *shares)
    cases = read_events(log_source(log))
    precisions = check(nets[0], cases).precision, check(nets[1], cases).precision
    return Comparison(*ratios, *precisions, *shares)


def _accepted_share(source: Net, judge: Net) -> float | None:
    """The share that `judge` accepts of the random runs of `source` that reach its end."""
    if source.final is None or judge.final is None:
        return None
    runs = islice(random_runs(source, _LONGEST_RUN, seed=0), _RUNS)
    if not (traces := [trace for trace, marking in runs if marking == source.final]):
        return None
    try:
        return fmean(map(replay_of(judge, True, _LONGEST_RUN).accepts, traces))
    except UndecidedError:
        return None
