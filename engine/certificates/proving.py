"""Refuting a claim's formula with a second solver, in the solver process."""

from __future__ import annotations

from pathlib import Path

from netfold import plugins
from netfold.certificates.claims import Claim
from netfold.certificates.folder import FORMULA, REFUTATION, VERSION, Proof, digest
from netfold.certificates.formula import formulas
from netfold.formats.files.atomic import write_atomically
from netfold.model.writers import Cnf
from netfold.supervision.messages import INFEASIBLE


def prove(claim: Claim, drafts: Path) -> Proof | None:
    """Write the formula and its refutation into `drafts`. None if the claim is false."""
    prover = plugins.load("backends", "maxsat").prover
    wanted = "" if claim.bound == INFEASIBLE else f" with fewer than {claim.bound} transitions"
    notes = [f"netfold certificate, format version {VERSION}.", f"There is a net{wanted}."]
    for formula in formulas(claim):
        if (steps := prover.refute(formula.clauses)) is None:
            continue
        write_atomically(drafts / REFUTATION, (f"{step}\n" for step in steps))
        write_atomically(
            drafts / FORMULA, Cnf(formula.clauses).text(formula.variables, notes=notes)
        )
        digests = {name: digest(drafts / name) for name in (FORMULA, REFUTATION)}
        return Proof(prover.SOLVER, formula.assumed_bound, digests)
    return None
