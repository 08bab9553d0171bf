import os
import signal
import threading
import time
from itertools import combinations

import psutil
import pytest

import netfold
from netfold import Model, Objective, Problem, optimize
from netfold.backends.maxsat import MaxSat

BACKENDS = ["maxsat", "smt", "cpsat", "portfolio"]
SEARCHES = ["binary", "linear", "native"]


def pigeons(holes):
    """Leaving one pigeon out is easy to find, and very hard to prove best."""
    model = Model()
    sits, left_out = model.new_bools(holes + 1, holes), model.new_bools(holes + 1)
    model.add_each(left_out, *sits.T)
    for one, other in combinations(sits, 2):
        model.add_each(-one, -other)
    model.minimize(Objective.count(left_out))
    return model


def descendants():
    return {process.pid for process in psutil.Process().children(recursive=True)}


@pytest.fixture
def no_new_processes():
    before = descendants()
    yield
    assert descendants() <= before


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("backend", BACKENDS)
def test_objectives_are_lexicographic(backend, search):
    model = Model()
    a, b, c = model.new_bools(3)
    model.add_clauses([[a, b], [a, c]])
    model.minimize(Objective.weighted([(2, a), (1, b), (1, c)], 5), Objective.weighted([(-3, b)]))
    outcome = optimize(model, backend=backend, search=search)
    assert (outcome.status, outcome.costs, outcome.lower_bound) == ("optimal", (7, -3), 7)
    assert [outcome.solution[x] for x in (a, b, c)] == [False, True, True]


@pytest.mark.parametrize("search", SEARCHES)
def test_no_solution_and_no_objective(search):
    model = Model()
    model.add_clause([x := model.new_bool()])
    assert optimize(model, search=search).solution[x]
    model.add_clause([-x])
    assert optimize(model, search=search).status == "infeasible"


@pytest.mark.parametrize("search", SEARCHES)
def test_lazy_constraints(search):
    class Cover(Problem):
        """A vertex cover of a ring of seven, told of one edge at a time."""

        def review(self, assignment):
            for edge in zip(chosen, [*chosen[1:], chosen[0]], strict=True):
                if not any(assignment[x] for x in edge):
                    return self.model.add_clause(edge) or []
            return super().review(assignment)

    model = Model()
    chosen = model.new_bools(7).tolist()
    model.minimize(Objective.count(chosen))
    outcome = optimize(Cover(model), search=search)
    assert (outcome.status, outcome.costs) == ("optimal", (4,))


def test_a_narrowed_model_proves_nothing():
    class Narrowed(Problem):
        def review(self, assignment):
            if self.relaxation:
                self.relaxation = False
                return self.model.add_clause([x]) or []
            return super().review(assignment)

    model = Model()
    model.minimize(Objective.count([x := model.new_bool()]))
    outcome = optimize(Narrowed(model))
    assert (outcome.status, outcome.costs, outcome.lower_bound) == ("feasible", (1,), 0)


def test_a_review_that_does_nothing_is_an_error_not_a_loop():
    problem = Problem(pigeons(2))
    problem.review = lambda assignment: []
    with pytest.raises(netfold.SolverError, match="neither accepted"):
        optimize(problem)


@pytest.mark.parametrize("backend", ["maxsat", "smt"])
def test_a_time_out_keeps_the_best_and_leaves_no_process(backend, no_new_processes):
    outcome = optimize(pigeons(14), backend=backend, search="linear", time_limit=2)
    assert (outcome.status, outcome.stopped, outcome.lower_bound) == ("feasible", "time-limit", 0)


def test_cancelling_from_another_thread(no_new_processes):
    cancel = threading.Event()
    threading.Timer(1, cancel.set).start()
    assert optimize(pigeons(14), cancel=cancel).stopped == "interrupt"


class Crashing(MaxSat):
    def solve(self, variables, assumptions):
        os.kill(os.getpid(), signal.SIGSEGV)


def test_a_crash_with_nothing_found_is_a_clear_error(no_new_processes):
    with pytest.raises(netfold.SolverError, match="ended by signal 11"):
        optimize(pigeons(3), backend=Crashing)


def test_a_crash_keeps_the_net_found_so_far(no_new_processes):
    result = netfold.discover([["a"] * 3], negatives=[["a"] * 4], backend=Crashing)
    assert (result.status, result.stopped, result.report.ok) == ("feasible", "crash", True)
    assert "signal 11" in result.notes[-1]


def test_the_deadline_covers_the_first_stage_too(no_new_processes):
    problem = Problem(pigeons(2))
    problem.start = lambda: time.sleep(600)
    outcome = optimize(problem, time_limit=1)
    assert (outcome.status, outcome.stopped) == ("unknown", "time-limit")


def test_the_portfolio_does_not_wait_for_a_stuck_racer():
    """Only the first racer runs the heuristics."""
    problem = Problem(pigeons(2))
    problem.start = lambda: time.sleep(600)
    outcome = optimize(problem, backend="portfolio", threads=2, time_limit=60)
    assert (outcome.status, outcome.costs, outcome.stopped) == ("optimal", (1,), None)


@pytest.mark.parametrize(
    ("backend", "options", "message"),
    [
        ("maxsat", {"elim": 0}, "minisat22 takes only"),
        ("maxsat", {"trim": "much"}, "takes integers"),
        ("smt", {"no_such": 1}, "no_such"),
        ("cpsat", {"no_such": 1}, "no_such"),
    ],
)
def test_bad_solver_options_are_refused(backend, options, message):
    with pytest.raises(netfold.InputError, match=message):
        netfold.discover([["a"]], backend=backend, solver_options=options)


@pytest.mark.parametrize(
    ("backend", "options"),
    [("maxsat", {"conflicts": 1}), ("smt", {"rlimit": 100}), ("cpsat", {"max_time_in_seconds": 0})],
)
def test_a_solver_that_gives_up_is_not_taken_for_unsatisfiable(backend, options):
    model = pigeons(9)
    model.add_linear(model.objectives[0].terms, at_most=0)
    with pytest.raises(netfold.SolverError, match=r"gave up|UNKNOWN"):
        optimize(model, backend=backend, solver_options=options)
