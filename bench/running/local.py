"""Carrying out runs on this machine."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event

from netfold.bench.running.measurement import measure
from netfold.bench.running.records import Record
from netfold.bench.suites.runs import Run


def run_locally(runs: Sequence[Run], jobs: int = 1) -> Generator[Record, None, None]:
    """Records as the runs finish, `jobs` at a time. Closing the generator kills what is running."""
    abandon = Event()
    supervisors = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([supervisors.submit(measure, run, abandon) for run in runs]):
            yield future.result()
    finally:
        supervisors.shutdown(wait=False, cancel_futures=True)
        abandon.set()
        supervisors.shutdown()
