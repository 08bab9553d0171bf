"""Closing steps that no net can merge, which bound the cost and break symmetry.

Complete cases all end in one marking, so two that close by one transition were in one marking
before it, and have the same continuations. Other events give no such cliques: a transition of a
net, unlike one of a state machine, may fire in many markings.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import islice, takewhile

from netfold.logs.log import Trace
from netfold.unfolding.event_structure import EventStructure

_CASES = 100
_CONTINUATIONS = 1_000
"""Only so many of the shortest cases are compared, each by so many of its continuations."""


def distinct_closings(structure: EventStructure, negatives: Iterable[Trace]) -> list[int]:
    """Closing events of cases that pairwise differ in what may follow. All traces are closed."""
    traces, wrong = structure.traces, sorted(negatives)
    cases = sorted(range(len(traces)), key=lambda n: len(traces[n]))[:_CASES]
    accepted, refused = (
        {n: _continuations(words, traces[n][:-1]) for n in cases} for words in (traces, wrong)
    )
    rivals = {
        n: {m for m in cases if accepted[n] & refused[m] or refused[n] & accepted[m]} for n in cases
    }
    clique, candidates = [], set(cases)
    while candidates:
        best = max(sorted(candidates), key=lambda n: len(rivals[n] & candidates))
        clique.append(structure.runs[best][-1])
        candidates &= rivals[best]
    return clique


def _continuations(ordered: Sequence[Trace], prefix: Trace) -> set[Trace]:
    later = islice(ordered, bisect_left(ordered, prefix), None)
    sharing = takewhile(lambda trace: trace[: len(prefix)] == prefix, later)
    return {trace[len(prefix) :] for trace in islice(sharing, _CONTINUATIONS)}
