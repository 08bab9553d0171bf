"""A solver program, started afresh on a file for each call."""

from __future__ import annotations

import math
import os
import shlex
import shutil
import signal
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar

from netfold.backends.external.answers import (
    Answer,
    GaveUpError,
    NoAnswerError,
    has_verdict,
    last_assignment,
    read_competition,
    read_smtlib,
)
from netfold.backends.external.program import Ending, run_program
from netfold.errors import InputError, OutOfTimeError, SolverError, UnprovedError
from netfold.model.backend import Backend, SolverSettings
from netfold.model.constraints import TRUE, Assignment, Constraint, Integer, Objective
from netfold.model.evaluation import Evaluator
from netfold.model.scratch import scratch_folder
from netfold.model.writers import WRITERS, OldOpb

_USAGE = 'external needs --solver-option format=cnf --solver-option "command=cadical {file}"'
_SHOWN_LINES = 6
_SHOWN_WIDTH = 200


class External(Backend):
    """Options are `format` and `command`. Every assignment is tested against the model."""

    solvers: ClassVar = {"program": "netfold"}

    # Many programs keep weights in 32 bits.
    largest_sum = 2**30

    def __init__(self, settings: SolverSettings) -> None:
        super().__init__(settings)
        if unknown := settings.options.keys() - {"format", "command"}:
            raise InputError(f"--solver-option {min(unknown)}: external takes format and command")
        if len(settings.options) < 2:
            raise InputError(f"{_USAGE}, or the like")
        self._format = settings.options["format"]
        if self._format not in WRITERS:
            raise InputError(
                f"--solver-option format={self._format}: choose from {', '.join(WRITERS)}"
            )
        self._command = _split(settings.options["command"])
        self._writer = WRITERS[self._format]()
        self.native = self._writer.native
        self._constraints: list[Constraint] = []
        self._evaluator = Evaluator(self._constraints)
        self._may_need_old_header = self._format == "opb"

    def add(self, constraint: Constraint) -> None:
        self._constraints.append(constraint)
        self._writer.add(constraint)

    def solve(self, variables: int, assumptions: Sequence[int]) -> Assignment | None:
        return self._ask(variables, None, assumptions)

    def minimize(self, variables: int, objective: Objective) -> Assignment | None:
        if self._format == "cnf":
            raise InputError("CNF has no objective; use --search binary or linear, or format=wcnf")
        # A constant changes no choice, and WCNF cannot hold one below zero.
        return self._ask(variables, Objective(objective.terms) if objective.terms else None, ())

    def _ask(
        self, variables: int, objective: Objective | None, assumptions: Sequence[int]
    ) -> Assignment | None:
        if variables == TRUE and not any(isinstance(c, Integer) for c in self._constraints):
            # There is nothing to choose, and not every program can read such a file.
            only = Assignment.of([TRUE], variables)
            return only if self._evaluator.satisfies(only, assumptions=assumptions) else None
        with scratch_folder() as folder:
            path = folder / f"model{self._writer.suffix}"
            with self.overhead(), path.open("w", encoding="ascii") as file:
                file.writelines(self._writer.text(variables, objective, assumptions))
            ending = self._run(path, variables, objective)
        first_opb, self._may_need_old_header = self._may_need_old_header, False
        if first_opb and not ending.stopped and not has_verdict(ending.output):
            self._writer = OldOpb(self._constraints)
            return self._ask(variables, objective, assumptions)
        with self.overhead():
            try:
                return self._conclude(ending, variables, objective, assumptions)
            except NoAnswerError as flaw:
                solved = objective is not None and self._hand_over(variables, ending.output)
                unproved = solved and isinstance(flaw, GaveUpError)
                error = (
                    OutOfTimeError if ending.stopped else UnprovedError if unproved else SolverError
                )
                raise error(
                    f"the program {self._command[0]} {flaw}; exit status {ending.status}, "
                    + _ending(ending.output, ending.errors)
                ) from None

    def _run(self, path: Path, variables: int, objective: Objective | None) -> Ending:
        fields = {"{seed}": self.settings.seed, "{threads}": self.settings.threads, "{file}": path}
        command = self._command
        for name, value in fields.items():
            command = [word.replace(name, str(value)) for word in command]
        if objective is None or self._format == "smt2":
            return run_program(command, path.parent, math.inf, 0, lambda _: None)
        seconds = self.seconds_to_search()
        grace = (self.time_left() - seconds) / 2
        return run_program(
            command, path.parent, seconds, grace, partial(self._hand_over, variables)
        )

    def _hand_over(self, variables: int, output: str) -> bool:
        """Whether the last assignment in this output is a solution."""
        if (answer := last_assignment(output)) is None:
            return False
        assignment = self._assignment(answer, variables)
        if (holds := self._evaluator.satisfies(assignment)) and self.solution_listener:
            self.solution_listener(assignment)
        return holds

    def _conclude(
        self, ending: Ending, variables: int, objective: Objective | None, assumed: Sequence[int]
    ) -> Assignment | None:
        if ending.status < 0:
            raise NoAnswerError(f"crashed ({signal.strsignal(-ending.status)})")
        read = read_smtlib if self._format == "smt2" else read_competition
        answer = read(ending.output, ending.status)
        if ending.stopped:
            raise NoAnswerError("was stopped, so its word is not taken for a proof")
        if answer is None:
            return None
        assignment = self._assignment(answer, variables)
        if not self._evaluator.satisfies(assignment, assumptions=assumed):
            raise NoAnswerError("gave a wrong assignment, which breaks the model")
        if objective is not None:
            cost = assignment.cost(objective)
            if answer.cost not in (None, cost):
                raise NoAnswerError(f"claimed a cost of {answer.cost} for an assignment of {cost}")
            if cost and not answer.optimal:
                raise GaveUpError("gave up before it proved an optimum")
        return assignment

    def _assignment(self, answer: Answer, variables: int) -> Assignment:
        """Programs leave out variables that do not matter, and may add some of their own."""
        integers = (x for x in self._constraints if isinstance(x, Integer))
        return Assignment.of(
            [variable for variable in answer.true if variable <= variables],
            variables,
            (answer.integers.get(x.index, x.low) for x in integers),
        )


def _split(command: str) -> list[str]:
    where = f"--solver-option command={command}"
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""  # A backslash separates folders there.
    try:
        words = list(lexer)
    except ValueError as error:
        raise InputError(f"{where}: {str(error).lower()}") from None
    if not any("{file}" in word for word in words):
        raise InputError(f"{where}: write {{file}} where the model's path goes")
    words[0] = os.path.expanduser(words[0])  # noqa: PTH111 - `Path` would drop a leading "./"
    if shutil.which(words[0]) is None:
        raise InputError(f"{where}: there is no program {words[0]} that can be run")
    return words


def _ending(*outputs: str) -> str:
    lines = [line for text in outputs for line in text.strip().splitlines()[-_SHOWN_LINES:]]
    shown = ("".join(c if c.isprintable() else " " for c in line[:_SHOWN_WIDTH]) for line in lines)
    return "\n  ".join(["and its output ends:", *shown]) if lines else "and no output"
