"""Good labellings without the main solver: small versions of the problem, on the query solver.

Work is limited by counts, never by the clock, so that a run can be reproduced.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from netfold.discovery.encoding import Context
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.model.refinement import Refinement
from netfold.encodings.regions.model.relaxation import Relaxation
from netfold.encodings.regions.queries.pool import Pool
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.separation import Failure, Fired, Separation, Stray
from netfold.errors import SolverError


class _Effort(NamedTuple):
    conflicts: int
    """For one call of the solver."""
    work: int
    """The size of the model, summed over the calls, and `_ROUND_WORK` for each."""


_WHOLE = _Effort(5_000, 100_000_000)
_DIVE_STEP = _Effort(10_000, 60_000_000)
_NEIGHBOURHOOD = _Effort(5_000, 4_000_000)
_ROUND_WORK = 20_000


class Draft(NamedTuple):
    """A labelling, and regions that solve its separation problems."""

    labelling: Labelling
    regions: list[Region]


class Heuristics:
    """`safe` is whether the folding class promises safety."""

    def __init__(self, separation: Separation, safe: bool, context: Context) -> None:
        self._separation, self._safe, self._context = separation, safe, context
        self._tape = separation.tape

    def drafts(self, below: int) -> Iterator[Draft]:
        """Ever smaller drafts, all under `below` transitions. Often the whole problem is easy."""
        whole = Relaxation(self._tape, self._safe)
        if draft := self._solve(whole, self._separation, below, _WHOLE):
            yield draft
        elif draft := self._dive(below):
            yield draft
            if (smaller := self._shrink(draft)) is not draft:
                yield smaller

    def _solve(
        self,
        relaxation: Relaxation,
        separation: Separation,
        below: int,
        effort: _Effort,
        regions: Iterable[Region] = (),
    ) -> Draft | None:
        """The fewest transitions, if that is under `below` and `effort` is enough to find out."""
        refinement = Refinement(relaxation, separation, self._context, regions=regions)
        model, work = relaxation.model, effort.work
        bound = model.objectives[0].constant
        with self._context.queries(model, conflicts=effort.conflicts) as session:
            while bound < below and (work := work - model.size - _ROUND_WORK) > 0:
                guard = model.within(model.objectives[0], bound)
                try:
                    assignment = session.solve([guard])
                except SolverError:
                    break
                if assignment is None:
                    bound += 1
                elif labelling := refinement.review(assignment):
                    return Draft(labelling, refinement.regions)
        return None

    def _dive(self, below: int) -> Draft | None:
        """Split as little as mends one failure, and never look back.

        Each step is the whole problem in small, with the transitions so far as its labels. A
        region outlives any split, since each copy can keep the arcs of its parent.
        """
        labelling, regions = Labelling(self._tape), list[Region]()
        while labelling.cost < below:
            with Pool(labelling, self._context, regions) as pool:
                failures = list(self._separation.solve(pool))
            if not failures:
                return Draft(labelling, list(pool.regions))
            problems = self._subproblem(pool, min(failures, key=self._depth))
            relaxation = Relaxation(problems.tape, self._safe)
            if not (step := self._solve(relaxation, problems, below, _DIVE_STEP)):
                break
            finer = Labelling.grouping(self._tape, step.labelling.of_event)
            regions = finer.inherit(labelling, pool.regions) + finer.inherit(*step)
            labelling = finer
        return None

    def _depth(self, failure: Failure) -> int:
        """Early failures have short histories, so few labels can be to blame."""
        if isinstance(failure, Fired):
            return len(failure.run)
        (position,) = self._tape.earliest(failure.states, 1)
        return position - int(self._tape.start_of[position])

    def _subproblem(self, pool: Pool, failure: Failure) -> Separation:
        """Stop one run; or block one transition wherever a negative ends with it."""
        transitions, tape = list(pool.blocked), pool.labelling.as_labels()
        forbidden = [0] * len(transitions)
        if isinstance(failure, Fired):
            stray = Stray(tuple(map(transitions.index, failure.run)), failure.stray.events)
            return Separation(tape, forbidden, [stray])
        (position,) = self._tape.earliest(failure.states, 1)
        copies = pool.labelling.of_label[failure.label]
        target = next(t for t in copies if not pool.blocked[t] >> position & 1)
        forbidden[transitions.index(target)] = failure.states & ~pool.blocked[target]
        return Separation(tape, forbidden)

    def _shrink(self, draft: Draft) -> Draft:
        """Solve again for one repeated label, then with those it depends on, keeping the others."""
        for label in range(self._tape.labels):
            labelling = draft.labelling
            repeated = [a for a, copies in enumerate(labelling.of_label) if len(copies) > 1]
            for free in (1 << label, self._tape.dependent[label]) if label in repeated else ():
                kept = [a for a in repeated if not free >> a & 1]
                relaxation = Relaxation(self._tape, self._safe)
                relaxation.fix(labelling, kept)
                limits = labelling.cost, _NEIGHBOURHOOD
                if kept and (
                    better := self._solve(relaxation, self._separation, *limits, draft.regions)
                ):
                    draft = better
                    break
        return draft
