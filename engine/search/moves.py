"""The moves that keep a state machine a state machine.

A move may give any draft, or none. One that is unsafe or unsound is thrown away afterwards.
"""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from netfold.bitsets import members
from netfold.search.draft import BEGIN, Flows, Step, free_place
from netfold.search.usage import Usage

Move = Callable[[Usage, Random], Flows | None]

_LONGEST_DETOUR = 4


def drop_step(usage: Usage, chance: Random) -> Flows:
    flows = dict(usage.flows)
    del flows[usage.rare_step(chance)]
    return flows


def drop_rare_steps(usage: Usage, chance: Random) -> Flows:
    """All that are as rare as some step, or all of its label."""
    rare = usage.rare_step(chance)
    if chance.random() < 0.5:
        return {step: flow for step, flow in usage.flows.items() if step[0] != rare[0]}
    return {step: flow for step, flow in usage.flows.items() if flow > usage.flows[rare]}


def mend_case(usage: Usage, chance: Random) -> Flows | None:
    """Lead a case that is stuck, by a few new steps, to a state from which its rest fires."""
    if (failure := usage.failure(chance)) is None:
        return None
    state, labels = failure
    marking, end = usage.markings[state], usage.tree.end
    longest = chance.choice((1, 1, 2, _LONGEST_DETOUR))
    for length in range(1, longest + 1):
        if labels[length - 1] == end:
            target = 0
            break
        starts, fired = usage.best_starts(labels[length:])
        if length + fired == len(labels) or length == longest:
            some = [usage.markings[chance.choice(starts)] for _ in range(4)]
            target = min(some, key=lambda other: max(2, (other ^ marking).bit_count()))
            break
    pre, post = marking & ~target, target & ~marking
    if not pre or (target and not post):
        shared = some_place(marking & target, chance)
        pre, post = pre | shared, post | shared
    flows = dict(usage.flows)
    for a in labels[: length - 1]:
        between = free_place(flows)
        flows[a, pre, between] = 0
        pre = between
    flows[labels[length - 1], pre, post] = 0
    return flows


def redirect(usage: Usage, chance: Random) -> Flows | None:
    """Move one arc to another place."""
    step = usage.rare_step(chance) if chance.random() < 0.5 else chance.choice(usage.steps)
    a, pre, post = step
    if post and (a == BEGIN or chance.random() < 0.75):
        post = post ^ some_place(post, chance) | chance.choice(usage.places)
    else:
        pre = pre ^ some_place(pre, chance) | chance.choice(usage.places)
    flows = dict(usage.flows)
    flows[a, pre, post] = flows.pop(step)
    return flows


def split_place(usage: Usage, chance: Random) -> Flows | None:
    """Give some producers of a place a copy of it. Each side keeps the consumers that it needs."""
    first = chance.choice(usage.steps)
    if not first[2]:
        return None
    place = some_place(first[2], chance)
    producers = [step for step in usage.steps if step[2] & place]
    consumers = [step for step in usage.steps if step[1] & place]
    same_label, share = chance.random() < 0.3, chance.choice((0, 0, 0.4))
    moved = [
        t
        for t in producers
        if t == first or (same_label and t[0] == first[0]) or chance.random() < share
    ]
    stayed = [step for step in producers if step not in moved]
    if not stayed:
        return None
    copy, flows = free_place(usage.flows), dict(usage.flows)
    for a, pre, post in moved:
        flows[a, pre, post ^ place | copy] = flows.pop((a, pre, post))
    originals = {step: flows.pop(step) for step in list(flows) if step[1] & place}
    for side, where in ((moved, copy), (stayed, place)):
        counts = usage.successions(side, consumers)
        least = max(counts, default=0) * chance.choice((0, 0.3)) * chance.random() ** 3
        needed = {
            t[:2] for t, n in zip(consumers, counts, strict=True) if n > least or not any(counts)
        }
        for (a, pre, post), flow in originals.items():
            if (a, pre) in needed:
                loops = post & place and where == copy and chance.random() < 0.5
                flows[a, pre ^ place | where, post ^ place | copy if loops else post] = flow
    return flows


def merge_places(usage: Usage, chance: Random) -> Flows | None:
    """Any two places, the two ends of a step, or places at two steps of one label."""
    step = chance.choice(usage.steps)
    twin = chance.choice([other for other in usage.steps if other[0] == step[0]])
    places = chance.choice(usage.places), chance.choice(usage.places)
    one, other = chance.choice([places, step[1:], (step[1], twin[1]), (step[2], twin[2])])
    if not (one and other) or one == other:
        return None
    flows = dict(usage.flows)
    if (one, other) == step[1:] and chance.random() < 0.5:
        del flows[step]
    pair = some_place(one, chance), some_place(other, chance)
    return merged(flows, [pair], fold=chance.random() < 0.4)


def merged(flows: Flows, pairs: list[tuple[int, int]], fold: bool) -> Flows:
    """Merge the second place of each pair into the first.

    Of two steps with one label and one input, the busier stays. With `fold`, their outputs are
    merged in turn.
    """
    while pairs:
        kept, gone = pairs.pop()
        if kept == gone:
            continue
        pairs = [(kept if p == gone else p, kept if q == gone else q) for p, q in pairs]
        busiest: dict[tuple[int, int], tuple[float, int]] = {}
        for (a, pre, post), flow in flows.items():
            if (pre | post) & gone:
                pre = pre ^ gone | kept if pre & gone else pre
                post = post ^ gone | kept if post & gone else post
            if rival := busiest.get((a, pre)):
                if fold and post.bit_count() == rival[1].bit_count() == 1:
                    pairs.append((post, rival[1]))
                flow, post = flow + rival[0], max(rival, (flow, post))[1]
            busiest[a, pre] = flow, post
        flows = {(a, pre, post): flow for (a, pre), (flow, post) in busiest.items()}
    return flows


def some_place(places: int, chance: Random) -> int:
    return 1 << chance.choice(list(members(places))) if places & places - 1 else places


def is_plain(step: Step) -> bool:
    """Whether it has one input and one output."""
    return step[1].bit_count() == step[2].bit_count() == 1


MACHINE_MOVES: dict[Move, float] = {
    drop_step: 2,
    drop_rare_steps: 0.3,
    mend_case: 3,
    redirect: 3,
    split_place: 3,
    merge_places: 2,
}
"""Each move, and how often it is tried."""
