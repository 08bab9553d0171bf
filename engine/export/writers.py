"""A whole model as DIMACS text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from netfold.model.constraints import Constraint
from netfold.model.writers import Cnf


def cnf(constraints: Sequence[Constraint], variables: int, notes: list[str]) -> Iterator[str]:
    return Cnf(constraints).text(variables, notes=notes)
