"""Negatives and breaches of rules that the log and the relation force to fire."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate

from netfold.logs.log import Case, Log, Trace
from netfold.rules.monitor import Monitor
from netfold.rules.rule import Rule
from netfold.tasks.task import END, Task
from netfold.unfolding.event_structure import EventStructure, extensions

_MOST_CONFIGURATIONS = 250_000
"""How many are searched for a breach of a rule. One that lies beyond is found by the solver, which
takes longer and cannot drop the rule."""


@dataclass(frozen=True)
class Clash:
    """A negative case, and cases of the log that together hold all of its events."""

    negative: Case
    positives: tuple[Case, ...]
    rule: str | None = None
    """The rule that the negative breaks, if that is why it must not happen."""

    def __str__(self) -> str:
        causes = " and ".join(map(_describe, self.positives)) or "every net, since it is empty"
        if self.rule is None:
            return f"negative {_describe(self.negative)} is forced by {causes}"
        if [case.trace for case in self.positives] == [self.negative.trace]:
            return f"rule {self.rule} is broken by {causes}"
        return f"rule {self.rule} is broken by {_steps(self.negative)}, which is forced by {causes}"


def find_clashes(task: Task, log: Log, negatives: Log) -> Iterator[Clash]:
    """A net that keeps independent activities apart fires every configuration of the log."""
    if not negatives.cases:
        return
    structure = task.structure
    runs = {trace: structure.locate(task.closed(trace)) for trace in negatives.variants}
    forced = [case for case in negatives.cases if None not in runs[case.trace]]
    if not forced:
        return
    first_case = {task.closed(case.trace): case for case in reversed(log.cases)}
    owner: dict[int | None, int] = {}
    for number, run in reversed(list(enumerate(structure.runs))):
        owner.update(dict.fromkeys(run, number))
    for negative in forced:
        missing = set(runs[negative.trace])
        positives = []
        for event in reversed(runs[negative.trace]):
            if event in missing:
                missing.difference_update(structure.runs[owner[event]])
                positives.append(first_case[structure.traces[owner[event]]])
        yield Clash(_bare(negative), tuple(map(_bare, reversed(positives))))


def rule_clashes(task: Task, log: Log) -> Iterator[Clash]:
    """One for each rule that the log forces every net to break, if no case is given up."""
    breaches: dict[Rule, Trace] = {}
    for trace, rules in broken_by_cases(task):
        breaches = dict.fromkeys(rules, trace) | breaches
    unbroken = tuple(rule for rule in task.rules if rule not in breaches)
    breaches |= _broken_by_other_orders(task, unbroken)
    cases = Log(tuple(Case(str(rule), trace) for rule, trace in sorted(breaches.items())))
    return (replace(clash, rule=clash.negative.name) for clash in find_clashes(task, log, cases))


def has_clash(task: Task) -> bool:
    """Whether the log forces a negative or the breach of a rule, if no case is given up."""
    located = (task.structure.locate(task.closed(trace)) for trace in task.negatives)
    if any(None not in run for run in located):
        return True
    return any(broken_by_cases(task)) or bool(_broken_by_other_orders(task, task.rules))


def broken_by_cases(task: Task) -> Iterator[tuple[Trace, list[Rule]]]:
    """Traces of the log, or without complete traces their prefixes, and the rules they break."""
    monitor, numbers = task.monitor(), task.structure.numbers
    step = cache(monitor.step)
    for trace in sorted(task.variants, key=len) if task.rules else ():
        labels = [numbers[name] for name in task.closed(trace)]
        states = accumulate(labels, step, initial=monitor.initial)
        told = 0
        for length, (before, a) in enumerate(zip(states, labels, strict=False), 1):
            if wrong := before & monitor.forbids[a] & ~told:
                yield trace[:length], [task.rules[n] for n in monitor.rules_of(wrong)]
                told |= monitor.step(wrong, a)


def _broken_by_other_orders(task: Task, rules: tuple[Rule, ...]) -> dict[Rule, Trace]:
    """Independence forces a net to fire other orders of the cases too, and mixtures of them."""
    structure = task.structure
    rules = tuple(rule for rule in rules if _depends_on_order(rule, structure))
    monitor = Monitor(rules, structure.activities, structure.numbers.get(END))
    budget = iter(range(_MOST_CONFIGURATIONS))

    def steps(latest: tuple[int, ...]) -> Iterator[tuple[str, int, tuple[int, ...]]]:
        for a, after in extensions(structure, latest) if next(budget, None) is not None else ():
            yield structure.activities[a], a, after

    empty: tuple[int, ...] = ()
    return {
        rules[number]: tuple(name for name in path if name != END)
        for path, numbers in monitor.breaches(empty, steps)
        for number in numbers
    }


def _depends_on_order(rule: Rule, structure: EventStructure) -> bool:
    """Whether swapping independent events can change what the rule sees."""
    seen = rule.activities if rule.ignores_others else structure.activities
    return any(
        structure.relation.independent(a, b) for a in rule.activities for b in seen if a != b
    )


def _bare(case: Case) -> Case:
    return Case(case.name, case.trace)


def _describe(case: Case) -> str:
    if not case.name:
        return _steps(case)
    name = case.name if case.name.startswith("line ") else f"case {case.name}"
    return f"{name} {_steps(case)}"


def _steps(case: Case) -> str:
    from netfold.formats.text.names import join_names

    return f"[{join_names(case.trace)}]"
