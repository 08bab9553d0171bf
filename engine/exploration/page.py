"""A front as one HTML page that fetches nothing. Its script sees no text of the user's."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Iterator, Sequence
from html import escape
from itertools import islice
from pathlib import PurePath

from netfold.errors import InputError
from netfold.exploration.trade_off import TradeOff, three_decimals
from netfold.formats.drawings.dot import visible
from netfold.formats.drawings.graphviz import draw_svg
from netfold.formats.nets import pnml_text

_VARIANTS_SHOWN, _STEPS_SHOWN = 8, 60
_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _MARGIN = 460, 300, 56, 44, 22

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; margin: 1.5em 2em }
h1 { font-size: 1.4em; margin: 0; overflow-wrap: anywhere } h2 { font-size: 1.1em }
#overview { display: flex; flex-wrap: wrap; gap: 1em 3em; align-items: center }
table { border-collapse: collapse } td, th { padding: .2em .7em; text-align: right }
th { border-bottom: 1px solid #999 } td:last-child, th:last-child { text-align: left }
[data-net] { cursor: pointer } tr.shown { background: #dcebfa }
#plot { max-width: 100%; font-size: 12px } #plot line { stroke: #e2e2e2 }
#plot circle { fill: #fff; stroke: #1a5fa8; stroke-width: 1.5 }
#plot .shown circle { fill: #1a5fa8 } #plot .shown text { fill: #fff }
input { width: 100%; margin-top: .8em }
.picture { overflow: auto } .picture svg { max-width: 100%; height: auto }
.full svg { max-width: none }
.step { background: #eee; border-radius: 3px; padding: 0 .35em; display: inline-block; margin: 1px }
"""
_SCRIPT = """
const slider = document.querySelector("input");
function show(n) {
  slider.value = n;
  document.querySelectorAll("section").forEach((section, i) => section.hidden = i != n);
  for (const mark of document.querySelectorAll("[data-net]"))
    mark.classList.toggle("shown", mark.dataset.net == n);
  document.querySelector("#plot").append(document.querySelector("#plot .shown") ?? "");
}
slider.oninput = () => show(slider.value);
for (const mark of document.querySelectorAll("[data-net]"))
  mark.onclick = () => show(mark.dataset.net);
for (const picture of document.querySelectorAll(".picture"))
  picture.onclick = () => picture.classList.toggle("full");
show(slider.value);
"""


