"""An event structure in Graphviz's DOT language."""

from __future__ import annotations

from netfold.bitsets import members
from netfold.formats.drawings.dot import quoted
from netfold.unfolding.event_structure import EventStructure


def structure_dot(structure: EventStructure) -> str:
    """Arrows are direct causes, and dashed lines are minimal conflicts."""
    events = range(len(structure))
    statements = [
        'node [shape=box, fontname="Helvetica"]',
        *(f"e{e} [label={quoted(structure.label(e))}]" for e in events),
        *(f"e{cause} -> e{e}" for e in events for cause in structure.direct_causes[e]),
        'edge [dir=none, style=dashed, color="#b03030", constraint=false]',
        *(
            f"e{e} -> e{f}"
            for e in events
            for f in members(structure.minimal_conflicts[e])
            if e < f
        ),
    ]
    return "digraph events {\n" + "".join(f"  {statement};\n" for statement in statements) + "}\n"
