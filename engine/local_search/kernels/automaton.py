"""The language of the loaded net as a deterministic automaton, by a lazy subset construction.

A state is a set of markings, since several transitions may have one label. Silent transitions fire
only when a label needs them, so `k` concurrent optional activities do not make 2^k markings.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.candidate_net import SILENT
from netfold.local_search.kernels.compiling import Flags, Ints, KernelRecord, field, inner
from netfold.local_search.kernels.game import (
    INITIAL,
    KEEP_SILENT,
    MOST_TRANSITIONS,
    CompiledNet,
    choose,
    choose_none,
    fire,
    make_stubborn,
    missing_input,
    select_marking,
)
from netfold.local_search.kernels.lists import (
    MOST_LISTS,
    Lists,
    Sets,
    UnplayableError,
    append,
    clear,
    close,
    discard,
    insert,
    intern,
    invert,
    length,
    reset,
    row,
)

START = 0
DISABLED, ENABLED, _DOUBTFUL = -1, -2, -3
"""The entries of the table that are no state: the label cannot fire, it can but its target is not
built yet, or it is not yet known whether it can."""

_CELLS = 12_000_000
_MOST_AT_ONCE = 200
"""A net that can be in more markings after one trace is too ambiguous to be worth the time."""


class Automaton(KernelRecord):
    """The part of the automaton that has been built. `width` is the number of labels."""

    states: Sets = field(Sets.layout)
    width: int = field(np.int64)
    table: Ints = field(length=_CELLS)
    """At `state * width + label`, the next state."""
    sequence_of: Ints = field(length=_CELLS)
    """At the same cell, the index in `sequences` of the transitions that fire on the way there."""
    sequences: Lists = field(Lists.layout)
    enabled: Ints = field(length=MOST_LISTS)
    weight: NDArray[np.float32] = field(np.float32, MOST_LISTS)
    bits: NDArray[np.float32] = field(np.float32, MOST_LISTS)
    """For each state: how many labels it enables, their total weight, and its binary logarithm."""
    label_weights: NDArray[np.float32] = field(np.float32, MOST_TRANSITIONS)
    """The weight of each label, which the caller sets."""
    label_of: Lists = field(Lists.layout)
    with_label: Lists = field(Lists.layout)
    """The label of each transition, and the transitions of each label."""
    # The rest is scratch for the searches through silent transitions.
    stamp: int = field(np.int64)
    seen: NDArray[np.int64] = field(np.int64, MOST_LISTS)
    pending: Ints = field(length=MOST_LISTS)
    came_from: Ints = field(length=MOST_LISTS)
    came_by: Ints = field(length=MOST_LISTS)
    certain: Flags = field(np.uint8, MOST_TRANSITIONS)


@inner
def begin(game: CompiledNet, automaton: Automaton, width: int) -> None:
    """Start an automaton for the loaded net, whose labels are below `width`."""
    automaton.width = width
    reset(automaton.states, min(game.markings.limit, _CELLS // width))
    clear(automaton.sequences)
    clear(automaton.label_of)
    for transition in range(game.inputs.count):
        if game.labels[transition] >= 0:
            append(automaton.label_of, game.labels[transition])
        close(automaton.label_of)
    invert(automaton.label_of, automaton.with_label, width)
    insert(automaton.states.lists, INITIAL)
    _find_enabled(game, automaton, intern(automaton.states))


@inner
def follow(game: CompiledNet, automaton: Automaton, state: int, label: int) -> int:
    """The state after a label, or `DISABLED`."""
    target = automaton.table[state * automaton.width + label]
    return _build(game, automaton, state, label) if target == ENABLED else int(target)


@inner
def _build(game: CompiledNet, automaton: Automaton, state: int, label: int) -> int:
    """Compute the target of a label that is enabled, and enter it in the table."""
    _collect_successors(game, automaton, state, label)
    known, cell = automaton.states.lists.count, state * automaton.width + label
    target = automaton.table[cell] = intern(automaton.states)
    automaton.sequence_of[cell] = close(automaton.sequences)
    if target == known:
        _find_enabled(game, automaton, target)
    return target


@inner
def _find_enabled(game: CompiledNet, automaton: Automaton, state: int) -> None:
    """Find the labels that a new state enables."""
    cells = automaton.table[state * automaton.width : (state + 1) * automaton.width]
    for label in range(len(cells)):
        cells[label] = DISABLED
    doubts = False
    for marking in row(automaton.states.lists, state):
        doubts |= _mark_enabled(game, automaton, marking, cells)
    states, enabled, weight = automaton.states.lists, 0, 0.0
    for label in range(len(cells) if doubts else 0):
        if cells[label] == _DOUBTFUL:
            _collect_successors(game, automaton, state, label)
            cells[label] = ENABLED if length(states, states.count) else DISABLED
            discard(states)
            discard(automaton.sequences)
    for label in range(len(cells)):
        if cells[label] == ENABLED:
            enabled += 1
            weight += automaton.label_weights[label]
    automaton.enabled[state], automaton.weight[state] = enabled, weight
    automaton.bits[state] = math.log2(weight) if enabled else 0


@inner
def _mark_enabled(game: CompiledNet, automaton: Automaton, marking: int, cells: Ints) -> bool:
    """Mark in `cells` the labels that a marking enables, perhaps after silent transitions.

    Tokens are spread along silent transitions without being consumed. That is exact for transitions
    with one input. The inputs of a join may each be reachable but not together, so a label at or
    behind one is marked as doubtful. Return whether any is.
    """
    select_marking(game, marking)
    automaton.stamp += 1
    stamp, found, done, doubts = automaton.stamp, 0, 0, False
    for place in row(game.markings.lists, marking):
        automaton.seen[place], automaton.certain[place] = stamp, True
        automaton.pending[found] = place
        found += 1
    while done < found:
        place = automaton.pending[done]
        done += 1
        for transition in row(game.consumers, place):
            certain, reached = automaton.certain[place], True
            if length(game.inputs, transition) > 1:
                certain = missing_input(game, marking, transition) < 0
                for other in row(game.inputs, transition):
                    reached &= automaton.seen[other] == stamp
            label = game.labels[transition]
            if reached and label == SILENT:
                for after in row(game.outputs, transition):
                    if automaton.seen[after] != stamp:
                        automaton.seen[after], automaton.certain[after] = stamp, certain
                        automaton.pending[found] = after
                        found += 1
            elif reached and cells[label] != ENABLED:
                cells[label] = ENABLED if certain else _DOUBTFUL
                doubts |= not certain
    return doubts


@inner
def _collect_successors(game: CompiledNet, automaton: Automaton, state: int, label: int) -> None:
    """Search through silent transitions for the markings that a label leads to from a state.

    They go in the open list of `states`, and the transitions on the way in that of `sequences`.
    """
    states = automaton.states.lists
    automaton.stamp += 1
    found = done = 0
    for marking in row(states, state):
        automaton.seen[marking], automaton.came_by[marking] = automaton.stamp, -1
        automaton.pending[found] = marking
        found += 1
    while done < found:
        marking = automaton.pending[done]
        done += 1
        select_marking(game, marking)
        choose_none(game)
        for transition in row(automaton.with_label, label):
            choose(game, transition)
        make_stubborn(game, marking, KEEP_SILENT)
        for transition in game.chosen[: game.choices]:
            after = fire(game, marking, transition)
            if game.labels[transition] != SILENT:
                if insert(states, after):
                    _record_sequence(automaton, marking, transition)
            elif automaton.seen[after] != automaton.stamp:
                automaton.seen[after], automaton.pending[found] = automaton.stamp, after
                automaton.came_from[after], automaton.came_by[after] = marking, transition
                found += 1
        if length(states, states.count) > _MOST_AT_ONCE:
            raise UnplayableError


@inner
def _record_sequence(automaton: Automaton, marking: int, transition: int) -> None:
    """Record a transition and the silent ones that led to its marking, the last first."""
    append(automaton.sequences, transition)
    while automaton.came_by[marking] >= 0:
        append(automaton.sequences, automaton.came_by[marking])
        marking = automaton.came_from[marking]
