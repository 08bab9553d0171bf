"""Checking a net for its promises: the properties that a result must have."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

from netfold.checker.equivalents import TokenFlow, rejected_equivalents
from netfold.checker.independence import disagreements, pairs_of
from netfold.checker.lazy_replay import replay_of
from netfold.checker.measures import Measures, measure
from netfold.checker.reachability import Run
from netfold.checker.replay import Replay
from netfold.checker.report import Report, Violation
from netfold.checker.rules import RuleChecker
from netfold.checker.safety import MARKING_LIMIT, Exploration, safety
from netfold.checker.soundness import is_workflow_net, soundness_flaw
from netfold.checker.watch import UNWATCHED, UndecidedError, Watch
from netfold.logs.log import Trace
from netfold.logs.relation import Relation
from netfold.nets.independence import ratios_of_net
from netfold.nets.net import Net
from netfold.rules.rule import Rule

_WITNESSES = 5


@dataclass(frozen=True)
class Promises:
    """The properties that a net must have.

    Shares are read as the decimals that they print as, so 0.95 is exactly 19/20.
    """

    variants: Mapping[Trace, int]
    negatives: Sequence[Trace] = ()
    relation: Relation = field(default_factory=Relation)
    folding: str = "sp"
    complete_traces: bool = False
    fitness: float | None = None
    precision: float | None = None
    """Case precision with complete traces, and precision without."""
    sound: bool = False
    rules: Sequence[Rule] = ()


class Checker:
    """Checks one net for its promises. A question that needs over `limit` markings is undecided."""

    def __init__(
        self, net: Net, promises: Promises, limit: int = MARKING_LIMIT, watch: Watch = UNWATCHED
    ) -> None:
        self._net, self._promises, self._limit, self._watch = net, promises, limit, watch
        self._violations: list[Violation] = []
        self._undecided: list[str] = []
        self._wrongly_joined, self._wrongly_apart = disagreements(net, promises.relation)
        self.rejected: tuple[Trace, ...] = ()
        """After `report`: the variants that the net does not accept."""

    def report(self, soundness: bool = False) -> Report:
        """Run every check. With `soundness`, that is checked even if it was not promised."""
        net, promises = self._net, self._promises
        found, accepted = self._replay()
        safe = self._structure(promises.folding)
        self._rules()
        asked = (soundness or promises.sound) and net.final is not None
        sound, flaw = self._soundness() if asked else (None, None)
        activities = sorted(set().union(*promises.variants))
        return Report(
            None if found is None else float(found.fitness),
            None if found is None else float(found.labels.precision),
            accepted,
            safe,
            *ratios_of_net(promises.relation, net, activities),
            tuple(self._violations),
            tuple(self._undecided),
            None if found is None or net.final is None else float(found.with_ends.precision),
            sound,
            flaw,
            is_workflow_net(net) if asked else None,
        )

    def _report(self, violations: Iterator[Violation]) -> None:
        self._violations += islice(violations, _WITNESSES)

    def _replay(self) -> tuple[Measures | None, int | None]:
        """Replay the log and the negatives. Return the measures, and how many negatives pass."""
        promises = self._promises
        variants, negatives = promises.variants, promises.negatives
        self._watch.begin("fitness")
        try:
            longest = max(map(len, [*variants, *negatives]), default=0)
            replay = replay_of(
                self._net, promises.complete_traces, longest, self._limit, self._watch
            )
            found = measure(replay, variants)
            accepted = [trace for trace in negatives if replay.accepts(trace)]
        except UndecidedError:
            self._undecided += ["fitness", "equivalence", *(["negative"] if negatives else [])]
            self._undecided += ["precision"] if promises.precision else []
            return None, None
        self.rejected = tuple(found.stops)
        self._targets(found)
        self._report(Violation("negative", "the net accepts a negative", t) for t in accepted)
        self._equivalents(replay, [trace for trace in variants if trace not in found.stops])
        return found, len(accepted)

    def _targets(self, found: Measures) -> None:
        """Record a violation if fitness or precision is below its target."""
        fitness, precision = self._promises.fitness, self._promises.precision
        if found.fitness < (1 if fitness is None else Fraction(str(fitness))):
            if fitness is not None:
                self._violations.append(_short_of("fitness", "fitness", found.fitness, fitness))
            self._report(_unfit(trace, stop) for trace, stop in found.stops.items())
        whole = self._promises.complete_traces and self._net.final is not None
        name, steps = ("case precision", found.with_ends) if whole else ("precision", found.labels)
        if precision is not None and steps.precision < Fraction(str(precision)):
            self._violations.append(_short_of("precision", name, steps.precision, precision))

    def _equivalents(self, replay: Replay, traces: list[Trace]) -> None:
        """Record the traces of which the net rejects an equivalent.

        Naturally independent transitions commute, so most nets need no search at all.
        """
        transitions, relation = self._net.transitions, self._promises.relation
        labels = {t.label for t in transitions if t.label is not None}
        listed = sum(a != b and a in labels and b in labels for a, b in relation.pairs)
        pairs = len(labels) * (len(labels) - 1) // 2
        if listed == (0 if relation.kind == "independence" else pairs):
            return
        if not any(self._wrongly_joined) and all(t.label is not None for t in transitions):
            return
        flow = TokenFlow(self._net, relation)
        self._watch.begin("equivalence")
        try:
            traces = [trace for trace in traces if not flow.covers(trace, replay.run(trace))]
            self._report(
                Violation("equivalence", f"it rejects an equivalent of {' '.join(trace)}", witness)
                for trace, witness in rejected_equivalents(replay, traces, relation, self._limit)
            )
        except UndecidedError:
            self._undecided.append("equivalence")

    def _structure(self, folding: str) -> bool | None:
        """Return whether the net is safe. Under `ip` and `ip-strict`, record violations too.

        Those are of safety, and of the match between the net's independence and the relation.
        """
        watched = tuple(self._wrongly_apart) if folding == "ip" and any(self._wrongly_apart) else ()
        self._watch.begin("safety")
        try:
            safe, seen = safety(self._net, self._limit, watched, self._watch)
        except UndecidedError:
            safe, seen = None, Exploration()
        if folding == "sp":
            return safe
        if safe is None:
            self._undecided.append("safety")
        if seen.overflow:
            place, run = seen.overflow
            message = f"place {self._net.places[place]} holds more than one token after this run"
            self._violations.append(Violation("safety", message, self._labels(run)))
        self._report(
            Violation("independence", f"{self._names(pair)} are independent, but share a place")
            for pair in pairs_of(self._wrongly_joined)
        )
        together = seen.together
        when = " and enabled together after this run" if folding == "ip" else ""
        self._report(
            Violation(
                "dependence",
                f"{self._names(pair)} are dependent{when}, but no place joins them",
                self._labels(together.get(pair, ())),
            )
            for pair in (sorted(together) if folding == "ip" else pairs_of(self._wrongly_apart))
        )
        if watched and not (seen.complete or together):
            self._undecided.append("dependence")
        return safe

    def _rules(self) -> None:
        """Record a shortest breach of each rule that the net breaks."""
        promises = self._promises
        if not promises.rules:
            return
        checker = RuleChecker(self._net, promises.complete_traces, self._limit, self._watch)
        for rule in promises.rules:
            self._watch.begin("rules")
            try:
                if (trace := checker.shortest_breach(rule)) is not None:
                    self._violations.append(Violation("rule", f"the net breaks {rule}", trace))
            except UndecidedError:
                self._undecided += [] if "rules" in self._undecided else ["rules"]
                if self._watch.is_over:
                    return

    def _soundness(self) -> tuple[bool | None, Violation | None]:
        self._watch.begin("soundness")
        try:
            flaw = soundness_flaw(self._net, self._limit, self._watch)
        except UndecidedError:
            self._undecided += ["soundness"] if self._promises.sound else []
            return None, None
        if flaw is not None and self._promises.sound:
            self._violations.append(flaw)
        return flaw is None, flaw

    def _labels(self, run: Run) -> Trace:
        return tuple(label for t in run if (label := self._net.transitions[t].label) is not None)

    def _names(self, pair: tuple[int, int]) -> str:
        return " and ".join(
            f"{t.label!r} ({t.name})" for t in (self._net.transitions[i] for i in pair)
        )


def _short_of(promise: str, name: str, value: Fraction, target: float) -> Violation:
    return Violation(promise, f"the {name} is {value} ({float(value):.4f}), below {target}")


def _unfit(trace: Trace, stop: int) -> Violation:
    if stop == len(trace):
        return Violation("fitness", "a log trace does not reach the final marking", trace)
    return Violation("fitness", f"a log trace stops at step {stop + 1}, {trace[stop]!r}", trace)
