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
import os
M0=int(os.environ.get("M0",2));MF=float(os.environ.get("MF",0.02));NF=int(os.environ.get("NF",100))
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
        self._separation = Separation(self._tape, map(task.closed, task.negatives))
        self._relaxation = Relaxation(task, self._tape)
        self._known: list[Region] = []
        self._sample = self._tape.with_prefixes(0, [1]) if "lazy-edges" not in task.disable else self._tape.states
        self._sampled = 0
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
        relaxation = self._relaxation
        if relaxation.grow(assignment):
            return
        own = relaxation.places(assignment)
        places = list(own.values())
        labelling = relaxation.labelling(assignment, self._sample, places)
        if relaxation.teach(labelling, own, most=10**6):
            return
        regions = [place.region for place in places]
        with Pool(labelling, self._context, regions + self._known) as pool:
            failures = list(self._separation.solve(pool))
            self._known = list(pool.regions)
            advice = widest_places(pool)
        if not failures:
            labelling = relaxation.labelling(assignment, self._tape.states, places, advice)
            most = max(M0, int(self._sampled * MF)) 
            if shown := relaxation.teach(labelling, own, most=most):
                self._extend(shown)
                return
            with Pool(labelling, self._context, self._known) as pool:
                failures = list(self._separation.solve(pool))
                self._known = list(pool.regions)
                if not failures:
                    yield from self._accept(pool, assignment)
        for failure in failures[:NF]:
            relaxation.separate(failure)
            if isinstance(failure, Unseparated):
                self._extend(self._tape.earliest(failure.states, 1))

    def _extend(self, positions):
        self._sampled += len(set(positions))
        self._sample = self._tape.with_prefixes(self._sample, positions)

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
