"""The moves that add, change and remove concurrency.

A thread runs beside a *zone*, which is a set of places. Each transition into the zone also marks
the thread's first place, and each transition out of the zone also consumes from its last. So the
zone and the thread are marked together, which is what keeps the net safe and sound.
"""

from __future__ import annotations

from random import Random

from netfold.local_search.candidate_net import SILENT, CandidateTransition, Places, only
from netfold.local_search.moves.sequential import MACHINE_MOVES, Move, random_place
from netfold.local_search.moves.silent import SILENT_MOVES, without_label
from netfold.local_search.usage import Flows, Usage

_TOLERANCE = 0.15
"""Counts that differ by this share are taken as equal but for noise. More lets more moves be
proposed."""
_CHOICES_TRIED = 8
"""How many choices `remember_choice` tests. More finds a dependence sooner, and takes longer."""


def start_thread(usage: Usage, chance: Random) -> Flows | None:
    """Remove a label, and put it in a new thread beside the places where it was.

    In the thread it occurs exactly once, at most once, or any number of times.
    """
    if not usage.visible:
        return None
    label = chance.choice(usage.visible).label
    if not (own := {t: usage.flows[t] for t in usage.by_label[label] if t.moves_one_token}):
        return None
    least = max(own.values()) * chance.random() ** 3
    # Self-loops with an unused label tag the zone, so that it is found after places are merged.
    mark = len(usage.tree.labels)
    marks = {
        CandidateTransition(mark, x.inputs, x.inputs): 0.0
        for x, flow in own.items()
        if flow >= least
    }
    flows = without_label(usage.flows | marks, label, least, chance)
    zone = frozenset(place for t in flows if t.label == mark for place in t.inputs)
    flows = {t: flow for t, flow in flows.items() if t.label != mark}
    start, kind = usage.fresh[0], chance.random()
    finish = start if kind < 0.25 else usage.fresh[1]
    thread = {
        CandidateTransition(a, start, finish): 0.0
        for a in ((label,) if kind < 0.8 else (label, SILENT))
    }
    return _with_thread_beside(flows, _tightened(zone, flows, chance), start, finish, 1) | thread


def _tightened(zone: Places, flows: Flows, chance: Random) -> Places:
    """Add places to a zone, as long as that does not increase the transitions across its border."""
    border = _crossing(zone, flows)
    for _ in range(chance.choice((0, 2, 6))):
        if not border:
            break
        transition = chance.choice(border)
        if outside := (transition.inputs | transition.outputs) - zone:
            wider = zone | {random_place(outside, chance)}
            if len(further := _crossing(wider, flows)) <= len(border):
                zone, border = wider, further
    return zone


def _with_thread_beside(
    flows: Flows, zone: Places, start: Places, finish: Places, sign: int
) -> Flows:
    """Extend the thread from `start` to `finish` over `zone`. A `sign` of -1 withdraws it."""
    changed = dict(flows)
    for transition in _crossing(zone, flows):
        label, inputs, outputs = transition
        if zone.isdisjoint(inputs) == (sign > 0):
            sides = (inputs - finish, outputs) if finish <= inputs else (inputs, outputs | start)
        else:
            sides = (inputs, outputs - start) if start <= outputs else (inputs | finish, outputs)
        changed[CandidateTransition(label, *sides)] = changed.pop(transition)
    return changed


def _crossing(zone: Places, flows: Flows) -> list[CandidateTransition]:
    """The transitions that enter or leave a zone."""
    outside = zone.isdisjoint
    return [t for t in flows if outside(t.inputs) != outside(t.outputs)]


def shift_thread(usage: Usage, chance: Random) -> Flows | None:
    """Move the fork or the join of a thread earlier or later, past one place or one whole loop."""
    if not (usage.forks and usage.joins):
        return None
    is_fork = chance.random() < 0.5
    _, inputs, outputs = chance.choice(usage.forks if is_fork else usage.joins)
    inside, outside = (outputs, inputs) if is_fork else (inputs, outputs)
    near = only(random_place(inside, chance))
    far = _other_end(usage, near, is_fork, chance)
    if not (places := (inside | outside) - near):
        return None
    place = random_place(places, chance)
    zone = only(place) if chance.random() < 0.5 else _loops_through(usage, place)
    start, finish = (near, far) if is_fork else (far, near)
    return _with_thread_beside(usage.flows, zone, start, finish, -1 if place in inside else 1)


