"""The order in which the heuristics are tried."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain
from random import Random

from netfold.discovery.encoding import Context
from netfold.discovery.task import Task
from netfold.encodings.machines.machine import Machine
from netfold.encodings.machines.merging import merge_states
from netfold.encodings.prefix_tree import PrefixTree
from netfold.encodings.regions.heuristics.coarsening import merge_copies
from netfold.encodings.regions.heuristics.learning import split_by_evidence
from netfold.encodings.regions.heuristics.machines import fold_into
from netfold.encodings.regions.heuristics.splitting import split_by_flags
from netfold.encodings.regions.heuristics.subproblems import BRIEF, PATIENT, Effort, Subproblems
from netfold.encodings.regions.labelling import Draft, Labelling
from netfold.encodings.regions.places.cover import Uses
from netfold.encodings.regions.queries.pool import Pool
from netfold.encodings.regions.separation import Failure, Fired, Separation

_FEW_SPLITS = 8
"""If flags need no more than these, the negatives are too few to learn a machine from."""
_MANY_SPLITS = 50
"""If they need more than these, and a machine can stand in, they are given up."""
_ATTEMPTS = 4
_NEARLY = 1.25
"""An attempt has succeeded if flags finish it within this factor."""
_MOST_COPIES = 200
"""With more transitions than labels by this many, a draft is too dear to improve or finish."""


class Heuristics:
    """Nets without the main solver. Work is limited by counts, never by the clock."""

    def __init__(self, task: Task, separation: Separation, context: Context) -> None:
        self._task, self._separation, self._context = task, separation, context
        self._tape = separation.tape
        self._subproblems = Subproblems(separation, task.folding != "sp", context)
        self._unsplit = Draft(Labelling(self._tape), [])
        self._machines: Iterator[Machine] | None = None
        self._best: Draft | None = None
        self._exhausted: Draft | None = None
        """The last draft in which no two copies could be merged."""

    def first_nets(self) -> Iterator[tuple[Labelling, Uses]]:
        """Ever smaller, at least one, and with no solver at all. Their places are safe together."""
        tape = self._tape
        limit = tape.labels + _MANY_SPLITS if tape.structure.sequential else math.inf
        if flags := split_by_flags(self._separation, self._unsplit, self._context, limit):
            yield flags
        cost = flags[0].cost if flags else math.inf
        if tape.structure.sequential and cost > tape.labels + _FEW_SPLITS:
            self._machines = merge_states(PrefixTree.of(self._task), self._context.seed)
            if (machine := next(self._machines)).cost < cost:
                yield fold_into(machine, tape)

    def steps(self, first: Draft) -> Iterator[Draft | None]:
        """A little work at each step, and sometimes a draft that is better than all before."""
        if first.labelling.cost < self._below:
            # Its places are still plain, and a time limit might end the search with them.
            self._best = first
            yield first
        for draft in chain(self._from_above(), self._from_below(), self._polished()):
            if draft and draft.labelling.cost < self._below:
                self._best = draft
                yield draft
            else:
                yield None

    @property
    def _below(self) -> int:
        """What a draft must cost less than, to be of use."""
        return self._best.labelling.cost if self._best else self._tape.labels + _MOST_COPIES

    def _from_above(self) -> Iterator[Draft]:
        """Further machines, and then the merges that a net can make and a machine cannot."""
        if self._machines is None:
            return
        for machine in self._machines:
            labelling, uses = fold_into(machine, self._tape)
            yield Draft(labelling, list(uses))
        yield from self._merged()

    def _from_below(self) -> Iterator[Draft | None]:
        """A wrong split can make all later ones hard, so make several brief attempts first."""
        attempts, chance = [], Random(self._context.seed)
        for number in range(_ATTEMPTS):
            attempt = yield from self._split(self._unsplit, BRIEF, chance if number else None)
            whole = self._completed(*attempt)
            yield whole
            if whole and whole.labelling.cost <= _NEARLY * attempt[0].labelling.cost:
                return
            attempts.append(attempt)
        furthest, _ = min(attempts, key=lambda attempt: len(attempt[1]))
        yield self._completed(*(yield from self._split(furthest, PATIENT)))

    def _polished(self) -> Iterator[Draft | None]:
        yield from self._merged()
        if self._best:
            yield from self._subproblems.shrink(self._best)

    def _split(
        self, draft: Draft, effort: Effort, chance: Random | None = None
    ) -> Generator[None, None, tuple[Draft, list[Failure]]]:
        """Split by evidence, or else by the solver, until nothing fails or neither gets on."""
        separation, context = self._separation, self._context
        while True:
            with Pool(draft.labelling, context, draft.regions) as pool:
                failures = list(separation.solve(pool))
            finer = None
            if failures and draft.labelling.cost < self._below:
                finer = (yield from split_by_evidence(separation, pool, context, chance)) or (
                    yield from self._subproblems.mend(pool, failures, self._below, effort)
                )
            if finer is None:
                return Draft(draft.labelling, list(pool.regions)), failures
            draft = finer

    def _completed(self, draft: Draft, failures: list[Failure]) -> Draft | None:
        """Flags mend whatever still fails, at a high price."""
        if not failures:
            return draft
        strays = [failure.stray for failure in failures if isinstance(failure, Fired)]
        rest = replace(self._separation, strays=strays)
        if not (flags := split_by_flags(rest, draft, self._context, self._below)):
            return None
        finer, uses = flags
        return Draft(finer, [*finer.inherit(*draft), *uses])

    def _merged(self) -> Iterator[Draft]:
        if self._best and self._best is not self._exhausted:
            yield from merge_copies(self._separation, self._best, self._context)
            self._exhausted = self._best
