"""Carrying out the runs that a records file does not hold yet."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Sequence
from contextlib import closing
from pathlib import Path

from netfold.bench.running.journal import open_journal
from netfold.bench.running.records import Record
from netfold.bench.suites.runs import Run

Executor = Callable[[Sequence[Run]], Generator[Record, None, None]]


def run_campaign(
    runs: Sequence[Run],
    path: Path,
    execute: Executor,
    say: Callable[[str], None],
    retry: Collection[str] = (),
) -> list[Record]:
    """The record of every run. Recorded runs are skipped, unless stopped as `retry` lists."""
    with open_journal(path) as journal:
        kept = {key for key, old in journal.records.items() if old.outcome.stopped not in retry}
        pending = [run for run in runs if run.key not in kept]
        recorded = len(runs) - len(pending)
        say(f"{len(runs)} runs, of which {path} already holds {recorded}")
        if pending:
            with closing(execute(pending)) as records:
                for number, record in enumerate(records, recorded + 1):
                    journal.append(record)
                    say(f"[{number:{len(str(len(runs)))}}/{len(runs)}] {_progress(record)}")
        return [journal.records[run.key] for run in runs]


def _progress(record: Record) -> str:
    outcome = record.outcome
    facts = [outcome.status]
    if outcome.transitions is not None:
        facts.append(f"{outcome.transitions} transitions")
    if outcome.lower_bound and not record.solved:
        facts.append(f"at least {outcome.lower_bound}")
    facts.append(f"{record.usage.seconds:.2f} s")
    if outcome.stopped:
        reasons = () if outcome.stopped == "time-limit" else outcome.notes[-1:]
        facts.append(": ".join([outcome.stopped, *reasons]))
    return f"{record.instance.name} | {record.title} | {', '.join(facts)}"
