"""Running or resuming a contest, and summarising its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import fmean, median
from threading import Event
from typing import TypeVar

from netfold.bench.discovery_contest.exploring import ExploreRecord
from netfold.bench.discovery_contest.folder import Entry
from netfold.bench.discovery_contest.grading import Grade
from netfold.bench.discovery_contest.rediscovery import KnownProcess
from netfold.bench.fields import json_table, require_version
from netfold.bench.running.journal import open_journal
from netfold.bench.running.local import run_locally
from netfold.bench.running.machine import compile_search

Log = TypeVar("Log", Entry, KnownProcess)
Mark = TypeVar("Mark", bound=ExploreRecord)


def run_contest(
    entries: Sequence[Log],
    take_part: Callable[[int, Log, Event], Mark],
    kind: type[Mark],
    seed: int,
    path: Path,
    jobs: int,
    say: Callable[[str], None],
) -> list[Mark]:
    """Return the record of every entry. Entries recorded in `path` are not run again."""
    with open_journal(path, partial(_parse, kind)) as journal:
        keys = {entry: (entry.name, entry.digest, seed) for entry in entries}
        missing = [entry for entry in entries if keys[entry] not in journal.records]
        say(f"{len(entries)} logs, of which {path} already holds {len(entries) - len(missing)}")
        if missing:
            compile_search()
        with closing(run_locally(partial(take_part, seed), missing, jobs)) as results:
            for number, (_, grade) in enumerate(results, len(entries) - len(missing) + 1):
                journal.append(grade)
                facts = f"{grade.verdict}, {grade.arcs} arcs, {grade.seconds:.1f} s"
                say(f"[{number}/{len(entries)}] {grade.name} | {facts}")
        return [journal.records[key] for key in keys.values()]


def result_lines(results: Sequence[Grade]) -> Iterator[str]:
    right, asked = sum(x.right for x in results), sum(x.asked for x in results)
    yield f"score {fmean(x.score for x in results):.4f} on {len(results)} logs"
    yield f"  {right} of {asked} answers are right"
    fitness = [x.clean_fitness for x in results if x.clean_fitness is not None]
    precision = [x.clean_precision for x in results if x.clean_precision is not None]
    if fitness and precision:
        yield (
            f"  on the clean logs: a mean fitness of {fmean(fitness):.4f}, and "
            f"{fmean(precision):.4f} of the true nets' case precision"
        )
    seconds = [x.seconds for x in results]
    yield f"  explore took a median of {median(seconds):.1f} s, and at most {max(seconds):.1f} s"


def _parse(kind: type[Mark], content: bytes, source: str) -> Iterator[Mark]:
    for number, line in enumerate(content.splitlines(), 1):
        table = json_table(line, f"{source}, line {number}", "a record of a contest")
        if table.table.get("format") != kind.FORMAT:
            raise table.error("not a record of this kind of contest")
        require_version(table.need("version", int), kind.VERSION, table.place)
        yield table.record(kind)
