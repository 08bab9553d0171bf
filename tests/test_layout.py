"""The import rules of docs/architecture.md, and packaging."""

import ast
import graphlib
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pytest

import netfold

ROOT = Path(__file__).parents[1]
PACKAGES = {
    "engine": "netfold",
    "encodings": "netfold/encodings",
    "backends": "netfold/backends",
    "bench": "netfold/bench",
}
SOLVERS = {
    **dict.fromkeys(("maxsat", "rc2", "proofs", "pysat_sums"), ("pysat", "pysolvers")),
    **dict.fromkeys(("smt", "z3_text", "cvc5_text"), ("pysmt", "z3", "cvc5")),
    **dict.fromkeys(("cpsat", "mip"), ("ortools",)),
}
ANY_SOLVER = ("pysat", "pysolvers", "pysmt", "z3", "cvc5", "ortools", "hermax")
PARTS = ("netfold.encodings", "netfold.backends", "netfold.bench")


def imports(folder):
    """(file, dotted name) for every import, those inside functions too."""
    found = []
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found += [(path, alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                found += [(path, f"{node.module}.{alias.name}") for alias in node.names]
            elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "netfold":
                found.append((path, f"netfold.{node.attr}"))
    assert found
    return found


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("engine", ANY_SOLVER + PARTS),
        ("encodings", (*ANY_SOLVER, *PARTS[1:], "netfold.checker")),
        ("bench", ANY_SOLVER),
        ("engine/checker", ("netfold.unfolding", "netfold.model", "netfold.tasks")),
        ("engine/model", ("netfold.nets", "netfold.logs", "netfold.tasks")),
        ("engine/optimizer", ("netfold.nets", "netfold.logs", "netfold.tasks")),
        ("engine/supervision", ("netfold.nets", "netfold.logs", "netfold.optimizer")),
        ("engine/local_search", ("netfold.checker", "netfold.exploration", "netfold.discovery")),
        ("engine/tasks", ("netfold.discovery", "netfold.exploration", "netfold.local_search")),
        ("engine/analysis", ("netfold.discovery",)),
        ("engine/exploration", ("netfold.discovery",)),
        ("encodings", ("netfold.discovery",)),
    ],
)
def test_forbidden_imports(folder, forbidden):
    assert [(path.name, name) for path, name in imports(folder) if name.startswith(forbidden)] == []


