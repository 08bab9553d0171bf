"""Dropping the few cases that alone stand against a place that all the others support."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from netfold import plugins
from netfold.discovery.encoding import Context
from netfold.discovery.task import Task
from netfold.logs.filters import drop_variants
from netfold.logs.log import Log
from netfold.logs.relation import Relation
from netfold.nets.net import Net

_SAMPLES = 12
_SAMPLE_SIZE = 40
_SCATTERED = 5
"""After this many places, one that costs this many times their mean stands for real behaviour."""


def drop_noise(log: Log, share: float, relation: Relation, context: Context) -> Log:
    """Drop at most `share` of the cases, for the places that cost the fewest cases first.

    Candidate places come from the nets of small random samples. A place is spoilt only by noise
    on its own activities, so most samples of a noisy log still show most of its true places.
    """
    variants, cases = list(log.variants), np.array(list(log.variants.values()))
    replay = _PlaceReplay(log)
    against = [b for net in _sample_nets(log, relation, context) for b in replay.breakers(net)]
    dropped = np.zeros(len(variants), dtype=np.bool_)
    spent: list[int] = []
    reason = f"noise {share:g}"
    while costs := [
        (cost, n) for n, b in enumerate(against) if (cost := cases[b & ~dropped].sum())
    ]:
        cost, cheapest = min(costs)
        if len(spent) >= _SCATTERED and cost > _SCATTERED * sum(spent) / len(spent):
            break
        if sum(spent) + cost > share * len(log.cases):
            reason += " (a larger share would drop more)"
            break
        spent.append(cost)
        dropped |= against[cheapest]
    return drop_variants(log, {variants[n] for n in np.flatnonzero(dropped)}, reason)


def _sample_nets(log: Log, relation: Relation, context: Context) -> Iterator[Net]:
    chance, regions = random.Random(context.seed), plugins.load("encodings", "regions")()
    variants, weights = list(log.variants), list(log.variants.values())
    for _ in range(_SAMPLES):
        sample = Log.of(chance.choices(variants, weights, k=_SAMPLE_SIZE))
        if sample.activities:
            problem = regions.formulate(Task(sample.variants, relation=relation), context)
            yield [*problem.start(), *problem.polish()][-1].value.net


class _PlaceReplay:
    """Plays the whole log on one place at a time."""

    def __init__(self, log: Log) -> None:
        self._numbers = {name: a for a, name in enumerate(log.activities)}
        lengths = np.array([len(trace) for trace in log.variants])
        self._labels = np.array([self._numbers[a] for trace in log.variants for a in trace])
        self._variant = np.repeat(np.arange(len(lengths)), lengths)
        self._starts = (np.cumsum(lengths) - lengths)[self._variant]
        self._count = len(lengths)

    def breakers(self, net: Net) -> Iterator[NDArray[np.bool_]]:
        """For each place, the variants that it blocks or that put two tokens in it."""
        needs, gives = np.zeros((2, len(net.places), len(self._numbers)), dtype=np.int32)
        for t in net.transitions:
            for table, arcs in ((needs, t.consumes), (gives, t.produces)):
                table[[place for place, _ in arcs], self._numbers[str(t.label)]] = 1
        for initial, need, give in zip(net.initial, needs, gives, strict=True):
            change = (give - need)[self._labels]
            earlier = np.cumsum(change) - change
            before = initial + earlier - earlier[self._starts]
            broken = (before < need[self._labels]) | (before + change > 1)
            yield np.bincount(self._variant[broken], minlength=self._count) > 0
