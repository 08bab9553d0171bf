"""`netfold discover` and `netfold export`."""

from __future__ import annotations

import json
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import netfold
from netfold.cli.files import log_file, require_output, tell
from netfold.cli.summary import describe, show_bounds
from netfold.errors import InputError
from netfold.formats.nets import NET_SUFFIXES


def discover(log: str, output: list[str] | None, layout: bool, as_json: bool, **flags: Any) -> int:
    outputs = output or []
    for path in outputs:
        require_output(path, [log, *flags.values()], (*NET_SUFFIXES, ".json"))
    if layout and not any(path.lower().endswith(".pnml") for path in outputs):
        raise InputError("--layout needs -o NET.pnml")
    flags["solver_options"] = dict(flags["solver_options"] or ())
    source, live = log_file(log, flags), sys.stderr.isatty()
    with _cancelled_by_signals() as cancel:
        try:
            progress = show_bounds if live else None
            result = netfold.discover(source, on_progress=progress, cancel=cancel, **flags)
        finally:
            if live:
                sys.stderr.write("\r\x1b[K")
    tell(result.notes)
    dropped = "dropped " if flags["drop_clashes"] else ""
    tell(f"{dropped}{clash}" for clash in result.clashes)
    print(json.dumps(result.summary()) if as_json else describe(result))
    # Drawings can be refused for their size, so the files that hold the net go first.
    for path in sorted(outputs, key=lambda path: path.lower().endswith((".svg", ".png"))):
        if path.lower().endswith(".json"):
            result.save(path)
        elif result.net is not None:
            netfold.write_net(result.net, path, layout=layout)
    return 1 if result.net is None else 0


def export(log: str, output: str, **flags: Any) -> int:
    require_output(output, [log, *flags.values()])
    flags["solver_options"] = dict(flags["solver_options"] or ())
    source = log_file(log, flags)
    netfold.export_model(source, output, **flags)
    tell([f"wrote {output} and {output}.map.json"])
    return 0


@contextmanager
def _cancelled_by_signals() -> Iterator[threading.Event]:
    """Ctrl-C, or a batch system's SIGTERM, ends the search and keeps its best net."""
    cancel = threading.Event()
    own_thread = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if own_thread else ()
    previous = {number: signal.signal(number, lambda *_: cancel.set()) for number in signals}
    try:
        yield cancel
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
