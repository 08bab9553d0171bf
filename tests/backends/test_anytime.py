"""Solvers that find solutions and prove nothing."""

import ctypes
import random
import shlex
import sys

import pytest
from samples import traces

import netfold
from netfold import InputError, Model, Objective, SolverSettings
from netfold.backends.hermax import Hermax
from netfold.backends.hermax_program import ANYTIME_SOLVERS


def cover(size):
    """Choose the fewest vertices that touch each edge of a random graph."""
    chance, model = random.Random(0), Model()
    vertices = model.new_bools(size).tolist()
    edges = [chance.sample(vertices, 2) for _ in range(4 * size)]
    model.add_clauses(edges)
    model.minimize(Objective.count(vertices))
    return model, edges


def program(script, **options):
    """Variables 2 and 3 differ, and cost 5 and 7."""
    model = Model()
    a, b = model.new_bools(2).tolist()
    model.add_clauses([[a, b], [-a, -b]])
    model.minimize(Objective(((5, a), (7, b))))
    given = {"format": "wcnf", "command": f"sh -c {shlex.quote(script)} {{file}}"}
    return netfold.optimize(
        model, backend="external", search="native", solver_options=given, **options
    )


def on_sigterm(answer):
    return f"trap 'printf \"{answer}\\n\"; exit 0' TERM; while :; do sleep 0.1; done"


@pytest.mark.parametrize(
    ("script", "costs"),
    [
        (on_sigterm("o 7\\ns SATISFIABLE\\nv 1 0 1"), (7,)),
        (on_sigterm("s OPTIMUM FOUND\\nv 101"), (7,)),
        (on_sigterm("s SATISFIABLE\\nv 111"), None),
        (on_sigterm("s UNSATISFIABLE"), None),
        ("trap '' TERM; echo v 101; echo o 5; echo v 110; sleep 600", (5,)),
    ],
    ids=["answers", "boasts", "is wrong", "denies", "will not stop"],
)
def test_a_stopped_program_gives_a_solution_and_never_a_bound(script, costs):
    outcome = program(script, time_limit=3)
    assert (outcome.costs, outcome.lower_bound, outcome.stopped) == (costs, 0, "time-limit")
    assert outcome.status == ("feasible" if costs else "unknown")


def test_a_program_that_ends_without_a_proof_keeps_its_solution():
    outcome = program("echo s SATISFIABLE; echo v 1 1 0; exit 10")
    assert (outcome.status, outcome.costs, outcome.lower_bound) == ("feasible", (5,), 0)


@pytest.mark.parametrize("solver", ANYTIME_SOLVERS)
def test_the_anytime_solvers_of_hermax(solver):
    pytest.importorskip("hermax", reason="the hermax extra is not installed")
    options = {"backend": "hermax", "solver": solver, "search": "native"}
    for size, limit in ((6, None), (400, 5)):
        model, edges = cover(size)
        outcome = netfold.optimize(model, time_limit=limit, **options)
        assert (outcome.status, outcome.lower_bound) == ("feasible", 0)
        assert all(outcome.solution[a] or outcome.solution[b] for a, b in edges)
        assert outcome.costs[0] < size


@pytest.mark.parametrize("backend", ["cpsat", "smt", "mip"])
def test_native_search_hands_over_what_it_meets(backend):
    model, edges = cover(600)
    outcome = netfold.optimize(model, backend=backend, search="native", time_limit=5)
    assert (outcome.status, outcome.stopped) == ("feasible", "time-limit")
    assert all(outcome.solution[a] or outcome.solution[b] for a, b in edges)


def test_a_net_from_an_anytime_solver_is_not_called_optimal():
    pytest.importorskip("hermax", reason="the hermax extra is not installed")
    task = {"negatives": traces("aaa", "ab"), "encoding": "paper"}
    best = netfold.discover(traces("aab"), **task).transitions
    found = netfold.discover(
        traces("aab"), backend="hermax", solver="loandra", search="native", **task
    )
    assert (found.status, found.transitions, found.lower_bound) == ("feasible", best, 2)
    assert "without a proof" in found.notes[-1]


@pytest.mark.parametrize("solver", ANYTIME_SOLVERS)
@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_the_anytime_solvers_of_hermax_are_refused_without_glibc(solver, platform, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(ctypes, "CDLL", None if platform == "win32" else lambda _: object())
    with pytest.raises(InputError, match=f"{solver} needs Linux with glibc.*coretrail"):
        Hermax(SolverSettings(solver))
