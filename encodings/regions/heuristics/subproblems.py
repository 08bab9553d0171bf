"""Small versions of the whole problem, solved on the query solver.

Each method yields after each call of the solver, so that its caller can share out the work.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

from netfold.discovery.encoding import Context
from netfold.encodings.regions.labelling import Sketch
from netfold.encodings.regions.model.refinement import Refinement
from netfold.encodings.regions.model.relaxation import Relaxation
from netfold.encodings.regions.queries.pool import Pool
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.separation import Failure, Fired, Separation, Stray
from netfold.errors import SolverError


class Effort(NamedTuple):
    conflicts: int
    """For one call of the solver."""
    work: int
    """The size of the model, summed over the calls, and `_ROUND_WORK` for each."""
    size: float = math.inf
    """Of the model."""


_EASY = Effort(5_000, 3_500_000, size=15_000)
BRIEF = Effort(5_000, 3_500_000)
PATIENT = Effort(10_000, 30_000_000)
_ROUND_WORK = 20_000


class Subproblems:
    """`safe` is whether the folding class promises safety."""

    def __init__(self, separation: Separation, safe: bool, context: Context) -> None:
        self._separation, self._safe, self._context = separation, safe, context
        self._tape = separation.tape

    def _solve(
        self,
        relaxation: Relaxation,
        separation: Separation,
        below: int,
        effort: Effort,
        regions: Iterable[Region] = (),
    ) -> Generator[None, None, Sketch | None]:
        """The fewest transitions, if that is under `below` and `effort` is enough to find out."""
        refinement = Refinement(relaxation, separation, self._context, regions=regions)
        model, work = relaxation.model, effort.work
        bound = model.objectives[0].constant
        with self._context.queries(model, conflicts=effort.conflicts) as session:
            while bound < below and work > 0 and model.size <= effort.size:
                work -= model.size + _ROUND_WORK
                guard = model.within(model.objectives[0], bound)
                try:
                    assignment = session.solve([guard])
                except SolverError:
                    break
                if assignment is None:
                    bound += 1
                elif labelling := refinement.review(assignment):
                    return Sketch(labelling, refinement.regions)
                yield
        return None

    def whole(self, below: int) -> Generator[None, None, Sketch | None]:
        """The optimum, if the problem is easy. That leaves the back end just the proof."""
        return self._solve(Relaxation(self._tape, self._safe), self._separation, below, _EASY)

    def mend(
        self, pool: Pool, failures: list[Failure], below: int, effort: Effort
    ) -> Generator[None, None, Sketch | None]:
        """Split as little as mends one failure, with the transitions so far as the labels."""
        problems = self._subproblem(pool, min(failures, key=self._depth))
        relaxation = Relaxation(problems.tape, self._safe)
        if not (step := (yield from self._solve(relaxation, problems, below, effort))):
            return None
        sketch = Sketch(pool.labelling, list(pool.regions))
        finer, regions = sketch.regrouped(step.labelling.of_event)
        return Sketch(finer, regions + finer.inherit(*step))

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

    def shrink(self, sketch: Sketch) -> Iterator[Sketch | None]:
        """Solve again for one repeated label, then with those it depends on, keeping the others."""
        for label in range(self._tape.labels):
            labelling = sketch.labelling
            repeated = [a for a, copies in enumerate(labelling.of_label) if len(copies) > 1]
            for free in (1 << label, self._tape.dependent[label]) if label in repeated else ():
                if not (kept := [a for a in repeated if not free >> a & 1]):
                    continue
                relaxation = Relaxation(self._tape, self._safe)
                relaxation.fix(labelling, kept)
                limits = labelling.cost, BRIEF, sketch.regions
                if better := (yield from self._solve(relaxation, self._separation, *limits)):
                    yield (sketch := better)
                    break
