"""The plan of `explore`: which drafts to start from, and which goals to pursue."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from random import Random
from typing import NamedTuple

from netfold.discovery.task import Task
from netfold.nets.net import Net
from netfold.search.annealing import Annealer, Effort
from netfold.search.draft import Draft
from netfold.search.goals import Description, Goal, Targets, plainness
from netfold.search.moves.threads import NET_MOVES
from netfold.search.prefix_tree import PrefixTree
from netfold.search.score import Scored
from netfold.search.scoring import Scorer
from netfold.search.starts.assembly import Assembly
from netfold.search.starts.machines import commonest, directly_follows, flower, verbatim
from netfold.search.starts.merging import merge_states
from netfold.search.starts.relations import sample
from netfold.search.workflow import workflow_net


class Prices(NamedTuple):
    """In bits. They are the dials of the front."""

    per_deviation: float
    per_lost: float
    per_arc: float


PICK = Prices(10, 10, 28)
_OTHERS = (
    Prices(12, 40, 20),
    Prices(12, 4, 150),
    Prices(4, 0, 20),
    Prices(12, 400, 40),
    Prices(12, 40, 400),
)

_SAMPLE, _MOST_ACTIVITIES = 1000, 150
"""Threads and blocks compare all pairs of activities, on a sample of this many variants."""
_MANY_NEGATIVES = 0.2
"""For each variant. With fewer, merging states learns too little for the time that it takes."""
_FOR_THE_PICK = Effort(moves_a_step=60, patience=1, most_work=20e6)
_FOR_TARGETS = Effort(moves_a_step=400, patience=4)
_MOVES_FOR_OTHERS, _WORK_FOR_OTHERS = 600, 100_000


class Explorer:
    """`task` has complete traces."""

    def __init__(self, task: Task, seed: int) -> None:
        self._tree = tree = PrefixTree.of(task)
        self._seed = seed
        length = float(tree.cases[1:].sum()) / tree.total
        self._prices = PICK._replace(per_lost=min(max(PICK.per_lost, 0.75 * length), 24))
        self._pick = Description(tree.total, *self._prices)
        self._others = [Description(tree.total, *prices) for prices in _OTHERS]
        self._demands: list[Goal] = []
        if task.fitness is not None or task.precision is not None:
            targets = task.fitness, task.precision
            self._demands.append(Targets(tree.total, *targets, 2000, lambda x: plainness(x.size)))
        if task.fitness and task.precision is None:
            self._demands.append(Description(tree.total, *self._prices, task.fitness))
        self._goals = [*self._demands, self._pick, *self._others]
        self._annealer = Annealer(tree, self._goals, NET_MOVES, seed)
        self._starts: dict[Draft, Scored] = {}

    def steps(self) -> Iterator[None]:
        """Search, and pause often. Work is counted and never timed, so a run can be repeated."""
        tree, annealer = self._tree, self._annealer
        yield from self._start_from(
            [directly_follows(tree), directly_follows(tree, 0.05), flower(tree), commonest(tree)]
        )
        if len(tree.labels) <= _MOST_ACTIVITIES:
            assembly = Assembly(tree, lambda cases: Description(cases, *PICK), self._seed)
            yield from self._start_from(
                assembly.starts(sample(tree.words, _SAMPLE, Random(self._seed)))
            )
        if tree.forbidden.sum() > _MANY_NEGATIVES * len(tree.words):
            yield from self._start_from(merge_states(tree, self._seed))
        yield from self._start_from([verbatim(tree, 0)])
        yield from annealer.pursue(self._pick, self._starts.values(), _FOR_THE_PICK)
        for goal in self._others:
            if start := annealer.best(goal):
                goal.begin(0)
                limit = annealer.scorer.work + _WORK_FOR_OTHERS
                yield from annealer.walk(start.draft, goal, _MOVES_FOR_OTHERS, limit)
        for demand in self._demands:
            leaders = filter(None, map(annealer.best, self._goals))
            yield from annealer.pursue(demand, [*self._starts.values(), *leaders], _FOR_TARGETS)

    def shortlists(self) -> list[Iterator[Scored]]:
        """For each goal, the main one first: the drafts that keep the negatives out, best first."""
        return [
            (
                x.scored
                for x in leaders[::-1]
                if x.scored.score.accepted and not x.scored.score.negatives
            )
            for leaders in self._annealer.leaders.values()
        ]

    @property
    def goals(self) -> int:
        return len(self._goals)

    def bits(self, scored: Scored) -> float:
        """The length of its description at the prices of the pick. It leaves the search alone."""
        if scored.score.deviations is None and self._second_scorer.admit(scored.draft):
            scored = self._second_scorer.replay() or scored
        return round(self._pick.bits(scored), 1)

    @cached_property
    def _second_scorer(self) -> Scorer:
        scorer = Scorer(self._tree)
        scorer.set_prices(self._pick.per_deviation, self._pick.per_lost)
        return scorer

    def net(self, scored: Scored) -> Net:
        return workflow_net(scored.draft, self._tree)

    def _start_from(self, drafts: Iterable[Draft | None]) -> Iterator[None]:
        for draft in drafts:
            if draft and (scored := self._annealer.score(draft, self._pick)):
                self._starts[draft] = scored
            yield
