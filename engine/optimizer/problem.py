"""What the optimizer is given: a model, and a judge of its assignments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from netfold.supervision.messages import Candidate

if TYPE_CHECKING:
    from netfold.model.constraints import Assignment, Integer
    from netfold.model.model import Model


class Problem:
    """A model whose every assignment is a solution. Subclass it to decode or to refine lazily.

    The model must be a relaxation: for every real solution it has an assignment that costs no
    more. That is what makes its optimum a lower bound.
    """

    lazy = False
    """True if the first model leaves constraints out."""

    optima_only = False
    """True if assignments that cost more than the model's optimum are not worth a review.

    This holds for the first objective only.
    """

    relaxation = True
    """Set this to False before cutting off real solutions. No later bound is then claimed."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @staticmethod
    def infeasible() -> Problem:
        """A problem that has no solution."""
        from netfold.model.constraints import Objective
        from netfold.model.model import Model

        model = Model()
        model.add_clause([])
        model.minimize(Objective())
        return Problem(model)

    def start(self) -> Iterable[Candidate]:
        """Solutions found without the main solver."""
        return ()

    def complete(self) -> None:
        """If you can, replace a lazy `model` by one that leaves nothing out. Exports call this."""

    def settle(self, cost: int) -> None:
        """An objective is fixed at `cost`, and the search is about to turn to the next."""

    def polish(self) -> Iterable[Candidate]:
        """The search is over and its best solution is still the last draft: a finished one."""
        return ()

    def meanings(self) -> Iterable[tuple[int | Integer, str]]:
        """What the main literals and integers stand for, for the map of an exported model."""
        return ()

    def review(self, assignment: Assignment) -> Iterable[Candidate]:
        """Give a solution that costs no more than `assignment`, or change `model` to exclude it.

        It may do both, give dearer solutions too, or replace `model` with another relaxation.
        """
        yield Candidate(tuple(map(assignment.cost, self.model.objectives)), assignment)
