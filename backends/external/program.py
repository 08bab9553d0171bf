"""One run of a solver program, which may be asked to stop as in the MaxSAT Evaluation."""

from __future__ import annotations

import os
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import psutil

from netfold.errors import SolverError

_SECONDS_A_LOOK = 0.2
"""At its output. More often times its solutions more exactly, and takes time from it."""


class Ending(NamedTuple):
    status: int
    output: str
    errors: str
    stopped: bool
    """Whether it was sent SIGTERM."""


def run_program(
    command: list[str], folder: Path, seconds: float, grace: float, watch: Callable[[str], object]
) -> Ending:
    """After `seconds` it gets SIGTERM, and `grace` to answer. `watch` sees its lines as they come.

    Output goes to files, since a helper that the program leaves would hold a pipe open.
    """
    output, errors, due = folder / "stdout", folder / "stderr", time.monotonic() + seconds
    try:
        with output.open("wb") as stdout, errors.open("wb") as stderr:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env=os.environ | {"TMPDIR": str(folder)},
            )
    except OSError as error:
        raise SolverError(f"the program {command[0]} cannot run: {error.strerror}") from None
    waiter = Thread(target=process.wait, daemon=True)
    waiter.start()
    with output.open("rb") as lines:
        unfinished = b""
        while True:
            waiter.join(max(0, min(_SECONDS_A_LOOK, due - time.monotonic())))
            if not waiter.is_alive() or time.monotonic() >= due:
                break
            whole, _, unfinished = (unfinished + lines.read()).rpartition(b"\n")
            watch(whole.decode("utf-8", "replace"))
    if stopped := waiter.is_alive():
        _stop(process.pid, grace)
    texts = (path.read_text("utf-8", "replace") for path in (output, errors))
    return Ending(process.wait(), next(texts), next(texts), stopped)


def _stop(pid: int, grace: float) -> None:
    """All that it started get the signal too, since many solvers run behind a script."""
    family, due = [], time.monotonic() + grace
    with suppress(psutil.Error):
        family = [root := psutil.Process(pid), *root.children(recursive=True)]
    for member in family:
        with suppress(psutil.Error):
            member.terminate()
    while (family := list(filter(_is_running, family))) and time.monotonic() < due:
        time.sleep(0.01)
    for member in family:
        with suppress(psutil.Error):
            member.kill()


def _is_running(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
