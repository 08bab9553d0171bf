"""Scoring candidate nets on a prefix tree, through the compiled kernels."""

from __future__ import annotations

import math
from array import array
from functools import cache, lru_cache
from itertools import compress
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.candidate_net import CandidateNet, CandidateTransition
from netfold.local_search.code import label_codes
from netfold.local_search.kernels.automaton import Automaton
from netfold.local_search.kernels.compiling import opened
from netfold.local_search.kernels.game import KEEP_SAFE, KEEP_UNSAFE, CompiledNet
from netfold.local_search.kernels.lists import MOST_LISTS, UnplayableError
from netfold.local_search.kernels.replay import Tally, Visit, replay
from netfold.local_search.kernels.soundness import Graph, examine
from netfold.local_search.prefix_tree import PrefixTree
from netfold.local_search.schedule import schedule_of
from netfold.local_search.score import Score, Scored, Size
from netfold.local_search.tuning import DEFAULT_TUNING, SearchTuning
from netfold.local_search.usage import ReplaySnapshot, Rows, Usage

_NO_END = -3
"""Stands for the label of the end where traces are not complete. No transition has it."""


class _Verdict(NamedTuple):
    """What the kernel `examine` returns."""

    can_end: bool
    useful: int
    markings: int
    size: tuple[int, int, int, int]


class _Workspace:
    """The memory that the kernels work in, with views of the parts that Python reads."""

    def __init__(self) -> None:
        self.game, self.graph, self.automaton = CompiledNet.new(), Graph.new(), Automaton.new()
        self.spare = CompiledNet.new()
        automaton = opened(self.automaton)
        self.useful, self._table = opened(self.graph).useful, automaton.table
        self._lists = [
            Rows(lists.starts, lists.items)
            for lists in (
                opened(self.game).markings.lists,
                automaton.states.lists,
                automaton.sequences,
            )
        ]

    def snapshot(self, visits: Any, extent: Extent, width: int) -> ReplaySnapshot:
        """Copy the results of the last replay, which the next one overwrites."""
        markings, states, sequences = map(Rows.first, self._lists, extent)
        table = self._table[: extent.states * width].reshape(-1, width).copy()
        visits = visits.view(np.uint8).copy().view(visits.dtype)
        return ReplaySnapshot(visits, table, sequences, markings, states.items[states.starts[:-1]])


class Extent(NamedTuple):
    """How much of the workspace a replay has filled."""

    markings: int
    states: int
    sequences: int


@cache
def _workspace() -> _Workspace:
    """The one workspace of this process. It holds the net that any scorer loaded last."""
    return _Workspace()


@lru_cache(maxsize=1 << 14)
def _packed(transition: CandidateTransition) -> bytes:
    """A transition in the form that the kernel `load` reads."""
    sizes = len(transition.inputs), len(transition.outputs)
    return array("i", (transition.label, *sizes, *transition.inputs, *transition.outputs)).tobytes()


