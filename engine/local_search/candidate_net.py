"""The nets that the search works on: immutable sets of transitions over numbered places."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

Places = frozenset[int]
NO_PLACES: Places = frozenset()

BEGIN, SILENT = -2, -1
"""The labels of the transition that makes the initial marking, and of silent transitions. Every
other label is an index into `PrefixTree.labels`."""


class CandidateTransition(NamedTuple):
    """A transition, with the places that it consumes from and produces into. Arcs have weight 1."""

    label: int
    inputs: Places
    outputs: Places

    @property
    def moves_one_token(self) -> bool:
        """Whether it has exactly one input and one output."""
        return len(self.inputs) == len(self.outputs) == 1

    def with_inputs(self, inputs: Places) -> CandidateTransition:
        return CandidateTransition(self.label, inputs, self.outputs)

    def with_outputs(self, outputs: Places) -> CandidateTransition:
        return CandidateTransition(self.label, self.inputs, outputs)

    def replace_input(self, old: int, new: Places) -> CandidateTransition:
        """This transition with the places `new` instead of the input `old`, if it has it."""
        return self.with_inputs(self.inputs - {old} | new) if old in self.inputs else self

    def replace_output(self, old: int, new: Places) -> CandidateTransition:
        """This transition with the places `new` instead of the output `old`, if it has it."""
        return self.with_outputs(self.outputs - {old} | new) if old in self.outputs else self


CandidateNet = frozenset[CandidateTransition]
"""A net, whose initial and final markings are written as transitions too.

Exactly one transition has the label `BEGIN`. It has no input, and its outputs are the initial
marking. A transition with the label `PrefixTree.end` has no output, and its inputs are a final
marking. So a move can change these markings as it changes any other arc.
"""


def only(place: int) -> Places:
    """The set of just this place."""
    return frozenset((place,))


def places_of(transitions: Iterable[CandidateTransition]) -> set[int]:
    return {place for t in transitions for side in (t.inputs, t.outputs) for place in side}


def free_places(taken: set[int]) -> Iterator[Places]:
    """Yield each place that is not taken, as a set of one, the lowest first."""
    return (only(place) for place in count() if place not in taken)


def fusions(net: CandidateNet, silent: CandidateTransition) -> Iterator[CandidateNet]:
    """Yield nets of the same language without this silent transition.

    A self-loop is dropped. Otherwise the transition is fused with those before it or after it, if
    it is the only consumer of its one input or the only producer of its one output.
    """
    rest = net - {silent}
    if silent.inputs == silent.outputs:
        yield rest
        return
    if len(silent.inputs) == 1 and all(t.inputs.isdisjoint(silent.inputs) for t in rest):
        yield frozenset(t.replace_output(min(silent.inputs), silent.outputs) for t in rest)
    if len(silent.outputs) == 1 and all(t.outputs.isdisjoint(silent.outputs) for t in rest):
        yield frozenset(t.replace_input(min(silent.outputs), silent.inputs) for t in rest)


def without_redundant_silent(net: CandidateNet) -> CandidateNet:
    """Remove silent transitions by `fusions`, for as long as that adds no arcs."""
    kept, around = set(net), defaultdict[int, set[CandidateTransition]](set)
    for t in net:
        for place in t.inputs | t.outputs:
            around[place].add(t)
    pending = [t for t in net if t.label == SILENT]
    while pending:
        if (silent := pending.pop()) not in kept:
            continue
        near = frozenset().union(*(around[place] for place in silent.inputs | silent.outputs))
        if fused := next((x for x in fusions(near, silent) if _arcs(x) <= _arcs(near)), None):
            for t in near ^ fused:
                kept ^= {t}
                for place in t.inputs | t.outputs:
                    around[place] ^= {t}
            pending += [t for t in fused if t.label == SILENT]
    return frozenset(kept)


def relabelled(net: CandidateNet, labels: Sequence[int]) -> CandidateNet:
    """The net with `labels[a]` for each activity `a`. The label of the end stays as it is."""
    return frozenset(
        t._replace(label=labels[t.label]) if t.label >= 0 and t.outputs else t for t in net
    )


def _arcs(net: CandidateNet) -> int:
    return sum(len(t.inputs) + len(t.outputs) for t in net)