def calls(folder, *functions):
    """(file, call) for every call of a function with one of these names."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in functions:
                yield path.relative_to(ROOT).as_posix(), node


def test_the_plug_ins_that_are_asked_for_by_name():
    """These are dependencies too, though no import shows them."""
    named = {
        (path, call.args[-1].value)
        for folder in PACKAGES
        for path, call in calls(folder, "plugins.load", "Configuration")
        if call.args and isinstance(call.args[-1], ast.Constant)
    }
    assert named == {
        ("engine/certificates/proving.py", "maxsat"),
        ("engine/cli/main.py", "bench"),
        ("engine/tasks/encoding.py", "maxsat"),
        ("engine/tasks/noise.py", "regions"),
        ("engine/export/files.py", "cpsat"),
    }


def test_no_other_module_is_found_by_a_computed_name():
    found = calls("engine", "import_module", "__import__")
    importers = {path for path, call in found if not isinstance(call.args[0], ast.Constant)}
    assert importers == {"engine/__init__.py", "engine/plugins.py", "engine/cli/main.py"}


def test_a_back_end_knows_the_model_and_one_solver():
    for path, name in imports("backends"):
        if name.startswith("netfold"):
            allowed = ("netfold.model", "netfold.errors", "netfold.interpreter", "netfold.backends")
            assert name.startswith(allowed), (path.name, name)
        elif name.startswith(ANY_SOLVER):
            assert name.split(".")[0] in SOLVERS[path.stem], (path.name, name)


@pytest.mark.parametrize("folder", ["bench", "examples"])
def test_only_the_public_api_is_used(folder):
    public = {"netfold", *(f"netfold.{name}" for name in netfold.__all__)}
    used = {name for _, name in imports(folder) if name.startswith("netfold")}
    assert {name for name in used - public if not name.startswith("netfold.bench.")} == set()


def module_of(path):
    folder, *rest = path.relative_to(ROOT).with_suffix("").parts
    return ".".join([*PACKAGES[folder].split("/"), *rest]).removesuffix(".__init__")


def needs_of_modules():
    """Imports inside functions and for type checkers count too."""
    found = [(module_of(path), name) for folder in PACKAGES for path, name in imports(folder)]
    needs = {module: set() for module, _ in found}
    homes = {name: f"netfold.{home}" for home, names in netfold._MODULES.items() for name in names}
    for module, name in found:
        parent, _, last = name.rpartition(".")
        if name != "netfold":
            home = homes.get(last) if parent == "netfold" else parent
            needs[module].add(name if name in needs else home)
    return needs


def test_the_search_does_not_reach_the_checker():
    needs = needs_of_modules()
    reached = [module for module in needs if module.startswith("netfold.local_search")]
    for module in reached:
        reached += [x for x in needs.get(module, ()) if x and x not in reached]
    assert "netfold.nets.net" in reached and not any(".checker" in x for x in reached)


def test_no_two_classes_share_a_name():
    sources = [path.read_text("utf-8") for x in PACKAGES for path in (ROOT / x).rglob("*.py")]
    names = Counter(re.findall(r"^class ([A-Z]\w*)", "\n".join(sources), re.M))
    assert [name for name, count in names.items() if count > 1] == []


def test_there_is_no_import_circle():
    needs = needs_of_modules()
    assert set(graphlib.TopologicalSorter(needs).static_order()) >= needs.keys()


def test_type_checkers_see_the_public_names():
    declared = {name for path, name in imports("engine") if path == ROOT / "engine/__init__.py"}
    public = {f"netfold.{home}.{x}" for home, names in netfold._MODULES.items() for x in names}
    assert {name for name in declared if name.startswith("netfold")} == public


def test_encodings_does_not_hide_the_standard_library():
    assert not (ROOT / "encodings" / "__init__.py").exists()


def pip(*words):
    offline = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, "-m", "pip", *map(str, words), *offline], check=True)


def test_the_wheel_holds_every_source_file(tmp_path):
    for folder in PACKAGES:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    pip("wheel", tmp_path, "--wheel-dir", tmp_path)
    sources = {
        f"{package}/{path.relative_to(ROOT / folder).as_posix()}"
        for folder, package in PACKAGES.items()
        for path in (ROOT / folder).rglob("*.py")
    }
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert sources | {"netfold/py.typed"} <= set(wheel.namelist())


def test_the_example_plug_ins_install_and_run(tmp_path):
    shutil.copytree(ROOT / "examples" / "plugins", tmp_path / "source")
    assert all(len(p.read_text().splitlines()) < 100 for p in (tmp_path / "source").glob("*.py"))
    pip("install", tmp_path / "source", "--target", tmp_path / "site")

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        options = {"cwd": tmp_path, "env": environment, "text": True}
        return subprocess.check_output([sys.executable, *words], **options)

    (tmp_path / "log.txt").write_text("a a\n")
    (tmp_path / "wrong.txt").write_text("a a a\n")
    choices = ["--negative", "wrong.txt", "--encoding", "automaton", "--backend", "dpll", "--json"]
    summary = json.loads(python("-m", "netfold", "discover", "log.txt", *choices))
    assert (summary["status"], summary["transitions"], summary["solver"]) == ("optimal", 2, "dpll")
    assert "automaton" in python("-m", "netfold", "info")

    (tmp_path / "suite.toml").write_text(
        'version = 1\n[[instances]]\nlog = "log.txt"\nnegatives = "wrong.txt"\n'
        '[[grid]]\nencoding = ["automaton", "regions"]\nbackend = "dpll"\n'
    )
    python("-m", "netfold", "bench", "run", "suite.toml")
    records = map(json.loads, (tmp_path / "suite.jsonl").read_text().splitlines())
    assert [record["outcome"]["status"] for record in records] == ["optimal", "optimal"]

    python(
        "-c",
        "from netfold.testing import *; check_backend('dpll', native=False, models=10);"
        "check_encoding('automaton', foldings=['sp', 'ip'], independence=False)",
    )


@pytest.mark.parametrize(("ci", "verdict"), [("true", "1 failed"), ("", "1 skipped")])
def test_a_skip_fails_in_ci_alone(tmp_path, ci, verdict):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_it(): pytest.skip('absent')")
    options = {"cwd": tmp_path, "env": os.environ | {"CI": ci}, "capture_output": True}
    run = subprocess.run([sys.executable, "-m", "pytest"], text=True, **options)
    assert verdict in run.stdout and run.returncode == bool(ci)


def test_graph_colouring_on_all_three_back_ends():
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples" / "colouring.py"], text=True
    )
    assert output.count("optimal, 4 colours") == 3
