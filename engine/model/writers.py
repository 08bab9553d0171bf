"""A model as DIMACS CNF, WCNF, OPB or SMT-LIB 2 text."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

import numpy as np

from netfold.model import smtlib
from netfold.model.backend import Native
from netfold.model.circuits import Terms
from netfold.model.constraints import TRUE, Clauses, Constraint, Linear, Objective, on_variables


class Writer(ABC):
    """A growing model in one format. Each constraint becomes text once, as it is added."""

    suffix: ClassVar[str]
    native: ClassVar[Native] = Native.CLAUSES

    def __init__(self, constraints: Iterable[Constraint] = ()) -> None:
        self._body: list[str] = []
        self._count = 0
        for constraint in constraints:
            self.add(constraint)

    def add(self, constraint: Constraint) -> None:
        self._body.append(self._lines(constraint))
        self._count += len(constraint.rows) if isinstance(constraint, Clauses) else 1

    def text(
        self,
        variables: int,
        objective: Objective | None = None,
        assumptions: Sequence[int] = (),
        notes: Sequence[str] = (),
    ) -> Iterator[str]:
        """The whole file. The objective's constant is the weight of the literal that must hold."""
        units = self._lines(Clauses(np.array(assumptions, dtype=np.int32).reshape(-1, 1)))
        cost = None
        if objective is not None:
            cost = [*objective.terms, *([(objective.constant, TRUE)] if objective.constant else [])]
        count = self._count + len(assumptions)
        return self._file([*self._body, units], variables, count, cost, notes)

    @abstractmethod
    def _lines(self, constraint: Constraint) -> str: ...

    @abstractmethod
    def _file(
        self, body: list[str], variables: int, count: int, cost: Terms | None, notes: Sequence[str]
    ) -> Iterator[str]: ...


class Cnf(Writer):
    """It has no objective."""

    suffix = ".cnf"

    def _lines(self, constraint: Constraint) -> str:
        return _clause_lines(constraint, "")

    def _file(
        self, body: list[str], variables: int, count: int, cost: Terms | None, notes: Sequence[str]
    ) -> Iterator[str]:
        yield from (f"c {note}\n" for note in notes)
        yield f"p cnf {variables} {count}\n"
        yield from body


class Wcnf(Writer):
    """The MaxSAT Evaluation's format since 2022."""

    suffix = ".wcnf"

    def _lines(self, constraint: Constraint) -> str:
        return _clause_lines(constraint, "h ")

    def _file(
        self, body: list[str], variables: int, count: int, cost: Terms | None, notes: Sequence[str]
    ) -> Iterator[str]:
        yield from (f"c {note}\n" for note in notes)
        yield from self._hard(body, variables, count, cost or ())
        yield from (f"{weight} {-literal} 0\n" for weight, literal in cost or ())

    def _hard(self, body: list[str], variables: int, count: int, cost: Terms) -> Iterable[str]:
        return body


class OldWcnf(Wcnf):
    """The format until 2021, where a clause is hard if it outweighs all the soft ones."""

    def _hard(self, body: list[str], variables: int, count: int, cost: Terms) -> Iterable[str]:
        top = sum(weight for weight, _ in cost) + 1
        yield f"p wcnf {variables} {count + len(cost)} {top}\n"
        yield from (lines.replace("h", str(top)) for lines in body)


class Opb(Writer):
    """The pseudo-Boolean competition's linear format, which has no negated literals."""

    suffix = ".opb"
    native = Native.SUMS
    _states_sizes = True
    _heaviest = 0
    """The largest sum of the sizes of the numbers in one constraint."""

    def _lines(self, constraint: Constraint) -> str:
        if isinstance(constraint, Clauses):
            rows = map(dict.fromkeys, constraint.rows.tolist())
            return "".join(self._at_least([(1, x) for x in row], 1) for row in rows)
        assert isinstance(constraint, Linear)
        return self._at_least(*constraint.as_at_least())

    def _at_least(self, terms: Terms, bound: int) -> str:
        weights, constant = on_variables(terms)
        weight = sum(map(abs, weights.values())) + abs(bound - constant)
        self._heaviest = max(self._heaviest, weight)
        return f"{_opb_sum(weights)} >= {bound - constant} ;\n"

    def _file(
        self, body: list[str], variables: int, count: int, cost: Terms | None, notes: Sequence[str]
    ) -> Iterator[str]:
        weights, constant = on_variables(cost or ())
        weights[TRUE] = weights.get(TRUE, 0) + constant
        bits = max(self._heaviest, sum(map(abs, weights.values()))).bit_length()
        sizes = f" #equal= 0 intsize= {bits}" if self._states_sizes else ""
        yield f"* #variable= {variables} #constraint= {count}{sizes}\n"
        yield from (f"* {note}\n" for note in notes)
        if cost is not None:
            yield f"min: {_opb_sum(weights)} ;\n"
        yield from body


class OldOpb(Opb):
    """With the shorter header from before 2024, which is the only one that clasp reads."""

    _states_sizes = False


class Smt2(Writer):
    """`minimize` is the extension of z3 and OptiMathSAT; without an objective it is standard."""

    suffix = ".smt2"
    native = Native.SUMS | Native.INTEGERS

    def _lines(self, constraint: Constraint) -> str:
        return smtlib.commands(constraint)

    def _file(
        self, body: list[str], variables: int, count: int, cost: Terms | None, notes: Sequence[str]
    ) -> Iterator[str]:
        yield from (f"; {note}\n" for note in notes)
        yield "(set-option :produce-models true)\n(set-logic QF_LIA)\n"
        yield smtlib.declarations(1, variables)
        yield from body
        if cost is None:
            yield "(check-sat)\n"
        else:
            yield f"(minimize {smtlib.sum_term(cost or [(0, TRUE)])})\n"
            yield "(check-sat)\n(get-objectives)\n"
        yield "(get-model)\n"


WRITERS: dict[str, type[Writer]] = {
    "cnf": Cnf,
    "wcnf": Wcnf,
    "wcnf-old": OldWcnf,
    "opb": Opb,
    "opb-old": OldOpb,
    "smt2": Smt2,
}


def _clause_lines(clauses: Constraint, prefix: str) -> str:
    assert isinstance(clauses, Clauses)
    rows = clauses.rows.tolist()
    return "".join(f"{prefix}{' '.join(map(str, dict.fromkeys(row)))} 0\n" for row in rows)


def _opb_sum(weights: dict[int, int]) -> str:
    return " ".join(f"{weight:+d} x{variable}" for variable, weight in weights.items())
