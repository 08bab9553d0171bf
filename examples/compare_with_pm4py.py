"""netfold against pm4py's inductive and ILP miners, all scored by netfold's checker.

Usage: python examples/compare_with_pm4py.py LOG...

Each miner sees the same random 80% of the cases. Traces are replayed as prefixes, since netfold's
default net has no final marking. pm4py is under the AGPL, and is not installed with netfold.
"""

import multiprocessing
import random
import sys
import tempfile
import time
from pathlib import Path

import netfold

MINERS = ("netfold", "inductive", "ilp")
TIME_LIMIT = 60
"""For mining, and again for scoring."""


def mine(miner: str, log: netfold.Log, path: str) -> float:
    """Write the miner's net to `path`, and return the seconds that mining took."""
    if miner == "netfold":
        result = netfold.discover(log)
        assert result.net is not None
        netfold.write_net(result.net, path)
        return result.seconds["total"]

    import pm4py
    from pm4py.objects.log.obj import Event, EventLog, Trace

    cases = EventLog(Trace(Event({"concept:name": a}) for a in case.trace) for case in log.cases)
    start = time.perf_counter()
    net = getattr(pm4py, f"discover_petri_net_{miner}")(cases)
    seconds = time.perf_counter() - start
    pm4py.write_pnml(*net, path)
    return seconds


def score(path: str, seen: netfold.Log, held_out: netfold.Log) -> list[str]:
    net = netfold.read_net(path)
    report, fresh = (netfold.check(net, log, complete_traces=False) for log in (seen, held_out))
    shares = report.fitness, fresh.fitness, report.precision
    silent = sum(t.label is None for t in net.transitions)
    size = f"{len(net.transitions)} ({silent})", str(len(net.places)), str(net.arcs)
    return [*("undecided" if share is None else f"{share:.3f}" for share in shares), *size]


def row(miner: str, seen: netfold.Log, held_out: netfold.Log) -> list[str]:
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool(1) as pool:
        path = str(Path(folder, "net.pnml"))
        try:
            seconds = pool.apply_async(mine, (miner, seen, path)).get(TIME_LIMIT)
            scores = pool.apply_async(score, (path, seen, held_out)).get(TIME_LIMIT)
        except multiprocessing.TimeoutError:
            stage = "scoring" if Path(path).exists() else "mining"
            return [*[""] * 6, f"{stage} over {TIME_LIMIT}"]
        return [*scores, f"{seconds:.2f}"]


def main(paths: list[str]) -> None:
    print("| log | miner | fitness | held out | precision | transitions (silent) ", end="")
    print("| places | arcs | seconds |\n" + "|---" * 9 + "|")
    for path in paths:
        cases = list(netfold.read_log(path).cases)
        random.Random(0).shuffle(cases)
        cut = len(cases) * 4 // 5
        seen, held_out = netfold.Log(tuple(cases[:cut])), netfold.Log(tuple(cases[cut:]))
        for miner in MINERS:
            cells = [Path(path).name.split(".")[0], miner, *row(miner, seen, held_out)]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
