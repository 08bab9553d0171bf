"""`netfold check`."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import netfold
from netfold.cli.files import log_file, tell
from netfold.cli.summary import measures
from netfold.formats.text.names import join_names


def check(net: str, log: str, as_json: bool, **flags: Any) -> int:
    source = log_file(log, flags)
    cases = source.read()
    tell(cases.notes)
    if flags["negatives"] is not None:
        flags["negatives"] = source.read_companion(flags["negatives"])
    given = {name: value for name, value in flags.items() if value is not None}
    report = netfold.check(net, cases, **given)
    if as_json:
        print(json.dumps({"version": 1, "ok": report.ok, **asdict(report)}))
    else:
        verdict = "no broken promise was found" if report.undecided else "every promise is kept"
        lines = measures(report, ratios="dependence" in given or "independence" in given)
        print(f"ok: {verdict}" if report.ok else "broken:", *lines, sep="\n")
        for violation in report.violations:
            print(f"{violation.promise}: {violation.message}")
            if violation.witness:
                print(f"  witness: {join_names(violation.witness)}")
    return 0 if report.ok else 1
