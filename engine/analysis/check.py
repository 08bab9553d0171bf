"""Checking any net for the promises that `discover` makes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Unpack

from netfold.analysis.given_net import given_net, warn_of_labels
from netfold.checker.promises import Checker, Promises
from netfold.checker.report import Report
from netfold.checker.safety import MARKING_LIMIT
from netfold.checker.watch import Watch
from netfold.formats.declare import read_rules, rule_sources
from netfold.formats.files.reading import FilePath
from netfold.formats.options import ReadingKeywords
from netfold.nets.net import Net
from netfold.optimizer.configuration import require_choice, require_integer, require_time_limit
from netfold.tasks.inputs import (
    Inputs,
    Markers,
    RelationSource,
    log_source,
    negatives_source,
    relation_source,
    require_number,
)
from netfold.tasks.task import FOLDINGS


def check(
    net: Net | FilePath,
    log: object,
    *,
    dependence: RelationSource | None = None,
    independence: RelationSource | None = None,
    negatives: object = None,
    negative_when: Markers | None = None,
    folding: str | None = None,
    complete_traces: bool | None = None,
    marking_limit: int = MARKING_LIMIT,
    fitness: float | None = None,
    precision: float | None = None,
    sound: bool = False,
    time_limit: float | None = None,
    on_progress: Callable[[str, int], None] | None = None,
    rules: object = None,
    **reading: Unpack[ReadingKeywords],
) -> Report:
    """Check any net against a log, for the promises of a folding class.

    Traces must end in the final marking if the net has one, unless `complete_traces` is False.
    If it has none, `complete_traces` and `sound` take a token in its one sink place. `fitness`,
    `precision`, `sound` and `rules` are further promises. What is still open at the time limit is
    `undecided`. `on_progress` is told the current question and the markings met for it.
    """
    require_time_limit(time_limit)
    require_number("--fitness", fitness, 0, 1)
    require_number("--precision", precision, 0, 1)
    watch = Watch(time_limit, on_progress)
    inputs = Inputs(
        log_source(log, reading),
        negatives_source(negatives, reading),
        negative_when,
        relation_source(dependence, "dependence"),
        relation_source(independence, "independence"),
        rules=rule_sources(rules),
    )
    folding = folding or inputs.default_folding
    require_choice("folding", folding, FOLDINGS)
    require_integer("the marking limit", marking_limit, 1)
    checked = given_net(net, complete_traces, sound)
    cases, wrong = inputs.read()
    warn_of_labels(checked, cases)
    relation, complete = inputs.relation(cases), complete_traces is not False
    labels = {t.label for t in checked.transitions if t.label is not None}
    known = {*labels, *cases.activities, *wrong.activities}
    promises = Promises(
        cases.variants,
        tuple(wrong.variants),
        relation,
        folding,
        complete,
        fitness,
        precision,
        sound,
        read_rules(inputs.rules, known, complete and checked.final is not None),
    )
    return Checker(checked, promises, marking_limit, watch).report(soundness=True)
