"""Holding a net to the promises of a folding class."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice

from netfold.bitsets import members
from netfold.checker.replay import Replay, TooManyMarkingsError
from netfold.checker.report import Report, Violation
from netfold.checker.safety import MARKING_LIMIT, Run, safety
from netfold.checker.token_flow import TokenFlow
from netfold.logs.log import Trace
from netfold.logs.relation import Relation
from netfold.nets.independence import independence_ratios, natural_relation
from netfold.nets.net import Net

_WITNESSES = 5


def check_net(
    net: Net,
    variants: Mapping[Trace, int],
    negatives: Sequence[Trace],
    relation: Relation,
    folding: str,
    complete_traces: bool,
    marking_limit: int = MARKING_LIMIT,
) -> Report:
    checker = _Checker(net, relation, marking_limit)
    fitness, precision, accepted = checker.replay(variants, negatives, complete_traces)
    safe = checker.structure(folding)
    activities = sorted(set().union(*variants))
    kept, not_invented = independence_ratios(relation, natural_relation(net), activities)
    violations, undecided = tuple(checker.violations), tuple(checker.undecided)
    return Report(fitness, precision, accepted, safe, kept, not_invented, violations, undecided)


class _Checker:
    def __init__(self, net: Net, relation: Relation, limit: int) -> None:
        self._net, self._relation, self._limit = net, relation, limit
        self.violations: list[Violation] = []
        self.undecided: list[str] = []
        self._tied, self._loose = _disagreements(net, relation)

    def _report(self, violations: Iterator[Violation]) -> None:
        self.violations += islice(violations, _WITNESSES)

    def replay(
        self, variants: Mapping[Trace, int], negatives: Sequence[Trace], complete_traces: bool
    ) -> tuple[float | None, float | None, int | None]:
        """Fitness, precision and the number of negatives that are accepted."""
        try:
            longest = max(map(len, [*variants, *negatives]), default=0)
            replay = Replay(self._net, longest, complete_traces, self._limit)
            stops, precision = replay.measure(variants)
            accepted = [trace for trace in negatives if replay.accepts(trace)]
        except TooManyMarkingsError:
            self.undecided += ["fitness", "equivalence", *(["negative"] if negatives else [])]
            return None, None, None
        self._report(_unfit(trace, stop) for trace, stop in stops.items())
        self._report(Violation("negative", "the net accepts a negative", t) for t in accepted)
        self._equivalents(replay, [trace for trace in variants if trace not in stops])
        fitness = 1 - sum(variants[trace] for trace in stops) / max(1, sum(variants.values()))
        return fitness, precision, len(accepted)

    def _equivalents(self, replay: Replay, traces: list[Trace]) -> None:
        """Naturally independent transitions commute, so most nets need no walk at all."""
        transitions = self._net.transitions
        labels = {t.label for t in transitions if t.label is not None}
        if not any(self._relation.independent(a, b) for a, b in combinations(labels, 2)):
            return
        if not any(self._tied) and all(t.label is not None for t in transitions):
            return
        flow = TokenFlow(self._net, self._relation)
        traces = [trace for trace in traces if not flow.covers(trace, replay.run(trace))]
        try:
            self._report(
                Violation("equivalence", f"it rejects an equivalent of {' '.join(trace)}", witness)
                for trace, witness in replay.rejected_equivalents(traces, self._relation)
            )
        except TooManyMarkingsError:
            self.undecided.append("equivalence")

    def structure(self, folding: str) -> bool | None:
        """Whether the net is safe; and under `ip`, its independence."""
        watched = folding == "ip" and any(self._loose)
        safe, seen = safety(self._net, self._limit, tuple(self._loose) if watched else ())
        if folding == "sp":
            return safe
        if safe is None:
            self.undecided.append("safety")
        if seen.overflow:
            place, run = seen.overflow
            message = f"place {self._net.places[place]} holds more than one token after this run"
            self.violations.append(Violation("safety", message, self._labels(run)))
        self._report(
            Violation("independence", f"{self._names(pair)} are independent, but share a place")
            for pair in _pairs(self._tied)
        )
        together = seen.together
        when = " and enabled together after this run" if folding == "ip" else ""
        self._report(
            Violation(
                "dependence",
                f"{self._names(pair)} are dependent{when}, but no place joins them",
                self._labels(together.get(pair, ())),
            )
            for pair in (sorted(together) if folding == "ip" else _pairs(self._loose))
        )
        if watched and not (seen.complete or together):
            self.undecided.append("dependence")
        return safe

    def _labels(self, run: Run) -> Trace:
        return tuple(label for t in run if (label := self._net.transitions[t].label) is not None)

    def _names(self, pair: tuple[int, int]) -> str:
        return " and ".join(
            f"{t.label!r} ({t.name})" for t in (self._net.transitions[i] for i in pair)
        )


def _disagreements(net: Net, relation: Relation) -> tuple[list[int], list[int]]:
    """For each visible transition, the later ones that it is wrongly tied to, and wrongly not."""
    consumers, users = [0] * len(net.places), [0] * len(net.places)
    named: dict[str, int] = {}
    for number, t in enumerate(net.transitions):
        if t.label is not None:
            named[t.label] = named.get(t.label, 0) | 1 << number
            for place, _ in t.consumes:
                consumers[place] |= 1 << number
            for place, _ in t.consumes + t.produces:
                users[place] |= 1 << number
    dependent = {a: sum(named[b] for b in named if not relation.independent(a, b)) for a in named}
    tied, loose = [0] * len(net.transitions), [0] * len(net.transitions)
    for number, t in enumerate(net.transitions):
        if t.label is not None:
            joined, later = 0, -2 << number
            for arcs, others in ((t.consumes, users), (t.produces, consumers)):
                for place, _ in arcs:
                    joined |= others[place]
            tied[number] = joined & ~dependent[t.label] & later
            loose[number] = dependent[t.label] & ~joined & later
    return tied, loose


def _pairs(partners: list[int]) -> Iterator[tuple[int, int]]:
    return ((t, u) for t, others in enumerate(partners) for u in members(others))


def _unfit(trace: Trace, stop: int) -> Violation:
    if stop == len(trace):
        return Violation("fitness", "a log trace does not reach the final marking", trace)
    return Violation("fitness", f"a log trace stops at step {stop + 1}, {trace[stop]!r}", trace)
