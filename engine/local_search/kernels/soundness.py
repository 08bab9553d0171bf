"""The test of whether a net is safe and sound, and the measure of its size."""

from __future__ import annotations

import numpy as np

from netfold.local_search.candidate_net import BEGIN, SILENT
from netfold.local_search.kernels.compiling import Flags, Ints, KernelRecord, field, inner, kernel
from netfold.local_search.kernels.game import (
    INITIAL,
    MOST_TRANSITIONS,
    CompiledNet,
    choose,
    choose_none,
    fire,
    is_empty,
    load,
    make_stubborn,
    missing_input,
    select_marking,
)
from netfold.local_search.kernels.lists import (
    MOST_LISTS,
    Lists,
    UnplayableError,
    append,
    clear,
    close,
    invert,
    length,
    row,
)


class Graph(KernelRecord):
    """The reachability graph, reduced by stubborn sets. It keeps each way to end or get stuck."""

    targets: Lists = field(Lists.layout)
    transitions: Lists = field(Lists.layout)
    """For each marking, its successors and the transitions that lead to them."""
    sources: Lists = field(Lists.layout)
    pending: Ints = field(length=MOST_LISTS)
    can_end: Flags = field(np.uint8, MOST_LISTS)
    useful: Flags = field(np.uint8, MOST_TRANSITIONS)
    """For each transition: whether it fires somewhere, and a case can still end after it."""


@kernel
def examine(
    game: CompiledNet, graph: Graph, packed: Ints, end: int, limit: int, keep: int
) -> tuple[bool, int, int, tuple[int, int, int, int]]:
    """Load a net, and build its reduced reachability graph.

    Return whether a case can always end, the numbers of useful transitions and of markings, and the
    net's size. The net is sound if a case can always end and all transitions are useful. With an
    `end` below 0, a case may end anywhere. Only with `KEEP_UNSAFE` is an unsafe net sure to raise
    `UnplayableError`; otherwise the result for one may be wrong.
    """
    load(game, packed, end, limit)
    _explore(game, graph, end, keep)
    markings, found = graph.targets.count, 0
    for marking in range(markings):
        graph.can_end[marking] = end < 0 or is_empty(game, marking)
        if graph.can_end[marking]:
            graph.pending[found] = marking
            found += 1
    invert(graph.targets, graph.sources, markings)
    done = 0
    while done < found:
        for source in row(graph.sources, graph.pending[done]):
            if not graph.can_end[source]:
                graph.can_end[source], graph.pending[found] = True, source
                found += 1
        done += 1
    for transition in range(game.inputs.count):
        graph.useful[transition] = game.labels[transition] == BEGIN
    for edge in range(graph.targets.starts[markings]):
        graph.useful[graph.transitions.items[edge]] |= graph.can_end[graph.targets.items[edge]]
    useful = 0
    for transition in range(game.inputs.count):
        useful += graph.useful[transition]
    return found == markings, useful, markings, _measure(game, end)


@inner
def _explore(game: CompiledNet, graph: Graph, end: int, keep: int) -> None:
    """Build the graph. The end of a case must leave no token, and no other transition may."""
    clear(graph.targets)
    clear(graph.transitions)
    while graph.targets.count < game.markings.lists.count:
        marking = graph.targets.count
        _choose_fewest(game, marking, keep)
        for transition in game.chosen[: game.choices]:
            target = fire(game, marking, transition)
            if is_empty(game, target) != (game.labels[transition] == end):
                raise UnplayableError
            append(graph.targets, target)
            append(graph.transitions, transition)
        close(graph.targets)
        close(graph.transitions)


@inner
def _choose_fewest(game: CompiledNet, marking: int, keep: int) -> None:
    """Choose a small stubborn set, among those that grow from the consumers of one token."""
    select_marking(game, marking)
    choose_none(game)
    tokens = row(game.markings.lists, marking)
    best, fewest = -1, MOST_TRANSITIONS
    for place in tokens:
        own = _choose_enabled(game, marking, place)
        if own and len(tokens) > 1:
            make_stubborn(game, marking, keep)
        if own and game.choices == own:
            return
        if own and game.choices < fewest:
            best, fewest = place, game.choices
    if best >= 0:
        _choose_enabled(game, marking, best)
        make_stubborn(game, marking, keep)


@inner
def _choose_enabled(game: CompiledNet, marking: int, place: int) -> int:
    """Choose just the enabled consumers of a place, and return how many there are."""
    choose_none(game)
    for transition in row(game.consumers, place):
        if missing_input(game, marking, transition) < 0:
            choose(game, transition)
    return game.choices


@inner
def _measure(game: CompiledNet, end: int) -> tuple[int, int, int, int]:
    """Count the fields of `Size`.

    The beginning or an end needs no transition if its one place can be the source or the sink.
    """
    arcs = silent = visible = 0
    choose_none(game)
    for transition in range(game.inputs.count):
        label = game.labels[transition]
        inputs, outputs = row(game.inputs, transition), row(game.outputs, transition)
        if label == BEGIN:
            implicit = len(outputs) == 1 and length(game.producers, outputs[0]) == 1
        elif label == end:
            implicit = len(inputs) == 1 and length(game.consumers, inputs[0]) == 1
            implicit &= inputs[0] != row(game.markings.lists, INITIAL)[0]
        else:
            arcs += len(inputs) + len(outputs)
            silent += label == SILENT
            if label != SILENT:
                visible += 1
                choose(game, label)
            continue
        if not implicit:
            arcs += len(inputs) + len(outputs) + 1
            silent += 1
    return arcs, silent, visible - game.choices, visible + silent
