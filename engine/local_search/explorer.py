"""The search plan of `explore`: which nets to start from, and which objectives to minimise."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from random import Random

from netfold.local_search.annealing import Annealer
from netfold.local_search.candidate_net import CandidateNet
from netfold.local_search.code import bit_costs
from netfold.local_search.moves.threads import NET_MOVES
from netfold.local_search.objectives import (
    MdlObjective,
    SearchObjective,
    TargetObjective,
    weighted_arcs,
)
from netfold.local_search.prefix_tree import PrefixTree
from netfold.local_search.score import Scored
from netfold.local_search.scoring import Scorer
from netfold.local_search.starts.decomposition import Decomposition
from netfold.local_search.starts.merging import merge_states
from netfold.local_search.starts.transition_systems import (
    commonest_variant,
    directly_follows,
    flower,
    trace_model,
)
from netfold.local_search.tuning import DEFAULT_TUNING, Effort, SearchTuning
from netfold.local_search.workflow import workflow_net
from netfold.nets.net import Net
from netfold.tasks.task import Task


class Explorer:
    """Searches for a Pareto front of nets for a task with complete traces.

    Each objective contributes its incumbent. The main one is the smallest net that meets the
    task's targets, or without targets the *pick*: the net of minimum description length. The
    others are description lengths at other costs.
    """

    def __init__(self, task: Task, seed: int, tuning: SearchTuning = DEFAULT_TUNING) -> None:
        targets = task.fitness, task.precision
        # Targets are exact shares of the whole log, so they allow no sample.
        searched = _sampled(task, tuning.most_events, seed) if targets == (None, None) else task
        self._tree = tree = PrefixTree.of(searched)
        self._seed, self._tuning = seed, tuning
        costs = bit_costs(tree, tuning)
        self._pick = MdlObjective(tree.total, costs, tuning)
        self._others = [MdlObjective(tree.total, other, tuning) for other in tuning.other_costs]
        self._with_targets: dict[SearchObjective, Effort] = {}
        if targets != (None, None):
            smallest = TargetObjective(
                tree.total, *targets, tuning.target_penalty, self._weighted_arcs, tuning
            )
            self._with_targets[smallest] = tuning.target_effort
        if task.fitness and task.precision is None:
            best_that_fits = MdlObjective(tree.total, costs, tuning, task.fitness)
            self._with_targets[best_that_fits] = tuning.side_effort
        self.objectives = [*self._with_targets, self._pick, *self._others]
        """The main objective is the first."""
        self._annealer = Annealer(tree, self.objectives, NET_MOVES, seed, tuning=tuning)
        self._starts: dict[CandidateNet, Scored] = {}

    def search(self) -> Iterator[None]:
        """Run the whole search. It yields often, so that the caller can report or stop."""
        tree, annealer, tuning = self._tree, self._annealer, self._tuning
        filtered = directly_follows(tree, tuning.directly_follows_noise)
        yield from self._add_starts(
            [directly_follows(tree), filtered, flower(tree), commonest_variant(tree)]
        )
        decomposition = Decomposition(tree, self._seed, tuning)
        yield from self._add_starts(decomposition.starts())
        if tree.forbidden.sum() > tuning.negatives_for_merging * len(tree.words):
            yield from self._add_starts(merge_states(tree, self._seed))
        if len(tree) <= tuning.most_trace_model_nodes:
            yield from self._add_starts([trace_model(tree, 0)])

        settled = yield from decomposition.settle(annealer, self._pick, self._starts)
        effort = tuning.side_effort if self._with_targets else tuning.pick_effort
        extra_starts = 0 if settled else tuning.extra_starts
        yield from annealer.minimise(self._pick, self._starts.values(), effort, extra_starts)
        for objective in self._others:
            if start := annealer.best(objective):
                objective.begin_run(markup_exponent=0)
                limit = annealer.scorer.work + tuning.polish_work
                yield from annealer.anneal(start.net, objective, tuning.polish_moves, limit)
        for constrained, effort in self._with_targets.items():
            incumbents = filter(None, map(annealer.best, self.objectives))
            yield from annealer.minimise(constrained, [*self._starts.values(), *incumbents], effort)

    def shortlists(self) -> list[Iterator[Scored]]:
        """For each objective, its present and past incumbents, the best first.

        Those that accept a negative, or no case, are left out.
        """
        return [
            (x for _, x in incumbents[::-1] if x.score.accepted and not x.score.negatives)
            for incumbents in self._annealer.incumbents.values()
        ]

    def bits(self, scored: Scored) -> float:
        """The description length of a net at the costs of the pick."""
        if scored.score.deviations is None and self._second_scorer.admit(scored.net):
            scored = self._second_scorer.replay() or scored
        return round(self._pick.bits(scored), 1)

    @cached_property
    def _second_scorer(self) -> Scorer:
        """A scorer whose work does not count, so that reporting cannot change the search."""
        scorer = Scorer(self._tree, self._tuning)
        scorer.set_costs(self._pick.per_deviation, self._pick.per_rejected)
        return scorer

    def net(self, scored: Scored) -> Net:
        """The workflow net of a candidate."""
        return workflow_net(scored.net, self._tree)

    def _weighted_arcs(self, scored: Scored) -> float:
        return weighted_arcs(scored.size, self._tuning)

    def _add_starts(self, nets: Iterable[CandidateNet | None]) -> Iterator[None]:
        for net in nets:
            if net and (scored := self._annealer.score(net, self._pick)):
                self._starts[net] = scored
            yield


def _sampled(task: Task, most_events: int, seed: int) -> Task:
    """The task with a random sample of its cases, if its variants have too many events."""
    variants = sorted(task.variants)
    if (events := sum(map(len, variants))) <= most_events:
        return task
    counts = [task.variants[trace] for trace in variants]
    size = max(1, len(variants) * most_events // events)
    return replace(task, variants=Counter(Random(seed).sample(variants, size, counts=counts)))
