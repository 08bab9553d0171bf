"""Seeded tiny inputs."""

import random
from itertools import combinations

from netfold import Net, Relation, Transition


def tiny(seed, traces=2, length=4, negatives=3, independence=0.35):
    """A log, negatives that mostly leave it late, and a relation."""
    chance = random.Random(seed)
    alphabet = "abc"[: chance.randint(2, 3)]
    log = [tuple(chance.choices(alphabet, k=chance.randint(1, length))) for _ in range(traces)]
    wrong = []
    for _ in range(negatives):
        trace = chance.choice(log)
        tail = chance.choices(alphabet, k=chance.choice((1, 1, 2, 3)))
        wrong.append((*trace[: chance.randint(0, len(trace))], *tail))
    activities = sorted(set().union(*log))
    pairs = [pair for pair in combinations(activities, 2) if chance.random() < independence]
    return log, wrong, Relation.independence(pairs)


def traces(*words):
    return [list(word) for word in words]


def net_of(initial, *transitions, final=None):
    """Each transition is (label, places consumed, places filled), a place once for each token."""

    def arcs(places):
        return tuple((int(p), places.count(p)) for p in sorted(set(places)))

    built = (
        Transition(f"t{n}", a, arcs(pre), arcs(post))
        for n, (a, pre, post) in enumerate(transitions)
    )
    return Net(tuple(f"p{p}" for p in range(len(initial))), tuple(built), tuple(initial), final)
