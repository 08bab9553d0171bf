"""Good labellings without the main solver: small versions of the problem, on the query solver.

Work is limited by counts, never by the clock, so that a run can be reproduced.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from netfold.discovery.encoding import Context
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.pool import Pool
from netfold.encodings.regions.refinement import Refinement
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.relaxation import Relaxation
from netfold.encodings.regions.separation import Separation
from netfold.errors import SolverError

_CONFLICTS_A_CALL = 20_000
_WHOLE_WORK = 40_000_000
_STEP_WORK = 100_000_000
_NEIGHBOURHOOD_WORK = 4_000_000
"""Work is the size of the model, summed over the calls of the solver."""
_ROUND_WORK = 20_000
"""What a round costs besides its call."""


class Draft(NamedTuple):
    """A labelling, and regions that solve its separation problems."""

    labelling: Labelling
    regions: list[Region]


class Heuristics:
    def __init__(self, separation: Separation, safe: bool, context: Context) -> None:
        self._separation, self._safe, self._context = separation, safe, context
        self._tape = separation.tape

    def drafts(self, below: int) -> Iterator[Draft]:
        """Ever smaller drafts, all of fewer than `below` transitions."""
        if draft := self._solve(
            Relaxation(self._tape, self._safe), self._separation, below, _WHOLE_WORK
        ):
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
        work: int,
        regions: list[Region] | None = None,
    ) -> Draft | None:
        """The fewest transitions, if that is under `below` and `work` is enough to find out."""
        refinement = Refinement(relaxation, separation, self._context, regions=regions or [])
        model, posted = relaxation.model, None
        bound = model.objectives[0].constant
        with self._context.queries(model, conflicts=_CONFLICTS_A_CALL) as session:
            while bound < below and (work := work - model.size - _ROUND_WORK) > 0:
                if posted != (model.objectives[0], bound):
                    posted, guard = (objective := model.objectives[0], bound), model.new_bool()
                    model.add_linear(
                        objective.terms, at_most=bound - objective.constant, when=guard
                    )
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
        """Split as little as blocks the negatives of one transition, and never look back.

        Each step is the whole problem in small, with the transitions so far as its labels. A
        region outlives any split, since each copy can keep the arcs of its parent.
        """
        separation = self._separation.without_strays()
        tape, labelling, regions = separation.tape, Labelling(separation.tape), list[Region]()
        while labelling.cost < below:
            with Pool(labelling, self._context, regions) as pool:
                wrong = [
                    pool.block(t, separation.forbidden[labelling.label(t)]) for t in pool.blocked
                ]
            if not any(wrong):
                return Draft(Labelling(self._tape, labelling.copies), list(pool.regions))
            first = tape.earliest(_union(wrong), 1)[0]
            target = next(n for n, states in enumerate(wrong) if states >> first & 1)
            labels = labelling.as_labels()
            problems = Separation(labels, [w if n == target else 0 for n, w in enumerate(wrong)])
            if not (
                step := self._solve(Relaxation(labels, safe=True), problems, below, _STEP_WORK)
            ):
                break
            finer = Labelling.grouping(tape, step.labelling.of_event)
            regions = finer.inherit(labelling, pool.regions) + finer.inherit(*step)
            labelling = finer
        return None

    def _shrink(self, draft: Draft) -> Draft:
        """Solve again for one repeated label and those it depends on, with the others as they are."""
        for label in range(self._tape.labels):
            labelling = draft.labelling
            if len(labelling.of_label[label]) > 1:
                repeated = [a for a, copies in enumerate(labelling.of_label) if len(copies) > 1]
                for free in (1 << label, self._tape.dependent[label]):
                    relaxation = Relaxation(self._tape, self._safe)
                    relaxation.fix(labelling, [a for a in repeated if not free >> a & 1])
                    smaller = self._solve(
                        relaxation,
                        self._separation,
                        labelling.cost,
                        _NEIGHBOURHOOD_WORK,
                        draft.regions,
                    )
                    if smaller:
                        draft = smaller
                        break
        return draft


def _union(sets: list[int]) -> int:
    states = 0
    for some in sets:
        states |= some
    return states
