"""`netfold check`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import netfold
from netfold.analysis.given_net import endings_note
from netfold.checker.report import Report, Violation
from netfold.cli.deviations import deviation_lines, require_deviations
from netfold.cli.files import log_file, tell
from netfold.cli.progress import ProgressLine
from netfold.cli.summary import coverage_line, measures
from netfold.errors import InputError
from netfold.formats.text.names import join_names
from netfold.logs.filters import split_marked
from netfold.nets.coverage import Coverage
from netfold.tasks.inputs import read_negatives

_ALIGNING_FLAGS = ("negative_when", "complete_traces", "marking_limit", "time_limit")


def check(
    net: str,
    log: list[str],
    as_json: bool,
    deviations: str | None,
    move_costs: tuple[float, float] | None,
    **flags: Any,
) -> int:
    costs = require_deviations(deviations, move_costs, [net, log, *flags.values()])
    source = log_file(log, flags)
    cases = source.read()
    tell(cases.notes)
    if flags["negatives"] is not None:
        flags["negatives"] = read_negatives(source, flags["negatives"])
    given = {name: value for name, value in flags.items() if value is not None}
    checked, found, failure = netfold.read_net(net), None, None
    # Errors name the net's file if they are given its path, but a pipe can be read only once.
    named = net if Path(net).is_file() else checked
    if checked.final is None and "complete_traces" not in given and not given.get("sound"):
        tell([f"{net}: {endings_note(checked)}"])
    with ProgressLine() as progress:
        report = netfold.check(named, cases, on_progress=progress.checking, **given)
        if deviations is not None:
            limits = {name: given[name] for name in _ALIGNING_FLAGS if name in given}
            if given.get("sound"):
                limits.setdefault("complete_traces", True)
            try:
                found = netfold.align(
                    named, cases, move_costs=costs, on_progress=progress.aligning, **limits
                )
                found.write(deviations)
            except InputError as error:
                failure = error
    if "negative_when" in given:
        cases, _ = split_marked(cases, given["negative_when"])
    coverage = Coverage.of(checked, cases.variants)
    if as_json:
        more = coverage.figures() | {"alignments": found and found.summary()}
        print(json.dumps({"version": 1, "ok": report.ok, **asdict(report), **more}))
    else:
        facts = [coverage_line(coverage), *(deviation_lines(found) if found else ())]
        print(*_lines(report, "dependence" in given or "independence" in given, facts), sep="\n")
    if failure:
        raise failure
    return 0 if report.ok else 1


def _lines(report: Report, ratios: bool, facts: list[str]) -> Iterator[str]:
    verdict = "no broken promise was found" if report.undecided else "every promise is kept"
    yield f"ok: {verdict}" if report.ok else "broken:"
    yield from measures(report, ratios)
    if report.workflow_net is not None:
        soundness = {True: "sound", False: "not sound", None: "soundness unknown"}[report.sound]
        yield f"  {soundness}, {'a' if report.workflow_net else 'not a'} workflow net"
    if report.soundness_flaw and report.soundness_flaw not in report.violations:
        yield from (f"    {line}" for line in _explained(report.soundness_flaw))
    yield from facts
    for violation in report.violations:
        yield from _explained(violation)


def _explained(violation: Violation) -> Iterator[str]:
    yield f"{violation.promise}: {violation.message}"
    if violation.witness or violation.promise == "rule":
        yield f"  witness: {join_names(violation.witness) or 'the empty case'}"
