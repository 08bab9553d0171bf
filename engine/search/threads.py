"""The moves that make, change and undo concurrency.

A thread runs beside a zone of places: each step into the zone starts it, and each step out of
the zone waits for it. So a thread keeps a safe and sound net safe and sound.
"""

from __future__ import annotations

from random import Random

from netfold.search.draft import Flows, free_place
from netfold.search.moves import MACHINE_MOVES, Move, is_plain, merged, some_place
from netfold.search.usage import Usage


def start_thread(usage: Usage, chance: Random) -> Flows | None:
    """Take a label out, and let it happen once, or at will, beside the places where it was."""
    a = chance.choice(usage.steps)[0]
    own = {step: flow for step, flow in usage.flows.items() if step[0] == a and is_plain(step)}
    if not own:
        return None
    least = max(own.values()) * chance.random() ** 3
    # Loops of an unused label mark the zone, whichever way its places are merged.
    mark = len(usage.tree.labels)
    marks = {(mark, pre, pre): 0.0 for (_, pre, _), flow in own.items() if flow >= least}
    flows = _without_label(usage.flows | marks, a, least, chance)
    zone = sum(pre for label, pre, _ in flows if label == mark)
    flows = {step: flow for step, flow in flows.items() if step[0] != mark}
    zone = _tightened(zone, flows, chance)
    start = free_place(usage.flows)
    finish = start if chance.random() < 0.4 else free_place(usage.flows | {(a, start, start): 0})
    return _beside(flows, zone, start, finish, 1) | {(a, start, finish): 0}


def _without_label(flows: Flows, a: int, least: float, chance: Random) -> Flows:
    """Cases that took one of its steps with a flow of `least` now go on as if they had not."""
    own = [step for step in flows if step[0] == a and is_plain(step)]
    pairs = [(step[1], step[2]) for step in own if flows[step] >= least]
    rest = {step: flow for step, flow in flows.items() if step not in own}
    return merged(rest, pairs, fold=chance.random() < 0.5)


def _tightened(zone: int, flows: Flows, chance: Random) -> int:
    """Add places to a zone while that leaves no more steps that cross its border."""

    def crossings(places: int) -> int:
        return sum(bool(pre & places) != bool(post & places) for _, pre, post in flows)

    for _ in range(chance.choice((0, 4, 12))):
        border = [pre | post for _, pre, post in flows if bool(pre & zone) != bool(post & zone)]
        if not border:
            break
        wider = zone | some_place(chance.choice(border) & ~zone, chance)
        if crossings(wider) <= crossings(zone):
            zone = wider
    return zone


def _beside(flows: Flows, zone: int, start: int, finish: int, sign: int) -> Flows:
    """Let the thread from `start` to `finish` run beside `zone` too, or with -1, no longer."""
    changed = {}
    for (a, pre, post), flow in flows.items():
        entering = sign * (bool(post & zone) - bool(pre & zone))
        if entering > 0:
            pre, post = (pre ^ finish, post) if pre & finish else (pre, post | start)
        elif entering < 0:
            pre, post = (pre, post ^ start) if post & start else (pre | finish, post)
        changed[a, pre, post] = flow
    return changed


def shift_thread(usage: Usage, chance: Random) -> Flows | None:
    """Add a place to the zone of a thread, or take one from it."""
    forks = [step for step in usage.steps if step[2].bit_count() > 1]
    if not forks:
        return None
    start = finish = some_place(chance.choice(forks)[2], chance)
    for _ in usage.steps:
        onward = [t for t in usage.steps if t[1] & finish and not t[2] & finish]
        if not onward or not is_plain(step := chance.choice(onward)):
            break
        finish = step[2]
    border = [t for t in usage.steps if not is_plain(t) and (t[2] & start or t[1] & finish)]
    _, pre, post = chance.choice(border)
    if not (places := (pre | post) & ~(start | finish)):
        return None
    place = some_place(places, chance)
    inside = bool(place & (post if post & start else pre))
    return _beside(usage.flows, place, start, finish, -1 if inside else 1)


def move_label(usage: Usage, chance: Random) -> Flows | None:
    """Take a label out, and put it at one place: as a loop, or as a step that all must take."""
    step = chance.choice(usage.steps)
    if not is_plain(step):
        return None
    a = step[0]
    flows = _without_label(usage.flows, a, usage.flows[step] * chance.random(), chance)
    if not (place := some_place(chance.choice(list(flows))[2], chance)):
        return None
    if chance.random() < 0.4:
        return flows | {(a, place, place): 0}
    after = free_place(flows)
    rest = {
        (b, pre ^ place | after if pre & place else pre, post): flow
        for (b, pre, post), flow in flows.items()
    }
    return rest | {(a, place, after): 0}


def drop_place(usage: Usage, chance: Random) -> Flows | None:
    shared = [arcs for step in usage.steps for arcs in step[1:] if arcs.bit_count() > 1]
    if not shared:
        return None
    keep = ~some_place(chance.choice(shared), chance)
    return {(a, pre & keep, post & keep): flow for (a, pre, post), flow in usage.flows.items()}


def add_place(usage: Usage, chance: Random) -> Flows | None:
    """Make one label wait for another."""
    first, then, place = (
        chance.choice(usage.steps)[0],
        chance.choice(usage.steps[1:])[0],
        free_place(usage.flows),
    )
    if first in (then, usage.tree.end):
        return None
    return {
        (a, pre | place * (a == then), post | place * (a == first)): flow
        for (a, pre, post), flow in usage.flows.items()
    }


NET_MOVES: dict[Move, float] = MACHINE_MOVES | {
    start_thread: 2,
    shift_thread: 1.5,
    move_label: 1.5,
    drop_place: 0.4,
    add_place: 0.3,
}
