"""Each exported model is read by a solver's own parser."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest
from samples import traces

import netfold

LOG, NEGATIVES = traces("abab", "ba"), traces("ababa", "bab", "aa")


def rc2(path):
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    with RC2(WCNF(from_file=str(path))) as solver:
        return solver.compute() and solver.cost


def z3_optimum(path):
    import z3

    solver = z3.Optimize()
    solver.from_file(str(path))
    assert solver.check() == z3.sat
    return solver.model().eval(solver.objectives()[0], model_completion=True).as_long()


def scip(path):
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return round(model.getObjVal())


def cp_sat(path):
    from google.protobuf import text_format
    from ortools.sat import cp_model_pb2
    from ortools.sat.python import cp_model

    text = path.read_bytes()
    if path.suffix == ".pb":
        text = text_format.MessageToString(cp_model_pb2.CpModelProto.FromString(text))
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format(text)
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


READERS = {"wcnf": rc2, "smt2": z3_optimum, "opb": scip, "pb": cp_sat, "pbtxt": cp_sat}


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("encoding", ["regions", "slots", "paper"])
def test_the_refined_model_has_the_optimum_of_discover(tmp_path, encoding, suffix):
    path, options = tmp_path / f"m.{suffix}", {"negatives": NEGATIVES, "encoding": encoding}
    optimum = netfold.discover(LOG, **options).transitions
    assert optimum > 2
    netfold.export_model(LOG, path, **options)
    assert b"only a relaxation" in path.read_bytes()
    assert 2 <= READERS[suffix](path) <= optimum
    netfold.export_model(LOG, path, refined=True, **options)
    assert b"only a relaxation" not in path.read_bytes()
    assert READERS[suffix](path) == optimum


@pytest.mark.parametrize("encoding", ["regions", "slots", "paper"])
def test_cnf_is_satisfiable_from_the_optimum_up(tmp_path, encoding):
    from pysat.formula import CNF
    from pysat.solvers import Solver

    path, options = tmp_path / "m.cnf", {"negatives": NEGATIVES, "encoding": encoding}
    optimum = netfold.discover(LOG, **options).transitions
    for bound in (optimum - 1, optimum):
        netfold.export_model(LOG, path, refined=True, max_transitions=bound, **options)
        with Solver(bootstrap_with=CNF(from_file=str(path))) as solver:
            assert solver.solve() == (bound == optimum)
            true = set(solver.get_model() or ())
    cost = json.loads((tmp_path / "m.cnf.map.json").read_text())["cost"]
    assert cost["constant"] + sum(weight for weight, x in cost["terms"] if x in true) == optimum


@pytest.mark.parametrize("options", [{}, {"max_transitions": 9}])
def test_an_smt2_file_prints_a_model_when_it_is_run(tmp_path, options):
    netfold.export_model(LOG, tmp_path / "m.smt2", negatives=NEGATIVES, **options)
    z3 = Path(sys.executable).with_name("z3")
    printed = subprocess.check_output([z3, tmp_path / "m.smt2"], text=True)
    assert printed.startswith("sat\n") and "(define-fun b1 () Bool true)" in " ".join(
        printed.split()
    )


def test_names_stay_in_the_map(tmp_path):
    name = "a|)\n(assert false) ;"
    netfold.export_model([[name, name]], tmp_path / "m.smt2", encoding="paper")
    assert z3_optimum(tmp_path / "m.smt2") == 1
    assert "relaxation" not in (tmp_path / "m.smt2").read_text()
    variables = json.loads((tmp_path / "m.smt2.map.json").read_text())["variables"]
    assert variables[0] == {"meaning": f"the transition of event 0, {name!r}", "integer": 0}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("m.cnf", {}, "--max-transitions"),
        ("m.lp", {}, "must end in"),
        ("m.wcnf", {"encoding": "slots", "places": "max"}, "one objective"),
    ],
)
def test_refusals_write_nothing(tmp_path, name, options, message):
    with pytest.raises(netfold.InputError, match=message):
        netfold.export_model(LOG, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_an_export_that_runs_out_of_time_leaves_no_file(tmp_path):
    class Endless(netfold.Encoding):
        def formulate(self, task, context):
            problem = netfold.Problem(netfold.Model())
            problem.model.minimize(netfold.Objective())
            problem.meanings = lambda: time.sleep(600)
            return problem

    with pytest.raises(netfold.SolverError, match="time limit"):
        netfold.export_model(LOG, tmp_path / "m.wcnf", encoding=Endless(), time_limit=1.5)
    assert not list(tmp_path.iterdir())
