"""Simulated annealing over candidate nets (Kirkpatrick, Gelatt and Vecchi, 1983).

Chance is seeded, and work is counted and never timed, so a search can be repeated exactly. The
searching methods are generators, which yield often so that the caller can report or stop.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, cycle
from random import Random
from typing import NamedTuple

from netfold.local_search.candidate_net import CandidateNet
from netfold.local_search.moves.sequential import Move
from netfold.local_search.objectives import Rank, SearchObjective
from netfold.local_search.prefix_tree import PrefixTree
from netfold.local_search.score import Scored
from netfold.local_search.scoring import Scorer
from netfold.local_search.tuning import DEFAULT_TUNING, Effort, SearchTuning

_MOVES_PER_TEMPERATURE = 16
"""After this many moves, a run updates its temperature and its penalty weights, and yields."""
_LARGEST_START, _MOST_PER_LABEL = 1500, 3
"""A net with more transitions than both of these allow is not annealed."""
_WORK_TO_PROPOSE = 45
"""What proposing a move adds to `Scorer.work`."""


class RankedNet(NamedTuple):
    """A net with its rank under one objective."""

    rank: Rank
    scored: Scored


class Annealer:
    """Minimises one objective at a time, and keeps an incumbent for each of the `objectives`.

    Any net that is scored may become the incumbent of any objective. A move is refused unless
    `allows` is true of the net that it proposes.
    """

    def __init__(
        self,
        tree: PrefixTree,
        objectives: Sequence[SearchObjective],
        moves: Sequence[Move],
        seed: int,
        allows: Callable[[CandidateNet], bool] = lambda _: True,
        tuning: SearchTuning = DEFAULT_TUNING,
    ) -> None:
        self.scorer, self._allows, self._tuning = Scorer(tree, tuning), allows, tuning
        self._moves, self._chance = moves, Random(seed)
        self._weights = list(accumulate(tuning.move_weights[move.__name__] for move in moves))
        self.incumbents: dict[SearchObjective, list[RankedNet]] = {x: [] for x in objectives}
        """For each objective, every net that has been its incumbent. The current one is last."""

    def best(self, objective: SearchObjective) -> Scored | None:
        """The incumbent of an objective, if it has one yet."""
        return self.incumbents[objective][-1].scored if self.incumbents[objective] else None

    def score(self, net: CandidateNet, objective: SearchObjective) -> Scored | None:
        """Score a net on the whole log. None if it is unsafe, unsound or too large."""
        self.scorer.set_costs(objective.per_deviation, objective.per_rejected)
        largest = max(_LARGEST_START, _MOST_PER_LABEL * len(self.scorer.tree.labels))
        playable = len(net) <= largest and self.scorer.admit(net)
        return self._update_incumbents(self.scorer.replay()) if playable else None

    def minimise(
        self,
        objective: SearchObjective,
        starts: Iterable[Scored],
        effort: Effort,
        extra_starts: int = 0,
    ) -> Iterator[None]:
        """Make ever longer annealing runs, until several in a row bring no improvement.

        The start of least energy gets the first run, and the next `extra_starts` get one each.
        Later runs begin at the incumbent, except that each cycle of the markup exponents opens
        with a start that has not been tried.
        """
        tuning, incumbents = self._tuning, self.incumbents[objective]
        starts, limit = sorted(starts, key=objective.energy), self.scorer.work + effort.most_work
        earned = stalled = 0
        for run, exponent in enumerate(cycle(tuning.markup_exponents)):
            patience = min(max(earned, effort.patience), tuning.most_patience)
            if not incumbents or stalled >= patience or self.scorer.work > limit:
                return
            before = incumbents[-1]
            untried = 1 + extra_starts if run == 0 else run % len(tuning.markup_exponents) == 0
            chosen, starts = starts[:untried] or [before.scored], starts[untried:]
            transitions = min(max(len(before.scored.net), 10), 80)
            moves = effort.moves_per_transition * transitions * (2 + run) // 2
            for start in chosen:
                objective.begin_run(exponent)
                until = min(limit, self.scorer.work + tuning.work_per_move * moves)
                yield from self.anneal(start.net, objective, moves, until)
            improvement = self._improvement(before.rank, incumbents[-1].rank)
            earned += sum(improvement >= least for least in tuning.improvements)
            stalled = 0 if improvement >= tuning.improvements[0] else stalled + 1

    def anneal(
        self,
        start: CandidateNet,
        objective: SearchObjective,
        moves: int,
        limit: float = math.inf,
        only: Move | None = None,
    ) -> Iterator[None]:
        """Make one annealing run, which ends after `moves` or when the work reaches `limit`.

        It draws among all moves, unless `only` one is given.

        The Metropolis rule accepts a rise in energy with probability exp(-rise / temperature).
        Here it is applied by drawing the greatest acceptable rise first, so that the replay can
        stop as soon as the neighbour appears to exceed that threshold.
        """
        chance, scorer, began = self._chance, self.scorer, self.scorer.work
        if (current := self.score(start, objective)) is None:
            return
        usage, refused = scorer.usage(), set[CandidateNet]()
        for tried in range(0, moves, _MOVES_PER_TEMPERATURE):
            progress = max(tried / moves, (scorer.work - began) / max(1, limit - began))
            if progress >= 1 or len(current.net) < 2:
                return
            objective.adapt(current, progress)
            energy = objective.energy(current)
            temperature = objective.temperature(current, progress)
            drawn = chance.choices(self._moves, cum_weights=self._weights, k=_MOVES_PER_TEMPERATURE)
            for move in [only] * len(drawn) if only else drawn:
                scorer.work += _WORK_TO_PROPOSE
                net = frozenset(move(usage, chance) or current.net)
                if net == current.net or net in refused or not self._allows(net):
                    continue
                threshold = temperature * chance.expovariate(1)
                neighbour = self._score_neighbour(net, current, objective, threshold)
                if neighbour is None or objective.energy(neighbour) > energy + threshold:
                    refused.add(net)
                else:
                    current, energy, usage = neighbour, objective.energy(neighbour), scorer.usage()
                    refused.clear()
            yield

    def _score_neighbour(
        self, net: CandidateNet, current: Scored, objective: SearchObjective, threshold: float
    ) -> Scored | None:
        """None if it is unsound, has far more markings than `current`, or is refused early."""
        admitted = self.scorer.admit(net, 200 + 4 * current.markings)
        if admitted is None:
            return None
        trimmed, size = admitted
        if trimmed == current.net:
            return None
        allowance = objective.allowance(current, trimmed, size, threshold)
        return self._update_incumbents(self.scorer.replay(current, allowance))

    def _update_incumbents(self, scored: Scored | None) -> Scored | None:
        for objective, incumbents in self.incumbents.items():
            rank = scored and objective.rank(scored)
            if scored and rank and (not incumbents or rank < incumbents[-1].rank):
                incumbents.append(RankedNet(rank, scored))
        return scored

    def _improvement(self, old: Rank, new: Rank) -> float:
        """The relative fall in cost, or 0 if that is less than one arc.

        A smaller violation of the constraints counts as the least improvement.
        """
        if new[:-1] < old[:-1]:
            return self._tuning.improvements[0]
        return (old[-1] - new[-1]) / max(1, new[-1]) if old[-1] - new[-1] >= 1 else 0
