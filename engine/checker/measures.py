"""Fitness and the two precisions, as exact fractions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from operator import itemgetter

from netfold.checker.replay import Markings, Replay
from netfold.logs.log import Trace


@dataclass
class Steps:
    """Summed over the prefixes that fire, each step weighted by the cases there."""

    enabled: int = 0
    taken: int = 0

    @property
    def precision(self) -> Fraction:
        return Fraction(self.taken, self.enabled) if self.enabled else Fraction(1)


@dataclass
class Measures:
    variants: Mapping[Trace, int]
    stops: dict[Trace, int] = field(default_factory=dict)
    """For each rejected variant, the number of its steps that fire."""
    labels: Steps = field(default_factory=Steps)
    """For precision: the steps are labels, and the cases at a prefix are those that go on."""
    with_ends: Steps = field(default_factory=Steps)
    """For case precision: the end is a step too, and so all cases at a prefix count."""

    @property
    def fitness(self) -> Fraction:
        lost = sum(self.variants[trace] for trace in self.stops)
        return 1 - Fraction(lost, max(1, sum(self.variants.values())))


def measure(replay: Replay, variants: Mapping[Trace, int]) -> Measures:
    """Walk the prefixes of the log, each with the sorted variants that share it."""
    found = Measures(variants)
    pending = [(replay.initial, 0, sorted(variants))] if variants else []
    while pending:
        markings, depth, group = pending.pop()
        if len(group) == 1:
            markings, depth = _follow(replay, markings, depth, group[0], found)
            if not markings:
                continue
        ending = variants[group[0]] if len(group[0]) == depth else 0
        if ending and not replay.ends_well(markings):
            found.stops[group[0]] = depth
        onward = group[len(group[0]) == depth :]
        taken = 0
        for label, same in groupby(onward, itemgetter(depth)):
            if after := replay.step(markings, label):
                taken += 1
                pending.append((after, depth + 1, list(same)))
            else:
                found.stops.update(dict.fromkeys(same, depth))
        cases = sum(map(variants.__getitem__, onward))
        offers, can_end = replay.offers(markings), replay.can_end(markings)
        found.labels.enabled += cases * offers
        found.labels.taken += cases * taken
        found.with_ends.enabled += (cases + ending) * (offers + can_end)
        found.with_ends.taken += (cases + ending) * (taken + (can_end and ending > 0))
    found.stops = dict(sorted(found.stops.items()))
    return found


def _follow(
    replay: Replay, markings: Markings, depth: int, trace: Trace, found: Measures
) -> tuple[Markings, int]:
    """Most prefixes belong to one variant, which is quicker to follow on its own to its end."""
    offers = ends = taken = 0
    for position in range(depth, len(trace)):
        offers += replay.offers(markings)
        ends += replay.can_end(markings)
        if not (markings := replay.step(markings, trace[position])):
            found.stops[trace] = position
            break
        taken += 1
    cases = found.variants[trace]
    for steps, enabled in ((found.labels, offers), (found.with_ends, offers + ends)):
        steps.enabled += cases * enabled
        steps.taken += cases * taken
    return markings, len(trace)
