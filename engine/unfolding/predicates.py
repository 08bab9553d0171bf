"""Whether an equivalence is SP, IP or RA, as the paper defines them (Definitions 7 to 9)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

from netfold.bitsets import lowest
from netfold.logs.relation import Relation
from netfold.unfolding.folding import Folding


@dataclass(frozen=True)
class Verdict:
    """True, or false with the first `reason` found."""

    reason: str | None = None

    def __bool__(self) -> bool:
        return self.reason is None


def is_sequence_preserving(folding: Folding) -> Verdict:
    """Merged events have the same label, and presets with the same classes."""
    return Verdict(next(_sequence_flaws(folding), None))


def is_independence_preserving(
    folding: Folding, relation: Relation, strict: bool = True
) -> Verdict:
    """SP; concurrent conditions stay apart; and events are independent exactly if their labels are.

    Without `strict`, events with dependent labels need only share a place if the occurrence net
    enables them together, as in the paper's example. Neither form makes the folded net safe.
    """
    flaws = (
        _sequence_flaws(folding),
        _merged_concurrent(folding),
        _pair_flaws(folding, relation, strict),
    )
    return Verdict(next((flaw for kind in flaws for flaw in kind), None))


def is_removal_aware(folding: Folding) -> Verdict:
    """SP, and no surviving event has its preset's classes among those of a removed namesake.

    This alone does not keep the folded net from firing a negative.
    """
    flaws = _sequence_flaws(folding), _restored_events(folding)
    return Verdict(next((flaw for kind in flaws for flaw in kind), None))


def _name(folding: Folding, event: int) -> str:
    return f"e{event} ({folding.occurrence_net.labels[event]})"


def _sequence_flaws(folding: Folding) -> Iterator[str]:
    labels, first = folding.occurrence_net.labels, dict[int, int]()
    for event, transition in enumerate(folding.transitions):
        other = first.setdefault(transition, event)
        both = f"{_name(folding, other)} and {_name(folding, event)}"
        if labels[event] != labels[other]:
            yield f"{both} are merged, but their labels differ"
        elif folding.preset(event) != folding.preset(other):
            yield f"{both} are merged, but their presets are not"


def _merged_concurrent(folding: Folding) -> Iterator[str]:
    co, earlier = folding.occurrence_net.concurrent_conditions, dict[int, int]()
    for b, place in enumerate(folding.places):
        if clash := co[b] & earlier.get(place, 0):
            yield f"b{lowest(clash)} and b{b} are merged, but concurrent"
        earlier[place] = earlier.get(place, 0) | 1 << b


def _pair_flaws(folding: Folding, relation: Relation, strict: bool) -> Iterator[str]:
    net = folding.occurrence_net
    shapes = {
        (net.labels[e], folding.preset(e), folding.postset(e)): e for e in range(len(net.labels))
    }
    for ((a, pre, post), e), ((b, other_pre, other_post), f) in combinations_with_replacement(
        shapes.items(), 2
    ):
        if a is None or b is None:
            continue
        joined = bool(pre & (other_pre | other_post) or post & other_pre)
        both = f"{_name(folding, e)} and {_name(folding, f)}"
        if relation.independent(a, b) and joined:
            yield f"{both} have independent labels, but share a place"
        elif strict and not relation.independent(a, b) and not joined:
            yield f"{both} have dependent labels, but share no place"


def _restored_events(folding: Folding) -> Iterator[str]:
    net = folding.occurrence_net
    shapes = {(net.labels[e], folding.preset(e)): e for e in range(len(net.labels))}
    for removed in net.removed:
        places = {folding.places[b] for b in removed.preset}
        for (label, preset), event in shapes.items():
            if label == removed.label and preset <= places:
                yield f"{_name(folding, event)} is enabled by the preset of a removed event"
