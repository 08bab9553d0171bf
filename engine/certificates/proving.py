"""Refuting a claim's formula with a second solver, and checking that, in the solver process."""

from __future__ import annotations

import shutil
import subprocess
from pathlib import Path
from typing import Any

from netfold import plugins
from netfold.certificates.claims import Claim
from netfold.certificates.folder import (
    FORMULA,
    MAP,
    PROOF_FILES,
    REFINEMENTS,
    REFUTATION,
    Proof,
    digest,
)
from netfold.certificates.formula import formulas
from netfold.formats.files.atomic import write_atomically


def prove(claim: Claim, drafts: Path) -> Proof | None:
    """Write the formula and its refutation into `drafts`. None if the claim is false."""
    for formula in formulas(claim):
        if (steps := _prover().refute(formula.clauses)) is None:
            continue
        write_atomically(drafts / REFUTATION, (f"{step}\n" for step in steps))
        write_atomically(drafts / FORMULA, formula.text())
        write_atomically(drafts / MAP, formula.map())
        write_atomically(drafts / REFINEMENTS, claim.refinements.text())
        digests = {name: digest(drafts / name) for name in PROOF_FILES}
        return Proof(_prover().SOLVER, formula.assumed_bound, digests)
    return None


def check_refutation(folder: Path) -> tuple[bool, str]:
    """Whether the formula has no solution, by the best means that is installed, and which."""
    formula, refutation = (folder.absolute() / name for name in (FORMULA, REFUTATION))
    if program := shutil.which("drat-trim"):
        command = [program, str(formula), str(refutation)]
        answer = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        return b"s VERIFIED" in map(bytes.strip, answer.stdout.splitlines()), "drat-trim"
    try:
        if not plugins.installed_version("dratify"):
            return not _prover().has_solution(formula), "solving the formula again"
        from dratify import check_proof, parse_dimacs

        clauses = parse_dimacs(formula.read_text("ascii"))
        return check_proof(clauses, refutation.read_text("ascii")).ok, "dratify"
    except ValueError as error:
        return False, f"reading it ({error})"


def _prover() -> Any:
    return plugins.load("backends", "maxsat").prover
