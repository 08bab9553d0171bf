"""`netfold explore` against pm4py's Split Miner and inductive miner, scored by both tools.

Usage: python examples/compare_with_pm4py.py LOG...

Each miner sees the same random 80% of the cases, or 30,000 of those. netfold's checker measures
whole cases. The F-score is the harmonic mean of pm4py's fitness and precision by alignments.
pm4py is under the AGPL, and is not installed with netfold.
"""

import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import netfold

MINERS = ("netfold", "Split Miner", "inductive")
MOST_CASES = 30_000
NOISE_THRESHOLD = 0.2
TIME_LIMIT = 60
"""For mining, and again for each tool's scoring."""


def event_log(log: netfold.Log) -> Any:
    from pm4py.objects.log.obj import Event, EventLog, Trace

    return EventLog(Trace(Event({"concept:name": a}) for a in case.trace) for case in log.cases)


def mine(miner: str, log: netfold.Log, path: str, noise: float = NOISE_THRESHOLD) -> list[str]:
    """Write the miner's net to `path`, and return the seconds that mining took."""
    if miner == "netfold":
        front = netfold.explore(log)
        front.write(path)
        return [f"{front.seconds['total']:.1f}"]

    import pm4py

    cases = event_log(log)
    start = time.perf_counter()
    if miner == "inductive":
        net = pm4py.discover_petri_net_inductive(cases, noise_threshold=noise)
    else:
        net = pm4py.convert_to_petri_net(pm4py.discover_bpmn_split_miner(cases))
    seconds = time.perf_counter() - start
    pm4py.write_pnml(*net, path)
    return [f"{seconds:.1f}"]


def our_scores(path: str, seen: netfold.Log, held_out: netfold.Log) -> list[str]:
    net = netfold.read_net(path)
    report, fresh = netfold.check(net, seen), netfold.check(net, held_out)
    shares = report.fitness, fresh.fitness, report.case_precision
    sound = {True: "yes", False: "no", None: "undecided"}[report.sound]
    return [*("undecided" if x is None else f"{x:.3f}" for x in shares), str(net.arcs), sound]


def their_score(path: str, seen: netfold.Log) -> list[str]:
    import pm4py

    net, cases = netfold.read_net(path).to_pm4py(), event_log(seen)
    fitness = pm4py.fitness_alignments(cases, *net)["log_fitness"]
    precision = pm4py.precision_alignments(cases, *net)
    return [f"{2 * fitness * precision / (fitness + precision):.3f}"]


def attempt(cells: int, function: Callable[..., list[str]], *arguments: object) -> list[str]:
    """Call it in a process that can be stopped. pm4py raises plain exceptions for unsound nets."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(TIME_LIMIT)
        except multiprocessing.TimeoutError:
            return [f"over {TIME_LIMIT} s", *[""] * (cells - 1)]
        except Exception as error:
            print(f"{function.__name__}: {error}", file=sys.stderr)
            return ["failed", *[""] * (cells - 1)]


def row(miner: str, seen: netfold.Log, held_out: netfold.Log) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "net.pnml"))
        seconds = attempt(1, mine, miner, seen, path)
        if not Path(path).exists():
            return [*[""] * 6, *seconds]
        ours = attempt(5, our_scores, path, seen, held_out)
        return [*ours, *attempt(1, their_score, path, seen), *seconds]


def main(paths: list[str]) -> None:
    os.environ["PM4PY_SHOW_PROGRESS_BAR"] = "False"
    print("| log | miner | fitness | held out | case precision | arcs | sound | F-score | s |")
    print("|---" * 9 + "|")
    for path in paths:
        cases = list(netfold.read_log(path).cases)
        random.Random(0).shuffle(cases)
        cut = len(cases) * 4 // 5
        seen, held_out = (
            netfold.Log(tuple(cases[:cut][:MOST_CASES])),
            netfold.Log(tuple(cases[cut:])),
        )
        for miner in MINERS:
            cells = [Path(path).name.split(".")[0], miner, *row(miner, seen, held_out)]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