def front_page(source: str, cases: int, nets: Sequence[TradeOff], pick: TradeOff | None) -> str:
    title = f"Nets for {_text(PurePath(source).name)}"
    shown = 0 if pick is None else nets.index(pick)
    verdict = "None meets the targets." if pick is None else f"Net {shown + 1} is the pick."
    sections = (_section(n, net, cases, n == shown) for n, net in enumerate(nets))
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><style>{_STYLE}</style></head><body>
<h1>{title}</h1>
<p>{cases:,} cases. Each net is a safe and sound workflow net, and none beats another on fitness,
case precision and arcs. {verdict}</p>
<div id="overview">{"".join(_plot(nets))}<div>{"".join(_table(nets, pick))}
<input type="range" min="0" max="{max(len(nets) - 1, 0)}" value="{shown}" aria-label="net">
</div></div>
{"".join(sections)}
<script>{_SCRIPT}</script></body></html>
"""


def _table(nets: Sequence[TradeOff], pick: TradeOff | None) -> Iterator[str]:
    yield "<table><tr><th>net<th>fitness<th>case precision<th>arcs<th></tr>"
    for n, net in enumerate(nets):
        cells = (
            n + 1,
            *map(three_decimals, (net.fitness, net.case_precision)),
            net.arcs,
            "pick" * (net is pick),
        )
        yield f'<tr data-net="{n}">{"".join(f"<td>{cell}" for cell in cells)}</tr>'
    yield "</table>"


def _plot(nets: Sequence[TradeOff]) -> Iterator[str]:
    """Case precision against fitness. A circle's area grows with its net's arcs."""
    x_low = min(0.9, math.floor(10 * min((net.fitness for net in nets), default=0)) / 10)
    y_low = min(0.9, math.floor(10 * min((net.case_precision for net in nets), default=0)) / 10)
    right, floor = _WIDTH - _MARGIN, _HEIGHT - _BOTTOM

    def x(share: float) -> int:
        return round(_LEFT + (right - _LEFT) * (share - x_low) / (1 - x_low))

    def y(share: float) -> int:
        return round(floor - (floor - _MARGIN) * (share - y_low) / (1 - y_low))

    yield f'<svg id="plot" width="{_WIDTH}" viewBox="0 0 {_WIDTH} {_HEIGHT}" text-anchor="middle">'
    for tick in range(6):
        u, v = (low + (1 - low) * tick / 5 for low in (x_low, y_low))
        yield f'<line x1="{x(u)}" x2="{x(u)}" y1="{_MARGIN}" y2="{floor}"/>'
        yield f'<line x1="{_LEFT}" x2="{right}" y1="{y(v)}" y2="{y(v)}"/>'
        yield f'<text x="{x(u)}" y="{floor + 18}">{u:.2f}</text>'
        yield f'<text x="{_LEFT - 20}" y="{y(v) + 4}">{v:.2f}</text>'
    yield f'<text x="{(_LEFT + right) // 2}" y="{_HEIGHT - 6}">fitness</text>'
    yield f'<text x="{right}" y="12" text-anchor="end">larger circle: more arcs</text>'
    yield f'<text transform="translate(12 {floor // 2}) rotate(-90)">case precision</text>'
    for n, net in reversed(list(enumerate(nets))):
        u, v = x(net.fitness), y(net.case_precision)
        radius = 6 + 7 * math.sqrt(net.arcs / nets[-1].arcs)
        yield f'<g data-net="{n}"><title>{net.arcs} arcs</title><circle cx="{u}" cy="{v}" '
        yield f'r="{radius:.1f}"/><text x="{u}" y="{v + 4}">{n + 1}</text></g>'
    yield "</svg>"


def _section(n: int, net: TradeOff, cases: int, shown: bool) -> str:
    try:
        # Graphviz numbers its nodes from 1 in every picture, and ids must be unique in a page.
        picture = re.sub(r'<g id="[^"]*"', "<g", draw_svg(net.net, net.counts or None))
    except InputError as error:
        picture = f"<p>{_text(str(error))}</p>"
    try:
        pnml = base64.b64encode(pnml_text(net.net).encode()).decode()
        link = f'<a download="net-{n + 1}.pnml" href="data:application/xml;base64,{pnml}">'
        link += "Download its PNML</a>."
    except InputError as error:
        link = f"It has no PNML: {_text(str(error))}."
    lost = round((1 - net.fitness) * cases)
    rows = (
        f"<tr><td>{count:,}<td>{_steps(trace)}</tr>"
        for trace, count in islice(net.given_up.items(), _VARIANTS_SHOWN)
    )
    given_up = f"""<h2>It gives up {lost:,} of {cases:,} cases</h2>
<table><tr><th>cases<th>the commonest of {len(net.given_up):,} variants</tr>
{"".join(rows)}</table>"""
    return f"""<section{"" if shown else " hidden"}>
<h2>Net {n + 1}: {len(net.net.transitions)} transitions, {len(net.net.places)} places</h2>
<p>{link} Click the picture for its full size.</p>
<div class="picture">{picture}</div>
{given_up if lost else "<h2>It accepts every case</h2>"}</section>
"""


def _steps(trace: Sequence[str]) -> str:
    steps = "".join(f'<span class="step">{_text(name)}</span>' for name in trace[:_STEPS_SHOWN])
    more = f" and {len(trace) - _STEPS_SHOWN} more" if len(trace) > _STEPS_SHOWN else ""
    return steps + more if trace else "the empty case"


def _text(text: str) -> str:
    return escape(visible(text))