class Scorer:
    """Scores nets in three stages, each of which works on the result of the one before.

    `admit` loads a net, `replay` scores the loaded net, and `usage` describes that replay.
    """

    def __init__(self, tree: PrefixTree, tuning: SearchTuning = DEFAULT_TUNING) -> None:
        self.tree = tree
        self._end = _NO_END if tree.end is None else tree.end
        self._schedule = schedule_of(tree, tuning)
        self._visits, self._tally = Visit.array(len(tree)), Tally.new()
        self._labels, tally = label_codes(tree, tuning), opened(self._tally)
        self._unexpected = self._labels["unexpected"].copy()
        tally.confidence = tuning.refusal_confidence
        tally.prior_cases = tuning.prior_cases * max(1, tree.total / tuning.full_weight_cases)
        self._no_baseline = np.zeros(len(self._schedule.checkpoints))
        self._loaded: CandidateNet = frozenset()
        self._size = Size(0, 0, 0, 0)
        self._extent = Extent(0, 0, 0)
        self.work = 0.0
        """The work so far: roughly microseconds, but counted, and so equal on all machines."""

    def set_costs(self, per_deviation: float, per_rejected: float) -> None:
        """Set the bits that the replay charges for a deviation and for a rejected case.

        If deviations cost nothing, each case stops at its first, which is quicker.
        """
        tally = opened(self._tally)
        tally.per_deviation, tally.per_rejected = per_deviation, per_rejected

    def discount(self, label: int, bits: float) -> None:
        """Make the log moves of one label cheaper by so many bits than the code has them."""
        self._labels["unexpected"][label] = self._unexpected[label] - bits

    def admit(self, net: CandidateNet, limit: int = MOST_LISTS) -> tuple[CandidateNet, Size] | None:
        """Load a net without its useless transitions, and return what is left and its size.

        A transition is useless if it never fires, or if no case can end after it. The result is
        None if what is left is unsound, or if it takes more than `limit` markings to tell.
        """
        space = _workspace()
        while verdict := self._examine(space.game, net, limit, KEEP_SAFE):
            if verdict.useful == len(net):
                self._loaded, self._size = net, Size(*verdict.size)
                return (net, self._size) if verdict.can_end else None
            net = frozenset(compress(net, space.useful[: len(net)].tolist()))
        return None

    def _examine(
        self, game: CompiledNet, net: CandidateNet, limit: int, sequences: int
    ) -> _Verdict | None:
        packed = np.frombuffer(b"".join(map(_packed, net)), np.int32)
        self.work += 20 + len(net) / 3
        try:
            verdict = _Verdict(
                *examine(game, _workspace().graph, packed, self._end, limit, sequences)
            )
        except UnplayableError:
            return None
        self.work += verdict.markings / 2
        return verdict

    def replay(self, baseline: Scored | None = None, allowance: float = math.inf) -> Scored | None:
        """Score the loaded net, or return None if it is unsafe or is refused early.

        It is refused once its replay cost is known or predicted to exceed that of the `baseline` by
        more than `allowance` bits.
        """
        space, (nodes, checkpoints, _) = _workspace(), self._schedule
        baseline_costs = self._no_baseline if baseline is None else baseline.costs
        costs, width = np.empty(len(checkpoints)), len(self.tree.labels)
        try:
            finished, work, *extent = replay(
                *(space.game, space.automaton, self._labels, self._end, nodes, self._visits),
                *(checkpoints, baseline_costs, allowance, costs, self._tally),
            )
        except UnplayableError:
            self.work += opened(space.game).markings.lists.count
            return None
        self._extent = markings, states, _ = Extent(*extent)
        self.work += 20 + work / 100 + states * width / 60
        # Few nets get this far, so the costlier test of safety is left until now.
        if not (finished and self._examine(space.spare, self._loaded, MOST_LISTS, KEEP_UNSAFE)):
            return None
        repairs, _, _, _, *counts = cast(Any, self._tally).item()
        rejected, taken, enabled, negatives, deviations, choice, _ = counts
        accepted, deviations = self.tree.total - rejected, deviations if repairs else None
        score = Score(accepted, taken, enabled, negatives, deviations, choice)
        return Scored(self._loaded, self._size, score, markings, costs)

    def usage(self) -> Usage:
        """Describe the last replay, which must have run to its end."""
        self.work += 200 + len(self.tree) / 150 + self._extent.states / 4
        snapshot = _workspace().snapshot(self._visits, self._extent, len(self.tree.labels))
        return Usage(self.tree, self._schedule.nodes, list(self._loaded), snapshot)

    def fired(self, net: CandidateNet) -> tuple[Score, NDArray[np.bool_]] | None:
        """Score a net as it is, sound or not, and tell which nodes of the tree it can fire."""
        if not self._examine(_workspace().game, net, MOST_LISTS, KEEP_SAFE):
            return None
        self._loaded = net
        scored = self.replay()
        return scored and (scored.score, self._visits["fits"][self._schedule.position])
