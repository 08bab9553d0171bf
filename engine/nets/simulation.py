"""Random runs of a net."""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import compress, count, islice

from netfold.errors import InputError
from netfold.logs.log import Log, Trace
from netfold.nets.net import Marking, Net

_SILENT_STEPS = 10_000


def simulate(net: Net, *, traces: int = 100, max_length: int = 100, seed: int = 0) -> Log:
    """A log of random runs, each of which picks uniformly among the enabled transitions.

    A run ends when nothing is enabled, or after `max_length` labels. At the final marking, ending
    is one more choice.
    """
    if traces < 1 or max_length < 1:
        raise InputError("the number of traces and their length must be at least 1")
    runs = islice(random_runs(net, max_length, seed), traces)
    return Log.of((trace for trace, _ in runs), "the simulated log")


def random_runs(net: Net, max_length: int, seed: int) -> Iterator[tuple[Trace, Marking]]:
    """Yield the runs of `simulate` without end, each as its labels and its last marking."""
    chance = random.Random(seed)
    # Only the transitions whose first input is marked are tested, which matters in a large net.
    by_input: dict[int | None, list[int]] = {}
    for n, transition in enumerate(net.transitions):
        by_input.setdefault(transition.consumes[0][0] if transition.consumes else None, []).append(
            n
        )

    def steps(marking: Marking) -> list[tuple[str | None, Marking]]:
        marked = None, *compress(count(), marking)
        tested = (
            net.transitions[n] for n in sorted(n for p in marked for n in by_input.get(p, ()))
        )
        return [(t.label, after) for t in tested if (after := t.fire(marking)) is not None]

    while True:
        marking, silent, trace = net.initial, 0, list[str]()
        while len(trace) < max_length and silent < _SILENT_STEPS:
            enabled = steps(marking)
            choice = int(chance.random() * (len(enabled) + (marking == net.final)))
            if choice == len(enabled):
                break
            label, marking = enabled[choice]
            silent = silent + 1 if label is None else 0
            if label is not None:
                trace.append(label)
        yield tuple(trace), marking
