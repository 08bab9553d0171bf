"""`netfold check`."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import netfold
from netfold.checker.report import Report, Violation
from netfold.cli.files import log_file, tell
from netfold.cli.live_line import LiveLine
from netfold.cli.summary import measures
from netfold.formats.text.names import join_names

_SECONDS_BETWEEN_LINES = 5


def check(net: str, log: str, as_json: bool, **flags: Any) -> int:
    source = log_file(log, flags)
    cases = source.read()
    tell(cases.notes)
    if flags["negatives"] is not None:
        flags["negatives"] = source.read_companion(flags["negatives"])
    given = {name: value for name, value in flags.items() if value is not None}
    progress = _Progress()
    try:
        report = netfold.check(net, cases, on_progress=progress.show, **given)
    finally:
        progress.line.clear()
    if as_json:
        print(json.dumps({"version": 1, "ok": report.ok, **asdict(report)}))
    else:
        print(*_lines(report, ratios="dependence" in given or "independence" in given), sep="\n")
    return 0 if report.ok else 1


def _lines(report: Report, ratios: bool) -> Iterator[str]:
    verdict = "no broken promise was found" if report.undecided else "every promise is kept"
    yield f"ok: {verdict}" if report.ok else "broken:"
    yield from measures(report, ratios)
    if report.workflow_net is not None:
        soundness = {True: "sound", False: "not sound", None: "soundness unknown"}[report.sound]
        yield f"  {soundness}, {'a' if report.workflow_net else 'not a'} workflow net"
    if report.soundness_flaw and report.soundness_flaw not in report.violations:
        yield from (f"    {line}" for line in _explained(report.soundness_flaw))
    for violation in report.violations:
        yield from _explained(violation)


def _explained(violation: Violation) -> Iterator[str]:
    yield f"{violation.promise}: {violation.message}"
    if violation.witness:
        yield f"  witness: {join_names(violation.witness)}"


class _Progress:
    """One line that changes on a terminal, and a line now and then elsewhere."""

    def __init__(self) -> None:
        self.line = LiveLine()
        self._started = self._shown = time.monotonic()

    def show(self, question: str, markings: int) -> None:
        now = time.monotonic()
        line = f"{now - self._started:.0f} s: checking {question}, {markings:,} markings so far"
        if self.line.available:
            self.line.show(line)
        elif now > self._shown + _SECONDS_BETWEEN_LINES:
            self._shown = now
            tell([line])