def _other_end(usage: Usage, end: Places, forward: bool, chance: Random) -> Places:
    """Follow a thread at random from one end, up to the place at a join or a fork."""
    for _ in range(12):
        onward = (usage.consumers if forward else usage.producers)[min(end)]
        if not (transition := chance.choice(onward)).moves_one_token:
            break
        end = transition.outputs if forward else transition.inputs
    return end


def _loops_through(usage: Usage, place: int) -> Places:
    """The strongly connected component of a place, under the transitions that move one token."""
    after, before = [place], [place]
    for p in after:
        after += {min(x.outputs) for x in usage.consumers[p] if x.moves_one_token}.difference(after)
    for p in before:
        before += {min(x.inputs) for x in usage.producers[p] if x.moves_one_token}.difference(
            before
        )
    return frozenset(after).intersection(before)


def drop_place(usage: Usage, chance: Random) -> list[CandidateTransition] | None:
    """Remove one or two places that a fork produces into or a join consumes from."""
    shared = [side for x in usage.transitions for side in (x.inputs, x.outputs) if len(side) > 1]
    if not shared:
        return None
    gone = {random_place(chance.choice(shared), chance) for _ in range(chance.choice((1, 1, 2)))}
    return [
        x
        if gone.isdisjoint(x.inputs) and gone.isdisjoint(x.outputs)
        else CandidateTransition(x.label, x.inputs - gone, x.outputs - gone)
        for x in usage.transitions
    ]


def add_place(usage: Usage, chance: Random) -> Flows | None:
    """Add a place that makes one label wait for another, which nearly always precedes it.

    The alternatives of either label are connected too, if that balances the tokens in and out.
    """
    pairs, weights = usage.precedences
    if not pairs:
        return None
    producers, consumers = (
        usage.by_label[a] for a in chance.choices(pairs, cum_weights=weights)[0]
    )
    choices = (
        (some_producers, some_consumers)
        for some_producers in (producers, producers + _alternatives(usage, producers))
        for some_consumers in (consumers, consumers + _alternatives(usage, consumers))
    )
    for sides in choices:
        produced, consumed = (sum(usage.flows[t] for t in side) for side in sides)
        if abs(produced - consumed) <= _TOLERANCE * produced:
            return _linked(usage.flows, *sides, usage.fresh[0])
    return None


def remember_choice(usage: Usage, chance: Random) -> Flows | None:
    """Add two places by which one choice decides a later one, where the log shows that it does.

    This is a long-term dependency, which makes the net non-free-choice.
    """
    choices = [transitions for transitions in usage.by_inputs.values() if len(transitions) > 1]
    for early in chance.sample(choices, min(len(choices), _CHOICES_TRIED)):
        first = chance.choice(early)
        counts_after = usage.counts_after(early, usage.transitions)
        own = counts_after.pop(first)
        rival = {t: sum(row[t] for row in counts_after.values()) for t in own}
        for late in chance.sample(choices, len(choices)):
            after_first = [t for t in late if rival[t] < _TOLERANCE * own[t]]
            after_others = [t for t in late if own[t] < _TOLERANCE * rival[t]]
            if after_first and after_others and late != early:
                # An alternative that only leads back to the early choice decides nothing.
                onward = {x: sum(row[t] for t in after_others) for x, row in counts_after.items()}
                others = [x for x, n in onward.items() if n > _TOLERANCE * max(onward.values())]
                flows = _linked(usage.flows, others, after_others, usage.fresh[0])
                return _linked(flows, [first], after_first, usage.fresh[1])
    return None


def _alternatives(
    usage: Usage, transitions: list[CandidateTransition]
) -> list[CandidateTransition]:
    """The other transitions with the same inputs as one of these, except for self-loops."""
    inputs = {t.inputs for t in transitions}
    return [
        x
        for x in usage.transitions
        if x.inputs in inputs and x not in transitions and x.inputs != x.outputs
    ]


def _linked(
    flows: Flows,
    producers: list[CandidateTransition],
    consumers: list[CandidateTransition],
    place: Places,
) -> Flows:
    """Add a place with these producers and consumers."""
    linked = dict(flows)
    for transition in dict.fromkeys(producers + consumers):
        changed = transition
        if transition in producers:
            changed = changed.with_outputs(transition.outputs | place)
        if transition in consumers:
            changed = changed.with_inputs(transition.inputs | place)
        linked[changed] = linked.pop(transition)
    return linked


NET_MOVES: tuple[Move, ...] = (
    *MACHINE_MOVES,
    *SILENT_MOVES,
    start_thread,
    shift_thread,
    drop_place,
    add_place,
    remember_choice,
)
"""All moves. `SearchTuning.move_weights` says how often each is tried."""
