"""What a program's output and exit status claim. Nothing here looks at the model."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any


class NoAnswerError(Exception):
    """The message completes a sentence about the program."""


class GaveUpError(NoAnswerError):
    """It is not at fault, but has no proof."""


@dataclass(frozen=True)
class Answer:
    """A claimed assignment."""

    true: list[int]
    integers: dict[int, int] = field(default_factory=dict)
    optimal: bool = False
    cost: int | None = None
    """What the program says that it costs, if it says so."""


# Many programs exit with 0 whatever they found, and clasp with 30 once its search is exhausted.
_EXIT_STATUSES = {
    "SATISFIABLE": (0, 10, 30),
    "OPTIMUM FOUND": (0, 10, 30),
    "UNSATISFIABLE": (0, 20),
}
_NOT_PROVED_BEST = 10
_TOKEN = re.compile(r'[()]|"[^"]*"|;.*|[^\s()";]+')


def read_competition(output: str, status: int) -> Answer | None:
    """The `s`, `o` and `v` lines of the SAT, MaxSAT and pseudo-Boolean competitions."""
    lines = _marked_lines(output)
    verdicts = {" ".join(words[1:]) for words in lines if words[0] == "s"}
    if len(verdicts) != 1:
        raise NoAnswerError(
            "printed `s` lines that disagree" if verdicts else "printed no `s` line"
        )
    verdict = verdicts.pop()
    if verdict not in _EXIT_STATUSES:
        raise GaveUpError(f"gave up with `s {verdict}`")
    if status not in _EXIT_STATUSES[verdict]:
        raise NoAnswerError(f"printed `s {verdict}`, which its exit status belies")
    values, costs = _last_run(lines, "v"), _last_run(lines, "o")
    if verdict == "UNSATISFIABLE":
        if any(values):
            raise NoAnswerError("printed both `s UNSATISFIABLE` and an assignment")
        return None
    if not any(values):
        raise NoAnswerError("printed no assignment (it may need a flag for that)")
    try:
        cost = int("".join(costs[-1][:1])) if costs else None
        true = _true_variables(values)
    except ValueError as error:
        raise NoAnswerError(f"printed an unreadable `o` or `v` line ({error})") from None
    return Answer(true, {}, verdict == "OPTIMUM FOUND" and status != _NOT_PROVED_BEST, cost)


def has_verdict(output: str) -> bool:
    """Whether it says that there is an assignment, or that there is none."""
    verdicts = (" ".join(words[1:]) for words in _marked_lines(output) if words[0] == "s")
    return any(verdict in _EXIT_STATUSES for verdict in verdicts)


def last_assignment(output: str) -> Answer | None:
    """The last `v` lines of any output, whatever else it says. They may be cut short."""
    with suppress(ValueError):
        if any(values := _last_run(_marked_lines(output), "v")):
            return Answer(_true_variables(values))
    return None


def _marked_lines(output: str) -> list[list[str]]:
    split = (line.split() for line in output.splitlines() if not line[:1].isspace())
    return [words for words in split if words and words[0] in ("s", "o", "v")]


def _last_run(lines: list[list[str]], kind: str) -> list[list[str]]:
    """Each run of `v` lines is an assignment, each `o` line is a cost, and the last ones count."""
    runs = [list(run) for mark, run in groupby(lines, key=lambda words: words[0]) if mark == kind]
    return [words[1:] for words in runs[-1]] if runs else []


def _true_variables(lines: list[list[str]]) -> list[int]:
    """From bits, with or without spaces, or from literals such as `-2` and `-x2`."""
    words = [word for line in lines for word in line]
    unspaced, bits = all(len(line) <= 1 for line in lines), "".join(words)
    if (unspaced or len(bits) == len(words)) and set(bits) <= {"0", "1"}:
        return [variable for variable, bit in enumerate(bits, 1) if bit == "1"]
    literals = {int(word.replace("x", "", 1).replace("~", "-")) for word in words}
    true = [literal for literal in literals if literal > 0]
    if any(-literal in literals for literal in true):
        raise ValueError("a variable has both values")
    return true


def read_smtlib(output: str, status: int) -> Answer | None:
    """The responses to `check-sat`, perhaps `get-objectives`, and `get-model`."""
    responses = (response for response in _expressions(output) if response != "success")
    # An error before the verdict means that part of the model was skipped.
    verdict = next(responses, None)
    if verdict in ("unknown", "timeout"):
        raise NoAnswerError(f"gave up with `{verdict}`")
    if verdict not in ("sat", "unsat"):
        raise NoAnswerError("did not begin its answer with `sat` or `unsat`")
    # After `unsat` the request for a model fails, for which programs exit with 1.
    if status not in ((0, 10) if verdict == "sat" else (0, 1, 20)):
        raise NoAnswerError(f"printed `{verdict}`, which its exit status belies")
    if verdict == "unsat":
        return None
    true, integers, cost = [], {}, None
    for response in responses:
        match response:
            case ["objectives", [*_, value]]:
                cost = _number(value)
            case list():
                for name, value in _definitions(response):
                    if name[0] == "b" and value == "true":
                        true.append(int(name[1:]))
                    elif name[0] == "n" and (number := _number(value)) is not None:
                        integers[int(name[1:])] = number
    if not true:
        raise NoAnswerError("printed no assignment")
    return Answer(true, integers, cost is not None, cost)


def _definitions(model: list[Any]) -> Iterator[tuple[str, Any]]:
    for entry in model:
        match entry:
            case ["define-fun", str(name), [], _, value] if re.fullmatch(r"\|?[bn]\d+\|?", name):
                yield name.strip("|"), value


def _number(term: Any) -> int | None:
    match term:
        case str() if term.isdecimal():
            return int(term)
        case ["-", str(digits)] if digits.isdecimal():
            return -int(digits)
    return None


def _expressions(text: str) -> list[Any]:
    """The complete S-expressions of `text`, as nested lists of words."""
    stack: list[list[Any]] = [[]]
    for token in _TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")" and len(stack) > 1:
            closed = stack.pop()
            stack[-1].append(closed)
        elif not token.startswith(";"):
            stack[-1].append(token)
    return stack[0]
