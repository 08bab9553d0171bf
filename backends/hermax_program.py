"""An anytime solver of hermax as a program of the MaxSAT Evaluation: SOLVER FILE.

These solvers end their process when they are done, and cannot be asked to stop. hermax's own
wrappers lose the solution in both cases, or put RC2's in its place. So it is read here from hooks
on C's `exit` and on SIGTERM. Python's hooks would not run, since the solver never gives way.
"""

from __future__ import annotations

import ctypes
import os
import signal
import sys
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

ANYTIME_SOLVERS = {
    "loandra": ("loandra", "Loandra"),
    "nuwls": ("nuwls_c_ibr", "NuWLSCIBR"),
    "spb-maxsat": ("spb_maxsat_c_fps", "SPBMaxSATCFPS"),
    "open-wbo-inc": ("openwbo_inc", "OpenWBOInc"),
    "tt-open-wbo-inc": ("tt_openwbo_inc", "TTOpenWBOInc"),
}
_SATISFIABLE, _UNSATISFIABLE = 10, 20


def can_hook_exit() -> bool:
    """Only glibc has `on_exit`, which unlike `atexit` tells the hook the exit status."""
    return sys.platform != "win32" and hasattr(ctypes.CDLL(None), "on_exit")


def main(name: str, path: str) -> NoReturn:
    module, kind = ANYTIME_SOLVERS[name]
    solver = getattr(import_module(f"hermax.core.{module}"), kind)()
    variables = _load(solver, Path(path))

    def answer(status: int) -> NoReturn:
        """It never claims an optimum. The reader tests the assignment."""
        verdict = "s UNSATISFIABLE" if status == _UNSATISFIABLE else _solution(solver, variables)
        print(f"\n{verdict}", flush=True)
        os._exit(0)

    libc, hook = ctypes.CDLL(None), ctypes.CFUNCTYPE(None, ctypes.c_int)(answer)
    libc.on_exit(hook, None)
    libc.signal(signal.SIGTERM, hook)
    answer(_SATISFIABLE if solver.solve() else _UNSATISFIABLE)


def _load(solver: Any, path: Path) -> int:
    """Returns the number of variables."""
    clauses = []
    for line in path.read_text("ascii").splitlines():
        weight, *words, _ = line.split()
        literals = list(map(int, words))
        if not any(-x in literals for x in literals):
            clauses.append((literals, None if weight == "h" else int(weight)))
    variables = max(abs(x) for literals, _ in clauses for x in literals)
    for _ in range(variables):
        solver.newVar()
    if hasattr(solver, "setNInputVars"):
        solver.setNInputVars(variables)
    for clause in clauses:
        solver.addClause(*clause)
    return variables


def _solution(solver: Any, variables: int) -> str:
    try:
        bits = "".join("01"[bool(solver.getValue(v))] for v in range(1, variables + 1))
    except (IndexError, RuntimeError):
        return "s UNKNOWN"
    return f"s SATISFIABLE\nv {bits}"
