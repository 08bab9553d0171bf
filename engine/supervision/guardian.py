"""The process that stands between the caller and a worker, and cleans up after the worker.

A solver may hold the interpreter's lock for hours, so a worker cannot be relied on to notice
anything. Its guardian only waits. When the caller or the worker ends, or on SIGTERM, it kills the
worker and every program that descends from it, and removes their scratch folders.
"""

import os
import signal
import sys
from contextlib import suppress

from netfold.model.scratch import remove_scratch_folders
from netfold.supervision.launch import SIGNALLED

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36


def guard() -> None:
    """Fork, and return in the worker alone. Only Linux has the means; elsewhere this returns."""
    if sys.platform != "linux":
        return
    import ctypes

    prctl = ctypes.CDLL(None).prctl
    awaited = {signal.SIGTERM, signal.SIGCHLD}
    for number in awaited:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    # Orphans become the guardian's children, whichever group or session they have moved to.
    prctl(_PR_SET_CHILD_SUBREAPER, 1)
    worker = os.fork()
    if worker == 0:
        prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, awaited)
        return
    while signal.sigwait(awaited) == signal.SIGCHLD:
        if os.waitid(os.P_PID, worker, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            break
    os.kill(worker, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    _kill_orphans()
    remove_scratch_folders()
    os._exit(status if status >= 0 else SIGNALLED - status)


def _kill_orphans() -> None:
    # Waiting fails once there is no child left, which is usually at once.
    with suppress(ChildProcessError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                import psutil

                for process in psutil.Process().children(recursive=True):
                    with suppress(psutil.Error):
                        process.kill()
                os.wait()
