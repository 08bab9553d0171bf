"""Annealing from several first nets, while keeping the best net by each ranking."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, cycle

from netfold.discovery.encoding import Context
from netfold.discovery.task import END, Task
from netfold.exploration.ranking import LEAST_FITNESS, PICK, TRADE_OFFS, Figures, Ranking
from netfold.logs.log import Trace
from netfold.nets.net import Net
from netfold.search.annealer import Annealer, Scored
from netfold.search.blocks import UnstructuredError, find_blocks
from netfold.search.demands import Demands
from netfold.search.draft import Draft, directly_follows, flower
from netfold.search.goals import Balance, Goal, Targets, first_ceiling
from netfold.search.machines import first_drafts
from netfold.search.nets import draft_of, size_of, without_silent_steps, workflow_net
from netfold.search.places import supported_drafts
from netfold.search.threads import NET_MOVES

_NOISE_LEVELS = (0.05, 0, 0.09, 0.025, 0.15, 0.01, 0.3)
_SAMPLED_VARIANTS, _MOST_ACTIVITIES = 2000, 150
"""Blocks and regions compare all pairs of activities, on a sample of this size at most."""
_LARGEST_START = 1000
_FIRST_ROUNDS, _ROUNDS_PER_STEP, _ROUNDS_TO_PRUNE = 250, 35, 4
_PATIENCE = 6000
"""Work without progress after which the search ends, for each pair of steps in the best draft."""


class Explorer:
    """`task` has complete traces. `judge` has the checker measure a net, or refuse it."""

    def __init__(
        self, task: Task, context: Context, judge: Callable[[Net], Figures | None]
    ) -> None:
        self._task, self._context, self._judge = task, context, judge
        self._ranking = Ranking(task.fitness, task.precision)
        fitness = LEAST_FITNESS if task.fitness is None else task.fitness
        self._demands = Demands(replace(task, fitness=fitness))
        self._tree = tree = self._demands.tree
        self._annealer = Annealer(tree, NET_MOVES, lambda d: size_of(d, tree.end), context.seed)
        self._best: dict[int, tuple[tuple[float, ...], Draft]] = {}
        """For each order of the ranking, the best draft so far and its key."""
        self._offered: set[Figures] = set()
        self._starts: list[Scored] = []
        self._progress_at = 0

    def shortlist(self) -> list[Net]:
        """The best net by each order of the ranking."""
        drafts = dict.fromkeys(draft for _, draft in self._best.values())
        return [workflow_net(draft, self._tree) for draft in drafts]

    def steps(self) -> Iterator[None]:
        """Search, and pause often. Work is counted and never timed, so a run can be repeated."""
        tree, starts = self._tree, self._starts
        machines = first_drafts(self._demands, self._context.seed)
        yield from self._start_from(chain([directly_follows(tree), flower(tree)], machines))
        sample = self._sample() if len(tree.labels) <= _MOST_ACTIVITIES else None
        if sample:
            yield from self._start_from(self._judged(self._blocks(sample)))
        for number, (goal, start, rounds) in enumerate(self._plan(starts) if starts else ()):
            for neighbours in self._annealer.walk(start, goal, rounds):
                self._offer(neighbours)
                yield
            if sample and number == 0:
                # Regions take seconds, so they wait until there is a decent net to show.
                drafts = supported_drafts(replace(self._task, variants=sample), tree, self._context)
                yield from self._start_from(self._judged(drafts))
            elif self._annealer.work > 1.5 * self._progress_at + self._patience():
                return

    def _start_from(self, drafts: Iterable[Draft | None]) -> Iterator[None]:
        for draft in drafts:
            if draft and len(draft) <= _LARGEST_START:
                self._starts += self._offer(self._annealer.score([draft]))
            yield

    def _judged(self, drafts: Iterable[Draft]) -> Iterator[Draft | None]:
        """The checker can measure what the annealer cannot: silent steps, and many markings."""
        for draft in drafts:
            if figures := self._judge(workflow_net(draft, self._tree)):
                self._rank(figures._replace(arcs=2 * size_of(draft, self._tree.end)), draft)
            yield without_silent_steps(draft)

    def _sample(self) -> Mapping[Trace, int]:
        variants = self._task.variants
        if len(variants) <= _SAMPLED_VARIANTS:
            return variants
        chance = random.Random(self._context.seed)
        return Counter(chance.choices([*variants], [*variants.values()], k=_SAMPLED_VARIANTS))

    def _blocks(self, sample: Mapping[Trace, int]) -> Iterator[Draft]:
        numbers = {name: a for a, name in enumerate(self._tree.labels)}
        log = Counter({tuple(map(numbers.__getitem__, t)): n for t, n in sample.items()})
        for noise in _NOISE_LEVELS:
            with suppress(UnstructuredError):
                yield draft_of(find_blocks(log, noise), numbers[END])

    def _plan(self, starts: list[Scored]) -> Iterator[tuple[Goal, Scored, int]]:
        """Ever longer walks for the pick: afresh, and in turn from the best so far.

        Short walks for the other trade-offs come between.
        """
        others, plainest = cycle(TRADE_OFFS[1:]), starts[0]
        ceiling = first_ceiling(plainest.size)
        for lap in count():
            for among in (starts, None, [plainest], None):
                goal = self._main_goal(ceiling)
                start = _best_for(goal, among or [*starts, *self._leaders()])
                rounds = min(_FIRST_ROUNDS << lap, _ROUNDS_PER_STEP * self._steps_of_best)
                yield goal, start, max(rounds, _ROUNDS_TO_PRUNE * min(len(start.draft), 150))
                if not self._ranking.has_targets or among is None:
                    goal = self._balance(next(others))
                    yield goal, _best_for(goal, self._leaders() or starts), rounds // 3
                ceiling *= 1.25 if self._missed else 1

    def _main_goal(self, ceiling: float) -> Goal:
        if self._ranking.has_targets:
            return Targets(self._demands.cases, *self._demands.shares, ceiling)
        return self._balance(PICK)

    def _balance(self, weights: tuple[float, float, float]) -> Goal:
        fitness, precision, per_arc = weights
        return Balance(self._demands.cases, fitness / 2 / per_arc, precision / 2 / per_arc)

    def _leaders(self) -> list[Scored]:
        plain = (without_silent_steps(draft) for _, draft in self._best.values())
        return self._annealer.score(d for d in plain if d and len(d) <= _LARGEST_START)

    @property
    def _steps_of_best(self) -> int:
        return len(self._best[0][1]) if self._best else len(self._tree)

    @property
    def _missed(self) -> bool:
        return not self._best or self._best[0][0][0] > 0

    def _patience(self) -> float:
        work = _PATIENCE * min(self._steps_of_best**2, len(self._tree))
        return 20 * work if self._missed else work

    def _offer(self, drafts: list[Scored]) -> list[Scored]:
        for draft, size, score in drafts:
            if not score.negatives:
                fitness = score.accepted / self._demands.cases
                self._rank(Figures(fitness, score.precision, 2 * size), draft)
        return drafts

    def _rank(self, figures: Figures, draft: Draft) -> None:
        if not figures.fitness or figures in self._offered:
            return
        self._offered.add(figures)
        for order, key in enumerate(self._ranking.keys(figures)):
            best = self._best.get(order)
            if best is None or key < best[0]:
                self._best[order] = key, draft
                if order == 0 and (best is None or self._ranking.is_progress(best[0], key)):
                    self._progress_at = self._annealer.work


def _best_for(goal: Goal, drafts: list[Scored]) -> Scored:
    """A large draft is quickly pruned, so its size counts for less here."""
    return min(drafts, key=lambda x: goal.energy(x.size / 2, x.score))
