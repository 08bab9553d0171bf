"""Carrying out runs on the workers of a Dask scheduler."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from netfold import InputError, NetfoldError
from netfold.bench.running.measurement import measure
from netfold.bench.running.records import Outcome, Record, Usage
from netfold.bench.suites.runs import Run

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1


def run_on_cluster(
    runs: Sequence[Run], address: str, jobs: int | None = None
) -> Generator[Record, None, None]:
    """Records as the runs finish. The scheduler gives a lost worker's run to another worker."""
    dask = _import_distributed()
    waiting = deque(runs)
    submitted: dict[Any, Run] = {}
    with _connect(dask, address) as client:
        try:
            while waiting or submitted:
                room = (jobs or _capacity(client)) - len(submitted) if waiting else 0
                for _ in range(min(room, len(waiting))):
                    run = waiting.popleft()
                    submitted[client.submit(measure, run, pure=False)] = run
                for future in _finished(dask, list(submitted)):
                    yield _collect(dask, future, submitted.pop(future))
        except (OSError, CancelledError) as error:
            raise NetfoldError(
                f"{address}: the scheduler was lost; the same command resumes the campaign"
            ) from error


def _import_distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask: run pip install ".[dask]" in netfold\'s source folder'
        ) from error
    return distributed


def _connect(dask: Any, address: str) -> Any:
    # The client logs a traceback for each failed reconnection; our own message says enough.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return dask.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: cannot reach a Dask scheduler: {error}") from error


def _capacity(client: Any) -> int:
    """Enough tasks to keep the workers busy, and no more: each carries a whole instance."""
    return 2 * max(1, sum(client.nthreads().values()))


def _finished(dask: Any, futures: list[Any]) -> list[Any]:
    """Wait only briefly, since workers may have joined that have nothing to do."""
    try:
        return list(dask.wait(futures, _POLL_SECONDS, return_when="FIRST_COMPLETED").done)
    except TimeoutError:
        return []


def _collect(dask: Any, future: Any, run: Run) -> Record:
    try:
        record: Record = future.result()
    except dask.KilledWorker:
        outcome = Outcome(stopped="crash", notes=("every worker that tried this run died",))
        return Record(run.instance.identity, run.configuration, run.seed, outcome, Usage())
    except Exception as error:
        if future.status != "error":
            raise
        # Whatever goes wrong inside a run is in its record, so this is the worker's own fault.
        raise NetfoldError(f"a worker cannot carry out runs: {error!r}") from error
    return record
