"""`netfold explore`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import netfold
from netfold.cli.files import log_file, require_output, require_pnml_for_layout, save_net, tell
from netfold.cli.search_run import SearchRun
from netfold.cli.summary import STOPS
from netfold.exploration.front import FRONT_SUFFIXES, Front
from netfold.exploration.trade_off import TradeOff, three_decimals
from netfold.formats.nets import NET_SUFFIXES


def explore(log: str, output: list[str] | None, layout: bool, as_json: bool, **flags: Any) -> int:
    outputs = output or []
    for path in outputs:
        require_output(path, [log, *flags.values()], NET_SUFFIXES + FRONT_SUFFIXES)
    require_pnml_for_layout(outputs, layout)
    source = log_file(log, flags)
    with SearchRun() as run:
        run.show("reading the log")
        progress = partial(_show, run)
        front = netfold.explore(source, on_progress=progress, cancel=run.cancel, **flags)
        run.save(outputs, partial(_save, front, layout))
        tell(front.notes)
        print(json.dumps(front.summary()) if as_json else "\n".join(_lines(front)))
    return 1 if front.pick is None else 0


def _show(run: SearchRun, front: Front) -> None:
    if front.nearest is not None:
        run.show(f"{front.seconds['total']:5.1f} s  {_figures(front.nearest)}")


def _save(front: Front, layout: bool, path: str) -> None:
    if front.pick is not None and path.lower().endswith(".pnml"):
        save_net(front.pick.net, layout, path)
    elif front.pick is not None or path.lower().endswith(FRONT_SUFFIXES):
        front.write(path)


def _lines(front: Front) -> Iterator[str]:
    pick, nearest, best = front.pick, front.nearest, front.best
    if nearest is None:
        yield "no net was found that accepts a case"
    else:
        yield "  fitness  case precision  arcs  transitions  places"
        for row in front.nets:
            fitness, precision = three_decimals(row.fitness), three_decimals(row.case_precision)
            sizes = f"{row.arcs:6}{len(row.net.transitions):13}{len(row.net.places):8}"
            mark = "*" if row is pick else "+" if row is best else " "
            yield f"{mark} {fitness:>7}{precision:>16}{sizes}"
        verdict = "picked (*)" if pick else "no net that was found meets the targets; the nearest"
        yield f"{verdict}: {_figures(nearest)}"
        if best is not None and best is not pick:
            yield f"the best that meets the targets (+): {_figures(best)}; --pick best takes it"
        yield "  all are safe and sound workflow nets; none is proved best"
    ending = f"stopped by {STOPS[front.stopped]}" if front.stopped else "until it stopped improving"
    cases = f"{front.cases} case{'s' * (front.cases != 1)}: " if front.cases else ""
    yield f"  {cases}{front.seconds['total']:.1f} s, {ending}"


def _figures(net: TradeOff) -> str:
    fitness, precision = three_decimals(net.fitness), three_decimals(net.case_precision)
    return f"fitness {fitness}, case precision {precision}, {net.arcs} arcs"
