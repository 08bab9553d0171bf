"""One use of each dependency. `.ci/lowest` runs this with the lowest versions that are allowed."""

import json
import subprocess
import sys
import tomllib
import zoneinfo
from pathlib import Path

import pytest

import netfold
from netfold.backends.maxsat import MaxSat

ROOT = Path(__file__).parents[1]
HEADER = ["case", "activity", "timestamp"]
ROWS = [["1", "ship", "2024-03-05 14:30:00"], ["1", "pay", "2024-03-04 09:00:00"]]


def traces(source):
    return {case.trace for case in netfold.read_log(source).cases}


def least_cost(**options):
    model = netfold.Model()
    a, b, c = model.new_bools(3).tolist()
    model.add_clauses([[a, b], [b, c]])
    model.minimize(netfold.Objective(((2, a), (4, b), (3, c))))
    return netfold.optimize(model, **options).costs[0]


def test_every_dependency_has_a_floor():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [needs for name, needs in project["optional-dependencies"].items() if name != "dev"]
    needs = [need for group in [project["dependencies"], *extras] for need in group]
    assert [need for need in needs if ">=" not in need] == ["python-sat[pb]"]


def test_a_csv_file_that_is_large_enough_for_pandas(tmp_path):
    rows = [f"{n},{a},{time},{'x' * 2000}" for n in range(2500) for _, a, time in ROWS]
    (tmp_path / "log.csv").write_text("\n".join([",".join([*HEADER, "remark"]), *rows]))
    assert traces(tmp_path / "log.csv") == {("pay", "ship")}


def test_a_frame_a_workbook_and_a_parquet_file(tmp_path):
    import pandas

    frame = pandas.DataFrame(ROWS, columns=HEADER).astype({"timestamp": "datetime64[ns]"})
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    frame.to_parquet(tmp_path / "log.parquet")
    for source in (frame, tmp_path / "log.xlsx", tmp_path / "log.parquet"):
        assert traces(source) == {("pay", "ship")}


def test_zones_on_a_system_that_has_none(tmp_path, request):
    request.addfinalizer(zoneinfo.reset_tzpath)
    zoneinfo.reset_tzpath([])
    zoneinfo.ZoneInfo.clear_cache()
    rows = "1,ship,2024-03-05 10:00 Europe/Paris\n1,pay,2024-03-05 14:30 Asia/Tokyo\n"
    (tmp_path / "log.csv").write_text(f"{','.join(HEADER)}\n{rows}")
    assert traces(tmp_path / "log.csv") == {("pay", "ship")}


@pytest.mark.parametrize(
    ("backend", "solver"),
    [
        ("maxsat", "cadical300"),
        ("smt", "z3"),
        ("smt", "cvc5"),
        ("cpsat", "cp-sat"),
        ("mip", "scip"),
        ("hermax", "uwrmaxsat"),
        ("hermax", "loandra"),
    ],
)
def test_a_solver(backend, solver):
    assert least_cost(backend=backend, solver=solver) == 4


def test_a_lowering_of_pysat():
    assert least_cost(lowering={"weighted": "pb-bdd"}) == 4


def test_a_class_that_only_cloudpickle_can_send():
    class Local(MaxSat):
        pass

    assert least_cost(backend=Local) == 4


def test_a_search_and_its_pictures(tmp_path):
    net = netfold.explore([["pay", "ship"]]).pick.net
    for name in ("net.svg", "net.png"):
        netfold.write_net(net, tmp_path / name)
    assert ">ship<" in (tmp_path / "net.svg").read_text("utf-8")
    assert (tmp_path / "net.png").read_bytes().startswith(b"\x89PNG")


def test_a_campaign_on_a_cluster(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    distributed = pytest.importorskip("distributed")
    (tmp_path / "log.txt").write_text("a a\n")
    (tmp_path / "suite.toml").write_text('version = 1\n[[instances]]\nlog = "log.txt"\n[[grid]]\n')
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        words = ["bench", "run", "suite.toml", "--scheduler", cluster.scheduler_address]
        subprocess.run([sys.executable, "-m", "netfold", *words], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "suite.jsonl").read_text())["outcome"]["status"] == "optimal"
