"""What release 9fbc1e4 offered and wrote. More may come, but nothing of it may go.

`v1/` holds files exactly as that commit wrote them. Never write them again.
"""

import inspect
import json
import re
import shutil
from functools import reduce
from pathlib import Path

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import netfold
import netfold.conformance
from netfold.bench.instances.index import read_folder
from netfold.bench.instances.instance import Selection
from netfold.bench.running.records import read_records
from netfold.bench.suites.suite import read_suite
from netfold.cli.main import main
from netfold.discovery.request import Options

V1 = Path(__file__).with_name("v1")
SURFACE = json.loads((V1 / "surface.json").read_text())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(V1, tmp_path / "v1"))
    return Path.cwd()


def assert_takes(function, released):
    """Each released parameter keeps its name, position and default; new ones are optional."""
    parameters = dict(inspect.signature(function).parameters)
    order, by_position = list(parameters), True
    for position, text in enumerate(filter(None, re.split(r", (?=[\w*])", released))):
        if text == "*":
            by_position = False
            continue
        name, _, default = text.lstrip("*").partition("=")
        parameter = parameters.pop(name)
        if by_position:
            assert order[position] == name and parameter.kind != parameter.KEYWORD_ONLY
        if default:
            assert parameter.default is not parameter.empty
            assert default in ("...", repr(parameter.default))
    assert all(p.default is not p.empty or p.kind == p.VAR_KEYWORD for p in parameters.values())


def test_public_names_and_their_parameters():
    for name, parameters in SURFACE["names"].items():
        assert name.split(".")[0] in (*netfold.__all__, "conformance")
        found = reduce(getattr, name.split("."), netfold)
        if parameters is not None:
            assert_takes(found, parameters)


def test_keywords_of_discover():
    assert set(SURFACE["options"].split()) <= Options.__annotations__.keys()


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    rows = re.findall(r"^  (-.*?)(?:  |$)", capsys.readouterr().out, re.M)
    assert set(SURFACE["flags"][command].split()) <= set(re.findall(r"-[\w-]+", " ".join(rows)))


@pytest.mark.parametrize("command", SURFACE["json"])
def test_json_keys(command, folder, capsys):
    assert main([*command.split(), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    keys = {*printed, *(f"statistics.{key}" for key in printed.get("statistics", ()))}
    assert set(SURFACE["json"][command].split()) <= keys
    assert printed["version"] == 1


def holds(whole, part):
    """Whether `whole` has all that `part` has."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    return whole == part


@pytest.mark.parametrize("name", ["result.json", "result-with-folding.json", "closed.json"])
def test_results_open_whole(name, tmp_path):
    netfold.Result.load(V1 / name).save(tmp_path / name)
    assert holds(json.loads((tmp_path / name).read_text()), json.loads((V1 / name).read_text()))


def test_a_loaded_result_gives_its_summary():
    summary = json.loads((V1 / "summary.json").read_text())
    assert holds(netfold.Result.load(V1 / "result.json").summary(), summary)


@pytest.mark.parametrize(("net", "result"), [("net", "result"), ("closed", "closed")])
def test_nets_open_whole(net, result):
    assert netfold.read_net(V1 / f"{net}.pnml") == netfold.Result.load(V1 / f"{result}.json").net


def test_an_exported_model_and_its_map_keep_their_form(folder):
    netfold.export_model("ends.txt", "new.wcnf", negatives="ends.neg.txt", refined=True)
    old, new = (json.loads(Path(f"{name}.wcnf.map.json").read_text()) for name in ("model", "new"))
    assert old.keys() <= new.keys() and new["version"] == 1
    for name in ("model", "new"):
        with RC2(WCNF(from_file=f"{name}.wcnf")) as solver:
            assert solver.compute() is not None and solver.cost == 2


def test_an_index_opens_whole():
    [instance] = read_folder(V1 / "instances", Selection())
    assert instance.identity == read_records(V1 / "records.jsonl")[0].instance


def test_records_open_whole():
    lines = (V1 / "records.jsonl").read_text().splitlines()
    for record, line in zip(read_records(V1 / "records.jsonl"), lines, strict=True):
        assert holds(json.loads(record.line()), json.loads(line))


def test_records_resume_their_campaign(folder, capsys):
    recorded = [record.key for record in read_records(V1 / "records.jsonl")]
    assert [run.key for run in read_suite(V1 / "suite.toml")] == recorded
    assert main(["bench", "run", "suite.toml", "-o", "records.jsonl"]) == 0
    assert "6 runs, of which records.jsonl already holds 6" in capsys.readouterr().err
    assert Path("records.jsonl").read_bytes() == (V1 / "records.jsonl").read_bytes()
