"""The natural independence of a net (Definition 5), read on labels."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

from netfold.logs.relation import Relation
from netfold.nets.net import Net


def natural_relation(net: Net) -> Relation:
    """Two labels are dependent when some two of their transitions are not naturally independent."""
    consumers: list[set[str]] = [set() for _ in net.places]
    users: list[set[str]] = [set() for _ in net.places]
    pairs = set()
    for transition in net.transitions:
        if (label := transition.label) is not None:
            pairs.add((label, label))
            for place, _ in transition.consumes:
                consumers[place].add(label)
            for place, _ in transition.consumes + transition.produces:
                users[place].add(label)
    for consuming, using in zip(consumers, users, strict=True):
        pairs.update((a, b) for a in consuming for b in using)
    return Relation.dependence(pairs)


def independence_ratios(
    original: Relation, mined: Relation, activities: Iterable[str]
) -> tuple[float, float]:
    """|I ∩ J| / |I| and |I ∩ J| / |J| for their independent pairs I and J; 1 if there are none."""
    pairs = list(combinations(activities, 2))
    first, second = ({pair for pair in pairs if r.independent(*pair)} for r in (original, mined))
    shared = len(first & second)
    return shared / len(first) if first else 1.0, shared / len(second) if second else 1.0
