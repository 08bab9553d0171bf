"""The `regions` encoding: its search for a labelling that regions can separate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from netfold.discovery.encoding import Context, Encoding, Solution
from netfold.discovery.task import Task
from netfold.encodings.regions.heuristics.splitting import split_until_separated
from netfold.encodings.regions.heuristics.subproblems import Heuristics
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.model.refinement import Refinement
from netfold.encodings.regions.model.relaxation import Relaxation
from netfold.encodings.regions.places.finishing import Finisher, UndecidedError, plain_net
from netfold.encodings.regions.queries.pool import Pool
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.separation import Separation
from netfold.encodings.regions.tape import Tape
from netfold.model.constraints import Assignment
from netfold.optimizer.problem import Candidate, Problem

_UNSAFE_LABELLINGS = 300
"""How many labellings of one size may turn out unsafe before that size is given up."""
_QUICKLY_POLISHED = 300
"""Up to this many transitions, choosing precise places takes about a second."""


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
        tape = Tape(task.structure)
        self._separation = Separation.of(tape, map(task.closed, task.negatives))
        self._relaxation = Relaxation(tape, task.folding != "sp", task.disable)
        sampled = "lazy-edges" not in task.disable
        self._refinement = Refinement(self._relaxation, self._separation, context, sampled)
        self._unsafe: Counter[int] = Counter()
        super().__init__(self._relaxation.model)

    def start(self) -> Iterator[Candidate]:
        self._first = labelling, uses = split_until_separated(self._separation)
        yield Solution(plain_net(labelling, uses, self._task.folding)).candidate(draft=True)
        if not self._task.negatives or "greedy" in self._task.disable:
            return
        heuristics = Heuristics(self._separation, self._task.folding != "sp", self._context)
        improved = False
        for draft in heuristics.drafts(below=labelling.cost):
            with suppress(UndecidedError):
                found = self._finished(*draft)
                improved |= bool(found)
                yield from found
        # The search may now take long, and a time limit would end it with this net.
        if not improved and labelling.cost <= _QUICKLY_POLISHED:
            yield from self.polish()

    def polish(self) -> Iterator[Candidate]:
        with suppress(UndecidedError):
            yield from self._finished(*self._first)

    def review(self, assignment: Assignment) -> list[Candidate]:
        if (labelling := self._refinement.review(assignment)) is None:
            return []
        try:
            if found := self._finished(labelling, self._refinement.regions):
                return found
        except UndecidedError:
            self.relaxation = False
        self._relaxation.exclude(labelling, assignment)
        self._unsafe[labelling.cost] += 1
        if self._unsafe[labelling.cost] >= _UNSAFE_LABELLINGS or not self.relaxation:
            self.relaxation = False
            self._relaxation.require_more_than(labelling.cost)
        return []

    def _finished(self, labelling: Labelling, regions: Iterable[Region]) -> list[Candidate]:
        """The net of a labelling, or nothing if no choice of places is safe."""
        with self._context.stage("places"), Pool(labelling, self._context, regions) as pool:
            net = Finisher(pool, self._separation, self._task.folding, self._context).precise()
        return [] if net is None else [Solution(net).candidate()]

    def meanings(self) -> Iterator[tuple[int, str]]:
        return self._relaxation.meanings()
