"""Where the places that transitions share disagree with a relation."""

from __future__ import annotations

from collections.abc import Iterator

from netfold.bitsets import members
from netfold.logs.relation import Relation
from netfold.nets.net import Net


def disagreements(net: Net, relation: Relation) -> tuple[list[int], list[int]]:
    """For each visible transition, the later ones that it is wrongly tied to, and wrongly not."""
    consumers, users = [0] * len(net.places), [0] * len(net.places)
    named: dict[str, int] = {}
    for number, t in enumerate(net.transitions):
        if t.label is not None:
            named[t.label] = named.get(t.label, 0) | 1 << number
            for place, _ in t.consumes:
                consumers[place] |= 1 << number
            for place, _ in t.consumes + t.produces:
                users[place] |= 1 << number
    listed = dict.fromkeys(named, 0)
    for a, b in relation.pairs:
        if a != b and a in named and b in named:
            listed[a] |= named[b]
            listed[b] |= named[a]
    visible, lists_dependent = sum(named.values()), relation.kind == "dependence"
    dependent = {
        a: listed[a] | named[a] if lists_dependent else visible & ~listed[a] for a in named
    }
    tied, loose = [0] * len(net.transitions), [0] * len(net.transitions)
    for number, t in enumerate(net.transitions):
        if t.label is not None:
            joined, later = 0, -2 << number
            for arcs, others in ((t.consumes, users), (t.produces, consumers)):
                for place, _ in arcs:
                    joined |= others[place]
            tied[number] = joined & ~dependent[t.label] & later
            loose[number] = dependent[t.label] & ~joined & later
    return tied, loose


def pairs_of(partners: list[int]) -> Iterator[tuple[int, int]]:
    return ((t, u) for t, others in enumerate(partners) for u in members(others))
