"""How a model came to be: the assignments that its encoding reviewed, in their order.

They need no trust. Whichever assignments an encoding reviews, its model stays a relaxation.
"""

from __future__ import annotations

import json
import zlib
from base64 import b64decode, b64encode
from dataclasses import dataclass
from operator import index
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from netfold.errors import InputError
from netfold.formats.documents import read_document
from netfold.optimizer.problem import Problem

if TYPE_CHECKING:
    from netfold.model.constraints import Assignment

_VERSION = 1
_MOST_VARIABLES = 2**31 - 2


class Review(NamedTuple):
    variables: int
    """Of the model at that moment. Between reviews, the search numbers some of its own."""
    booleans: str
    """The bits of the assignment, compressed and in Base64."""
    integers: tuple[int, ...]

    @classmethod
    def of(cls, assignment: Assignment, variables: int) -> Review:
        import numpy as np

        bits = zlib.compress(np.packbits(assignment.booleans).tobytes())
        return cls(variables, b64encode(bits).decode(), tuple(map(int, assignment.integers)))

    def assignment(self) -> Assignment:
        import numpy as np

        from netfold.model.constraints import Assignment

        packed = zlib.decompressobj().decompress(b64decode(self.booleans), self.variables // 8 + 1)
        bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=self.variables + 1)
        return Assignment(bits.view(np.bool_), self.integers)


@dataclass(frozen=True)
class Refinements:
    seed: int
    disable: tuple[str, ...]
    reviews: tuple[Review, ...]
    variables: int
    """Of the model in the end."""

    def text(self) -> str:
        reviews = [review._asdict() for review in self.reviews]
        head = {"format": "netfold-refinements", "version": _VERSION}
        return json.dumps(head | vars(self) | {"reviews": reviews}) + "\n"

    @classmethod
    def read(cls, path: Path) -> Refinements:
        def build(data: dict[str, Any]) -> Refinements:
            reviews = tuple(
                Review(index(x["variables"]), str(x["booleans"]), tuple(map(index, x["integers"])))
                for x in data["reviews"]
            )
            switches = tuple(map(str, data["disable"]))
            return cls(index(data["seed"]), switches, reviews, index(data["variables"]))

        return read_document(path, "refinements", _VERSION, build)

    def replay(self, problem: Problem) -> None:
        """Refine a problem that has just been posed. Raises `InputError` if they do not fit it."""
        for number, review in enumerate(self.reviews, 1):
            _skip_to(problem, review.variables)
            if (assignment := _solution(review, problem)) is None:
                raise InputError(f"review {number} is not of a solution of these inputs' model")
            list(problem.review(assignment))
        _skip_to(problem, self.variables)
        if not problem.relaxation:
            raise InputError("the reviews cut nets off, so no bound follows from the model")


def _solution(review: Review, problem: Problem) -> Assignment | None:
    from netfold.model.evaluation import Evaluator

    try:
        assignment = review.assignment()
    except (ValueError, zlib.error):
        return None
    whole = len(assignment.integers) == len(problem.model.integers)
    holds = whole and Evaluator(problem.model.constraints).satisfies(assignment)
    return assignment if holds else None


def _skip_to(problem: Problem, variables: int) -> None:
    if not problem.model.variables <= variables <= _MOST_VARIABLES:
        raise InputError("the reviews count other variables than these inputs' model has")
    problem.model.variables = variables
