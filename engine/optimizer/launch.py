"""Starting a worker process. This imports next to nothing, so that a command can do it first."""

import os
import subprocess
import sys

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; import netfold.optimizer.worker as w; w.serve()"


def launch_worker() -> subprocess.Popen[bytes]:
    """On Linux the process ends along with the thread that calls this."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
    )
