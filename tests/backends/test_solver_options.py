"""An option is obeyed, refused or said to be idle, and none turns a guess into a proof."""

import random
from itertools import combinations

import pytest

import netfold
from netfold import InputError, Model, Objective, SolverError
from netfold.model.session import Session
from netfold.optimizer.configuration import Configuration


def cover():
    """A weighted vertex cover whose first solutions are far from the best."""
    chance, model = random.Random(1), Model()
    vertices = model.new_bools(40).tolist()
    model.add_clauses([edge for edge in combinations(vertices, 2) if chance.random() < 0.2])
    return model, Objective.weighted((chance.randint(1, 9), x) for x in vertices)


def least(backend, solver=None, **options):
    model, objective = cover()
    opener = Configuration(backend, "native", solver, options).resolved().opener()
    with Session(model, opener()) as session:
        return session.minimize(objective).cost(objective)


@pytest.mark.parametrize(
    ("backend", "solver", "options"),
    [
        ("cpsat", None, {"relative_gap_limit": 10}),
        ("cpsat", None, {"absolute_gap_limit": 500}),
        ("cpsat", None, {"stop_after_first_solution": True}),
        ("maxsat", "minisat22", {"conflicts": 1}),
        ("maxsat", "cadical195", {"conflicts": 1, "exhaust": True, "minz": True}),
        ("smt", None, {"rlimit": 3000}),
        ("mip", "scip", {"node_limit": 0}),
        ("mip", "highs", {"node_limit": 0}),
    ],
)
def test_a_limit_is_obeyed_and_proves_nothing(backend, solver, options):
    with pytest.raises(SolverError, match=r"gave up|FEASIBLE"):
        least(backend, solver, **options)


@pytest.mark.parametrize(
    ("backend", "solver", "options"),
    [
        ("maxsat", "minisat22", {"conflicts": 10**6, "exhaust": True, "minz": True, "trim": 2}),
        ("maxsat", "cadical195", {"elim": 0}),
        ("smt", None, {"maxsat_engine": "rc2"}),
        ("mip", "scip", {"cuts": "off", "presolve": "off"}),
        ("mip", "highs", {"heuristics": "high"}),
    ],
)
def test_other_options_keep_the_optimum(backend, solver, options):
    assert least(backend, solver, **options) == least("cpsat")


@pytest.mark.parametrize(
    ("choices", "options", "message"),
    [
        ({"backend": "cpsat"}, {"fix_variables_to_their_hinted_value": True}, "proves nothing"),
        ({"backend": "cpsat"}, {"subsolver_params": "{use_exact_lp_reason:f}"}, "proves nothing"),
        ({}, {"conflicts": 0}, "1 or more"),
        ({"solver": "cadical300"}, {"factor": 1}, "variables that it adds"),
        ({"backend": "smt"}, {"maxsat_engine": "rc2"}, "maxsat_engine"),
        ({"backend": "smt", "search": "native"}, {"no_such": 1}, "no_such"),
        ({"backend": "smt", "search": "native"}, {"maxsat_engine": "best"}, "choose from"),
        ({"backend": "mip"}, {"mip_rel_gap": 0.5}, "mip takes"),
    ],
)
def test_refusals(choices, options, message):
    with pytest.raises(InputError, match=message):
        netfold.discover([["a"]], solver_options=options, **choices)


def test_a_gap_limit_on_a_planted_log(data):
    stem = data / "planted" / "erk-2"
    inputs = {"dependence": f"{stem}.dep", "negatives": f"{stem}.neg.txt"}
    options = {
        "backend": "cpsat",
        "search": "native",
        "solver_options": {"relative_gap_limit": 0.5},
    }
    result = netfold.discover(f"{stem}.txt", **inputs, **options)
    assert result.lower_bound <= netfold.discover(f"{stem}.txt", **inputs).transitions
