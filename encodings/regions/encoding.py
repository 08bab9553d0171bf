"""The `regions` encoding: its search for a labelling that regions can separate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from netfold.discovery.encoding import Context, Encoding, Solution
from netfold.discovery.task import Task
from netfold.encodings.regions.finishing import Finisher, UndecidedError
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.pool import Pool
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.relaxation import Relaxation
from netfold.encodings.regions.separation import Separation, Unseparated, widest_places
from netfold.encodings.regions.refinement import Refinement
from netfold.encodings.regions.tape import Tape
from netfold.model.constraints import Assignment
from netfold.optimizer.problem import Candidate, Problem

_UNSAFE_LABELLINGS = 300
"""How many labellings of one size may turn out unsafe before that size is given up."""


class Regions(Encoding):
    """Nets made of regions, in which no log state enables two transitions of one label."""

    net_class = "regions"
    honours = frozenset({"complete_traces"})
    switches = frozenset({"greedy", "lazy-edges", "symmetry"})

    def formulate(self, task: Task, context: Context) -> Problem:
        return _RegionProblem(task, context)


class _RegionProblem(Problem):
    lazy = True
    optima_only = True

    def __init__(self, task: Task, context: Context) -> None:
        self._task, self._context = task, context
        self._tape = Tape(task.structure)
        self._separation = Separation.of(self._tape, map(task.closed, task.negatives))
        self._relaxation = Relaxation(self._tape, task.folding != "sp", task.disable)
        lazy = "lazy-edges" not in task.disable
        self._refinement = Refinement(self._relaxation, self._separation, context, lazy)
        self._unsafe: Counter[int] = Counter()
        super().__init__(self._relaxation.model)

    def start(self) -> Iterator[Candidate]:
        if not self._task.negatives:
            with Pool(Labelling(self._tape), self._context) as pool:
                finisher = self._finisher(pool)
                yield Solution(finisher.complemented()).candidate(draft=True)
                with self._context.stage("places"):
                    net = finisher.precise()
                yield Solution(net).candidate()

    def meanings(self) -> Iterator[tuple[int, str]]:
        return self._relaxation.meanings()

    def review(self, assignment: Assignment) -> Iterator[Candidate]:
        if (labelling := self._refinement.review(assignment)) is not None:
            with Pool(labelling, self._context, self._refinement.regions) as pool:
                yield from self._accept(pool, assignment)

    def _accept(self, pool: Pool, assignment: Assignment) -> Iterator[Candidate]:
        try:
            with self._context.stage("places"):
                net = self._finisher(pool).precise()
        except UndecidedError:
            net = None
            self.relaxation = False
        if net is not None:
            yield Solution(net).candidate()
            return
        cost = pool.labelling.cost
        self._unsafe[cost] += 1
        self._relaxation.exclude(pool.labelling, assignment)
        if self._unsafe[cost] >= _UNSAFE_LABELLINGS or not self.relaxation:
            self.relaxation = False
            self._relaxation.require_more_than(cost)

    def _finisher(self, pool: Pool) -> Finisher:
        return Finisher(pool, self._separation, self._task.folding, self._context)
