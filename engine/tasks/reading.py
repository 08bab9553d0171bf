"""The stage before any encoding: from a request's inputs to its task, in the solver process."""

from __future__ import annotations

from dataclasses import dataclass, replace

from netfold.formats.declare import read_rules
from netfold.logs.limits import require_few_activities
from netfold.logs.log import Log
from netfold.logs.relation import Relation
from netfold.rules.rule import Rule
from netfold.supervision.channel import Channel
from netfold.supervision.messages import READING, Fact
from netfold.tasks.clashes import Clash, broken_by_cases, find_clashes, rule_clashes
from netfold.tasks.encoding import Context
from netfold.tasks.request import Request
from netfold.tasks.task import Task


@dataclass(frozen=True)
class Reading:
    """The cases that passed the filters, and the task that they make with the negatives."""

    log: Log
    task: Task
    """Without the negatives and rules that clash, if the request drops those."""
    infeasible: bool
    """Whether a clash leaves no net at all."""
    negatives: Log


def read_task(request: Request, channel: Channel, context: Context, unfold: bool = True) -> Reading:
    """Read, filter and unfold. Remarks are added to `context.notes`.

    Without `unfold`, the log is unfolded only if there are negatives to find in it.

    It sends the facts `notes`, `variants`, `relation` and `clashes`, and `names` where cases may
    be given up.
    """
    log, negatives, relation, rules = _read_inputs(request, channel, context)
    task = replace(
        request.wanted,
        variants=log.variants,
        negatives=tuple(negatives.variants),
        relation=relation,
        rules=rules,
    )
    keeps_all_cases = task.fitness in (None, 1)
    channel.send(Fact("notes", tuple(context.notes)))
    channel.send(Fact("variants", log.variants))
    channel.send(Fact("relation", relation))
    if not keeps_all_cases:
        channel.send(Fact("names", log.names_by_variant()))
    channel.statistics["cases"] = len(log.cases)
    channel.statistics["activities"] = len(log.activities)
    channel.statistics["negatives"] = len(negatives.cases)
    with channel.stage("unfold"):
        if unfold:
            channel.statistics["events"] = len(task.structure)
        clashes = (*find_clashes(task, log, negatives), *(rule_clashes(task, log) if rules else ()))
    channel.send(Fact("clashes", clashes))
    if clashes and request.drop_clashes:
        task = _without_clashes(task, clashes)
    if task.rules and not keeps_all_cases:
        breaches = {trace for trace, _ in broken_by_cases(task)}
        task = replace(task, negatives=tuple(sorted(breaches.union(task.negatives))))
    # Where cases may be given up, it is for the encoding to give up those that clash.
    infeasible = bool(clashes) and not request.drop_clashes and keeps_all_cases
    return Reading(log, task, infeasible, negatives)


def _without_clashes(task: Task, clashes: tuple[Clash, ...]) -> Task:
    forced = {clash.negative.trace for clash in clashes if clash.rule is None}
    broken = {clash.rule for clash in clashes}
    return replace(
        task,
        negatives=tuple(trace for trace in task.negatives if trace not in forced),
        rules=tuple(rule for rule in task.rules if str(rule) not in broken),
    )


def _read_inputs(
    request: Request, channel: Channel, context: Context
) -> tuple[Log, Log, Relation, tuple[Rule, ...]]:
    inputs = request.inputs
    with channel.stage(READING):
        log, negatives = inputs.read_unfiltered()
        known = {*log.activities, *negatives.activities}
        rules = read_rules(inputs.rules, known, request.wanted.complete_traces)
        log = inputs.filtered(log)
        require_few_activities(log)
        relation = inputs.relation(log)
    if request.noise and log.activities:
        from netfold.tasks.noise import drop_noise

        with channel.stage("noise"):
            log = drop_noise(log, request.noise, relation, context)
            relation = inputs.relation(log)
    context.notes += log.notes + negatives.notes
    if inputs.estimate_independence:
        context.notes.append(f"estimated {len(relation.pairs)} independent pairs")
    return log, negatives, relation, rules
