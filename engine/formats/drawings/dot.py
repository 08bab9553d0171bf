"""A net in Graphviz's DOT language."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import cycle

from netfold.formats.graph import arcs_of, place_node, transition_node
from netfold.formats.xml.output import FORBIDDEN
from netfold.nets.bare import BareNet

Counts = Sequence[int] | None
"""How often each transition fires, if that is to be shown."""

# Graphviz expands both backslash escapes and HTML entities in a label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n", "\r": "\\n"})
_STYLE = (
    'graph [rankdir=LR, nodesep=0.3, ranksep=0.35, pad=0.15, fontname="Helvetica", fontsize=10]',
    'node [fontname="Helvetica", fontsize=11, style=filled, fillcolor=white, color="#222222"]',
    'edge [fontname="Helvetica", fontsize=11, arrowsize=0.7, color="#555555"]',
)
_COPY_COLOURS = (
    *("#ffd98a", "#a9d6f5", "#b5e3b0", "#f7b9c8", "#d5c4f0"),
    *("#f9f3a0", "#a5e5dc", "#f5bf9f", "#d9d9d9", "#d3dd9c"),
)
_LABEL_COLUMNS = 18
_LABEL_LINES = 8


def dot_text(net: BareNet, counts: Counts = None) -> str:
    """Places are circles and transitions boxes, from left to right."""
    statements = [
        *_STYLE,
        *_caption(net, counts),
        "node [shape=circle, fixedsize=true, width=0.36]",
        *_places(net),
        'node [shape=box, fixedsize=false, width=0.4, height=0.36, margin="0.09,0.05"]',
        *_transitions(net, counts),
        *_arcs(net, counts),
    ]
    return "digraph net {\n" + "".join(f"  {statement};\n" for statement in statements) + "}\n"


def quoted(text: str) -> str:
    """A DOT string, quotes included, that shows `text` as it is when used as a label."""
    return f'"{visible(text).translate(_ESCAPES)}"'


def visible(text: str) -> str:
    """Spell out the characters that XML and HTML cannot hold."""
    return FORBIDDEN.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def _caption(net: BareNet, counts: Counts) -> list[str]:
    if net.final is None:
        return []
    text = "double ring: final marking" if any(net.final) else "final marking: no tokens"
    if any(transition.label is None for transition in net.transitions):
        text += "; black box: a silent step, which leaves no event"
    if counts is not None:
        text += "; numbers: firings by the accepted cases"
    return [f'graph [label={quoted(text)}, labeljust=l, fontcolor="#555555"]']


def _places(net: BareNet) -> Iterator[str]:
    # dot breaks cycles by a search from the first nodes, so the marked places end up on the left.
    for index in sorted(range(len(net.places)), key=lambda index: not net.initial[index]):
        tokens, final = net.initial[index], net.final[index] if net.final else 0
        shown = "\N{BLACK CIRCLE}" * tokens if tokens < 3 else str(tokens)
        style = [f"label={quoted(shown)}", f"tooltip={_tooltip(net.places[index])}"]
        if len(shown) > 3:
            style.append("fixedsize=false, margin=0")
        if final:
            style.append("peripheries=2")
        if final > 1:
            style.append(f'xlabel="final: {final}"')
        yield f"{place_node(index)} [{', '.join(style)}]"


def _transitions(net: BareNet, counts: Counts) -> Iterator[str]:
    copies = Counter(t.label for t in net.transitions if t.label is not None)
    repeated = sorted(label for label, count in copies.items() if count > 1)
    colours = dict(zip(repeated, cycle(_COPY_COLOURS)))
    seen: Counter[str] = Counter()
    for index, transition in enumerate(net.transitions):
        label = transition.label
        count = "" if counts is None else f"\n{counts[index]:,}"
        if label is None:
            style = f'label={quoted(count.strip())}, width=0.14, fillcolor="#222222"'
            style += ", fontcolor=white, fontsize=9" if count else ""
        elif label in colours:
            seen[label] += 1
            text = f"{_wrapped(label)}\n({seen[label]} of {copies[label]}){count}"
            style = f'label={quoted(text)}, fillcolor="{colours[label]}"'
        else:
            style = f"label={quoted(_wrapped(label) + count)}"
        yield f"{transition_node(index)} [{style}, tooltip={_tooltip(transition.name)}]"


def _arcs(net: BareNet, counts: Counts) -> Iterator[str]:
    """A self-loop with one weight is a single line with two heads."""
    arcs = set(arcs_of(net))
    drawn = set()
    busiest = max([1, *(counts or ())])
    widths = {
        transition_node(t): 0.6 + 4.4 * math.sqrt(n / busiest) for t, n in enumerate(counts or ())
    }
    for source, target, weight in arcs_of(net):
        if (target, source, weight) in drawn:
            continue
        drawn.add((source, target, weight))
        style = ["dir=both"] if (target, source, weight) in arcs else []
        style += [f'label="{weight}"'] if weight != 1 else []
        style += [f"penwidth={widths[end]:.1f}" for end in (source, target) if end in widths]
        yield f"{source} -> {target}" + (f" [{', '.join(style)}]" if style else "")


def _wrapped(label: str) -> str:
    lines = [
        piece
        for line in label.split("\n")
        for words in textwrap.wrap(line, _LABEL_COLUMNS, break_long_words=False)
        for piece in textwrap.wrap(words, 2 * _LABEL_COLUMNS)
    ]
    return "\n".join(lines if len(lines) <= _LABEL_LINES else [*lines[:_LABEL_LINES], "..."])


def _tooltip(name: str) -> str:
    """Graphviz unescapes a tooltip twice, so it gets only characters that need no escape."""
    return quoted("".join(c if c.isalnum() or c in " _-.:()#+" else "?" for c in name[:80]))
