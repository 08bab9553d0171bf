"""Starting and ending a worker. This imports next to nothing, so that a command can do it first."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

from netfold.interpreter import python_command

SIGNALLED = 128
"""A guardian exits with this plus the number of the signal that ended its worker."""

_CLEANING_SECONDS = 10.0

_BOOT = (
    "import netfold.supervision.guardian as g; g.guard(); "
    "import netfold.supervision.worker as w; w.serve()"
)


def launch_worker() -> subprocess.Popen[bytes] | Exception:
    """Start a worker. An error is returned, not raised: it matters only once a job needs one.

    On Linux the process ends along with the thread that calls this.
    """
    if not sys.executable:
        return OSError("this Python does not know its own program (sys.executable)")
    try:
        return subprocess.Popen(
            python_command(_BOOT),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # The kernels of the local search cannot run uncompiled.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "NUMBA_DISABLE_JIT": "0"},
            start_new_session=True,
        )
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        return error


def end_worker(process: subprocess.Popen[bytes]) -> None:
    """Ask the guardian to clean up. If it is absent, stuck or dead, kill the process group."""
    process.terminate()
    if sys.platform == "linux":
        with suppress(subprocess.TimeoutExpired):
            process.wait(_CLEANING_SECONDS)
    if sys.platform != "win32" and (process.returncode is None or process.returncode < 0):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)


def describe_end(status: int, last_words: str) -> str:
    how = f"exited with status {status}"
    number = -status if status < 0 else status - SIGNALLED
    if number in signal.valid_signals():
        how = f"was ended by signal {number} ({signal.strsignal(number)})"
    return f"{how}: {last_words}" if last_words else how
