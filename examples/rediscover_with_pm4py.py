"""The behavioural scores of pm4py's miners on a folder of nets and logs.

Usage: python examples/rediscover_with_pm4py.py LOG...

Each log NAME.KIND.EXTENSION has its true net NAME.pnml beside it, as for `netfold bench contest
--nets`. The inductive miner has no noise threshold where KIND is `clean`. A miner that fails or
runs out of time scores 0. pm4py is under the AGPL, and is not installed with netfold.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from compare_with_pm4py import MINERS, NOISE_THRESHOLD, attempt, mine

import netfold


def score(miner: str, log: Path, true: Path, noise: float) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        mine(miner, netfold.read_log(log), path := str(Path(folder, "net.pnml")), noise)
        return [str(netfold.compare(true, path).behavioural_score or 0)]


def main(paths: list[Path]) -> None:
    scores = defaultdict(list)
    for log in paths:
        name, kind, *_ = log.name.split(".")
        for miner in MINERS[1:]:
            noise = 0 if kind == "clean" else NOISE_THRESHOLD
            [cell] = attempt(1, score, miner, log, log.with_name(f"{name}.pnml"), noise)
            number = float(cell) if cell[0].isdigit() else 0
            scores[kind, name.rstrip("0123456789"), miner].append(number)
    print("| logs | family | miner | mean score |\n|---|---|---|---|")
    for key, own in sorted(scores.items()):
        print(f"| {' | '.join(key)} | {fmean(own):.3f} |")


if __name__ == "__main__":
    main(list(map(Path, sys.argv[1:])))
