"""A model as WCNF, DIMACS CNF, SMT-LIB 2 or OPB text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from netfold.model import smtlib
from netfold.model.constraints import TRUE, Clauses, Constraint, Linear, Objective


def wcnf(
    constraints: Sequence[Constraint], objective: Objective, notes: list[str]
) -> Iterator[str]:
    """The MaxSAT Evaluation's 2022 format. The constant is a soft clause that cannot hold."""
    yield from (f"c {note}\n" for note in notes)
    yield from _clause_lines(constraints, "h ")
    yield from (f"{weight} {-literal} 0\n" for weight, literal in _cost(objective))


def cnf(constraints: Sequence[Constraint], variables: int, notes: list[str]) -> Iterator[str]:
    yield from (f"c {note}\n" for note in notes)
    yield f"p cnf {variables} {_count(constraints)}\n"
    yield from _clause_lines(constraints, "")


def smt2(
    constraints: Sequence[Constraint], variables: int, objective: Objective | None, notes: list[str]
) -> Iterator[str]:
    """`minimize` is the extension of z3 and OptiMathSAT; without an objective it is standard."""
    yield from (f"; {note}\n" for note in notes)
    yield "(set-logic QF_LIA)\n" + smtlib.declarations(1, variables)
    yield from map(smtlib.commands, constraints)
    if objective is None:
        yield "(check-sat)\n"
    else:
        cost = smtlib.sum_term(_cost(objective) or [(0, TRUE)])
        yield f"(minimize {cost})\n(check-sat)\n(get-objectives)\n"


def opb(
    constraints: Sequence[Constraint], variables: int, objective: Objective, notes: list[str]
) -> Iterator[str]:
    """The pseudo-Boolean competition's linear format, which has no negated literals."""
    yield f"* #variable= {variables} #constraint= {_count(constraints)}\n"
    yield from (f"* {note}\n" for note in notes)
    weights, constant = _on_variables(_cost(objective))
    weights[TRUE] = weights.get(TRUE, 0) + constant
    yield f"min: {_opb_sum(weights)} ;\n"
    for constraint in constraints:
        if isinstance(constraint, Clauses):
            yield from (_at_least([(1, x) for x in row], 1) for row in constraint.rows.tolist())
        elif isinstance(constraint, Linear):
            slack = sum(weight for weight, _ in constraint.literals) - constraint.bound
            negated = [(weight, -literal) for weight, literal in constraint.literals]
            yield _at_least([*negated, (slack, -constraint.when)], slack)


def _cost(objective: Objective) -> list[tuple[int, int]]:
    return [*objective.terms, *([(objective.constant, TRUE)] if objective.constant else [])]


def _count(constraints: Sequence[Constraint]) -> int:
    return sum(len(c.rows) if isinstance(c, Clauses) else 1 for c in constraints)


def _clause_lines(constraints: Sequence[Constraint], prefix: str) -> Iterator[str]:
    for clauses in constraints:
        assert isinstance(clauses, Clauses)
        rows = clauses.rows.tolist()
        yield "".join(f"{prefix}{' '.join(map(str, dict.fromkeys(row)))} 0\n" for row in rows)


def _on_variables(terms: Iterable[tuple[int, int]]) -> tuple[dict[int, int], int]:
    """Weights of variables, and a constant: a negated literal counts as 1 - x."""
    weights: dict[int, int] = {}
    constant = 0
    for weight, literal in terms:
        weights[abs(literal)] = weights.get(abs(literal), 0) + (weight if literal > 0 else -weight)
        constant += weight if literal < 0 else 0
    return weights, constant


def _opb_sum(weights: dict[int, int]) -> str:
    return " ".join(f"{weight:+d} x{variable}" for variable, weight in weights.items())


def _at_least(terms: Iterable[tuple[int, int]], bound: int) -> str:
    weights, constant = _on_variables(terms)
    return f"{_opb_sum(weights)} >= {bound - constant} ;\n"
