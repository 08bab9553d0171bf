"""A labelled place/transition net."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

Marking = tuple[int, ...]
"""The tokens of each place, by index."""

Arcs = tuple[tuple[int, int], ...]
"""(place index, weight) pairs, sorted by place."""


@dataclass(frozen=True)
class Transition:
    """A transition. Its `name` is unique in the net; its `label` is None if it is silent."""

    name: str
    label: str | None
    consumes: Arcs = ()
    produces: Arcs = ()

    def independent_of(self, other: Transition) -> bool:
        """Natural independence: neither touches a place that the other consumes from."""
        mine, theirs = dict(self.consumes), dict(other.consumes)
        return not (
            any(place in theirs for place, _ in self.consumes + self.produces)
            or any(place in mine for place, _ in other.produces)
        )


@dataclass(frozen=True)
class Net:
    """Place names, transitions, the initial marking, and the final marking if there is one."""

    places: tuple[str, ...]
    transitions: tuple[Transition, ...]
    initial: Marking
    final: Marking | None = None

    @property
    def arcs(self) -> int:
        """The number of arcs, whatever their weights."""
        return sum(len(t.consumes) + len(t.produces) for t in self.transitions)

    def to_pm4py(self) -> tuple[Any, Any, Any]:
        """pm4py's net, initial marking and final marking. The caller must have pm4py."""
        from netfold.formats.pm4py_objects import net_to_pm4py

        return net_to_pm4py(self)

    def _repr_svg_(self) -> str:
        from netfold.formats.drawing import draw_svg

        return draw_svg(self)

    def __repr__(self) -> str:
        return f"<Net of {len(self.transitions)} transitions and {len(self.places)} places>"
