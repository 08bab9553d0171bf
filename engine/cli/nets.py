"""The commands on nets: `netfold dependence`, `netfold compare` and `netfold simulate`."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import netfold
from netfold.cli.files import emit, log_file, require_output
from netfold.cli.summary import share
from netfold.formats.logs import log_text
from netfold.formats.relations import relation_text


def dependence(net: str, output: str | None) -> int:
    require_output(output, [net])
    relation = netfold.natural_relation(netfold.read_net(net))
    emit(
        relation_text(relation, "Dependent activities, one pair a line, for --dependence."), output
    )
    return 0


def compare(original: str, mined: str, log: list[str] | None, as_json: bool, **flags: Any) -> int:
    comparison = netfold.compare(original, mined, None if log is None else log_file(log, flags))
    if as_json:
        derived = {
            key: getattr(comparison, key) for key in ("precision_ratio", "behavioural_score")
        }
        print(json.dumps({"version": 1, **asdict(comparison), **derived}))
        return 0
    print(f"independence kept {share(comparison.independence_kept)}")
    print(f"independence not invented {share(comparison.independence_not_invented)}")
    if comparison.behavioural_score is not None:
        print(
            f"behavioural score {share(comparison.behavioural_score)} "
            f"(recall {share(comparison.behavioural_recall)}, "
            f"precision {share(comparison.behavioural_precision)})"
        )
    if log is not None:
        print(
            f"precision ratio {share(comparison.precision_ratio)} "
            f"({share(comparison.mined_precision)} against {share(comparison.original_precision)})"
        )
    return 0


def simulate(net: str, output: str | None, traces: int, max_length: int, seed: int) -> int:
    require_output(output, [net])
    log = netfold.simulate(netfold.read_net(net), traces=traces, max_length=max_length, seed=seed)
    if output is None:
        emit(log_text(log), None)
    else:
        netfold.write_log(log, output)
    return 0
