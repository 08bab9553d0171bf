"""A net as a plain graph of numbered nodes, and where a drawing puts them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from netfold.nets.bare import BareNet

Point = tuple[int, int]


class Arc(NamedTuple):
    source: str
    target: str
    weight: int


@dataclass(frozen=True)
class Layout:
    """Geometry in points, from the top left corner. `Layout()` places nothing."""

    centres: Mapping[str, Point] = field(default_factory=dict)
    sizes: Mapping[str, Point] = field(default_factory=dict)
    bends: Mapping[tuple[str, str], Sequence[Point]] = field(default_factory=dict)


def place_node(index: int) -> str:
    return f"p{index}"


def transition_node(index: int) -> str:
    return f"t{index}"


def arcs_of(net: BareNet) -> Iterator[Arc]:
    for index, transition in enumerate(net.transitions):
        for place, weight in transition.consumes:
            yield Arc(place_node(place), transition_node(index), weight)
        for place, weight in transition.produces:
            yield Arc(transition_node(index), place_node(place), weight)
