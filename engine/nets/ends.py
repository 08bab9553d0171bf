"""Where a net begins and ends, going by its arcs alone."""

from __future__ import annotations

from netfold.nets.bare import BareNet, Marking


def sources(net: BareNet) -> list[int]:
    """The places with arcs that only lead out of them."""
    consumed, produced = _joined_places(net)
    return sorted(consumed - produced)


def sinks(net: BareNet) -> list[int]:
    """The places with arcs that only lead into them."""
    consumed, produced = _joined_places(net)
    return sorted(produced - consumed)


def one_token(net: BareNet, place: int) -> Marking:
    return tuple(int(index == place) for index in range(len(net.places)))


def _joined_places(net: BareNet) -> tuple[set[int], set[int]]:
    return (
        {place for transition in net.transitions for place, _ in transition.consumes},
        {place for transition in net.transitions for place, _ in transition.produces},
    )
