"""The order in which the heuristics are tried."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from netfold.discovery.encoding import Context
from netfold.discovery.task import Task
from netfold.encodings.regions.heuristics.coarsening import merge_copies
from netfold.encodings.regions.heuristics.learning import split_by_evidence
from netfold.encodings.regions.heuristics.machines import fold_into
from netfold.encodings.regions.heuristics.splitting import split_by_flags
from netfold.encodings.regions.heuristics.subproblems import BRIEF, PATIENT, Subproblems
from netfold.encodings.regions.labelling import Labelling, Sketch
from netfold.encodings.regions.places.cover import Uses
from netfold.encodings.regions.queries.pool import Pool
from netfold.encodings.regions.separation import Failure, Fired, Separation
from netfold.search.draft import Draft
from netfold.search.machines import transitions_of
from netfold.search.prefix_tree import PrefixTree
from netfold.search.starts.merging import merge_states

_FEW_SPLITS = 8
"""If flags need no more than these, the negatives are too few to learn a machine from."""
_MANY_SPLITS = 50
"""If they need more than these, and a machine can stand in, they are given up."""
_FEW_STATES = 16
"""With no more wrong states than these, flags are cheap, and the solver gets little time."""
_OVERSHOOT = 1.25
"""Splitting may pass the best cost by this factor, since merging wins some back."""
_SHRINKABLE = 20
"""With more copies than this, solving again for a few labels is as hard as the whole."""
_MOST_COPIES = 200
"""With more transitions than labels by this many, a sketch is too dear to improve or finish."""


class Heuristics:
    """Nets without the main solver. Work is limited by counts, never by the clock."""

    def __init__(self, task: Task, separation: Separation, context: Context) -> None:
        self._task, self._separation, self._context = task, separation, context
        self._tape = separation.tape
        self._subproblems = Subproblems(separation, task.folding != "sp", context)
        self._unsplit = Sketch(Labelling(self._tape), [])
        self._machines: Iterator[Draft] | None = None
        self._best: Sketch | None = None

    def first_nets(self) -> Iterator[tuple[Labelling, Uses]]:
        """Ever smaller, at least one, and with no solver at all. Their places are safe together."""
        tape = self._tape
        limit = tape.labels + _MANY_SPLITS if tape.structure.sequential else math.inf
        flags = split_by_flags(self._separation, self._unsplit, self._context, limit)
        if flags.separated:
            yield flags.labelling, flags.uses
        cost = flags.labelling.cost if flags.separated else math.inf
        if tape.structure.sequential and cost > tape.labels + _FEW_SPLITS:
            self._machines = merge_states(PrefixTree.of(self._task), self._context.seed)
            if (machine := next(self._machines, None)) and transitions_of(machine) < cost:
                yield fold_into(machine, tape)

    def steps(self, first: Sketch) -> Iterator[Sketch | None]:
        """A little work at each step, and sometimes a sketch that is better than all before."""
        if first.labelling.cost < self._below:
            # Its places are still plain, and a time limit might end the search with them.
            self._best = first
            yield first
        if optimum := (yield from self._subproblems.whole(self._below)):
            yield optimum
            return
        for sketch in chain(self._from_above(), self._from_below(True), self._from_below(False)):
            if sketch and sketch.labelling.cost < self._below:
                self._best = sketch
                yield sketch
            else:
                yield None

    @property
    def _below(self) -> int:
        """What a sketch must cost less than, to be of use."""
        return self._best.labelling.cost if self._best else self._tape.labels + _MOST_COPIES

    def _from_above(self) -> Iterator[Sketch | None]:
        """Further machines, and then the merges that a net can make and a machine cannot."""
        for machine in self._machines or ():
            labelling, uses = fold_into(machine, self._tape)
            yield Sketch(labelling, list(uses))
        if self._machines and self._best:
            yield from self._polished(self._best)

    def _from_below(self, by_evidence: bool) -> Iterator[Sketch | None]:
        """Split by evidence, or else by the solver. Where neither gets on, flags finish the net."""
        separation, context = self._separation, self._context
        sketch, stuck, below = self._unsplit, False, int(_OVERSHOOT * self._below)
        while sketch.labelling.cost < below:
            with Pool(sketch.labelling, context, sketch.regions) as pool:
                failures = list(separation.solve(pool))
            sketch, finer = Sketch(sketch.labelling, list(pool.regions)), None
            if not failures:
                yield sketch
                yield from self._polished(sketch)
                return
            few = _wrong_states(failures) <= _FEW_STATES
            if by_evidence and not stuck:
                finer = yield from split_by_evidence(separation, pool, context)
            if finer is None and not stuck:
                effort = BRIEF if few else PATIENT
                finer = yield from self._subproblems.mend(pool, failures, below, effort)
            stuck = finer is None
            # New regions may spare some of the last few flags, so add those one at a time.
            limit = len(sketch.labelling.occurs) + 1 if few else below + 1
            sketch = finer or self._flagged(sketch, failures, limit)
            yield None

    def _flagged(self, sketch: Sketch, failures: list[Failure], limit: int) -> Sketch:
        """Flags mend whatever fails, at a high price. They stop short only at `limit`."""
        strays = [failure.stray for failure in failures if isinstance(failure, Fired)]
        rest = replace(self._separation, strays=strays)
        finer, uses, _ = split_by_flags(rest, sketch, self._context, limit)
        return Sketch(finer, [*finer.inherit(*sketch), *uses])

    def _polished(self, sketch: Sketch) -> Iterator[Sketch | None]:
        merged = sketch
        for merged in merge_copies(self._separation, sketch, self._context):
            yield merged
        if merged.labelling.cost <= self._tape.labels + _SHRINKABLE:
            yield from self._subproblems.shrink(merged)


def _wrong_states(failures: list[Failure]) -> int:
    return sum(1 if isinstance(f, Fired) else f.states.bit_count() for f in failures)
