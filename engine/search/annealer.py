"""Simulated annealing over drafts. Its work is counted and seeded, so a run can be repeated."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import accumulate
from random import Random
from typing import NamedTuple

from netfold.search.behaviour import Behaviour, behaviour_of
from netfold.search.draft import Draft
from netfold.search.goals import Goal
from netfold.search.moves import Move
from netfold.search.prefix_tree import PrefixTree
from netfold.search.scoring import Score, Scorer, Scoring
from netfold.search.usage import Usage

_NEIGHBOURS = 16
"""How many moves are tried at a time. Replaying them together shares numpy's overhead."""
_MOST_MARKINGS = 5000
_REMEMBERED_STEPS = 3_000_000
_HOT, _COLD, _SMALL = 0.6, 0.13, 12
"""The temperatures, in transitions, for a small draft. A larger one needs more."""


class Scored(NamedTuple):
    draft: Draft
    size: float
    score: Score


class Annealer:
    """`size` measures a draft in transitions."""

    def __init__(
        self,
        tree: PrefixTree,
        moves: Mapping[Move, float],
        size: Callable[[Draft], float],
        seed: int,
    ) -> None:
        self._tree, self._scorer, self._size = tree, Scorer(tree), size
        self._moves, self._odds = list(moves), list(accumulate(moves.values()))
        self._chance = Random(seed)
        self._known: dict[Draft, Scored | None] = {}
        self._last: dict[Draft, tuple[Behaviour, Scoring]] = {}
        self.work = 0
        """Roughly the microseconds spent, by a count that is the same on every machine."""

    def score(self, drafts: Iterable[Draft], limit: int = _MOST_MARKINGS) -> list[Scored]:
        """Those of the drafts that have a behaviour, less their useless steps."""
        drafts = list(dict.fromkeys(drafts))
        if drafts and len(self._known) * len(drafts[0]) > _REMEMBERED_STEPS:
            self._known.clear()
        fresh = {}
        for draft in drafts:
            self.work += 20 + len(draft)
            if draft not in self._known:
                self._known[draft] = None
                if behaviour := behaviour_of(draft, self._tree.end, limit):
                    fresh[draft] = behaviour
                    self.work += len(behaviour.edges) + len(self._tree) // 100
        self._last = {}
        replays = self._scorer.replay(list(fresh.values())) if fresh else []
        for (draft, behaviour), replay in zip(fresh.items(), replays, strict=True):
            self._known[draft] = Scored(behaviour.draft, self._size(behaviour.draft), replay.score)
            self._last[behaviour.draft] = behaviour, replay
        return [scored for draft in drafts if (scored := self._known[draft])]

    def walk(self, start: Scored, goal: Goal, rounds: int) -> Iterator[list[Scored]]:
        """The neighbours that are scored in each round, while the temperature falls."""
        chance, here, usage = self._chance, start, self._usage(start.draft)
        for number in range(rounds):
            if len(here.draft) < 2:
                return
            moves = chance.choices(self._moves, cum_weights=self._odds, k=_NEIGHBOURS)
            drafts = (frozenset(flows) for move in moves if (flows := move(usage, chance)))
            neighbours = self.score(drafts, min(_MOST_MARKINGS, 30 + 4 * len(usage.markings)))
            yield neighbours
            # Gumbel noise picks each draft with its Boltzmann probability.
            temperature = (
                _HOT * (_COLD / _HOT) ** (number / rounds) * math.sqrt(max(1, here.size / _SMALL))
            )
            chosen = min(
                [here, *neighbours],
                key=lambda x: (
                    goal.energy(x.size, x.score)
                    + temperature * math.log(chance.expovariate(1) + 1e-300)
                ),
            )
            if chosen.draft != here.draft:
                here, usage = chosen, self._usage(chosen.draft)
            goal.adapt(here.size, here.score)

    def _usage(self, draft: Draft) -> Usage:
        if draft not in self._last:
            behaviour = behaviour_of(draft, self._tree.end, _MOST_MARKINGS)
            assert behaviour is not None
            self._last[draft] = behaviour, self._scorer.replay([behaviour])[0]
        self.work += 100 + len(self._tree) // 20
        return Usage(*self._last[draft], self._scorer)
