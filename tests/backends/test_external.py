"""Real programs in each format, and programs that misbehave."""

import shlex
import shutil
import sys
from pathlib import Path

import psutil
import pytest
from samples import traces

import netfold
from netfold import InputError, Model, Objective, SolverError, SolverSettings
from netfold.backends.external.answers import read_competition, read_smtlib
from netfold.backends.external.backend import External, _split
from netfold.model.session import Session
from netfold.testing import check_backend

PYTHON, Z3 = (shlex.quote(str(p)) for p in (sys.executable, Path(sys.executable).with_name("z3")))
CLASP = f"{PYTHON} -m clingo --mode=clasp {{file}}"
FROM_PIP = [
    ("cnf", f"{Z3} -model {{file}}"),
    ("wcnf", f"{PYTHON} -m pysat.examples.rc2 -vv --vnew {{file}}"),
    ("wcnf-old", CLASP),
    ("opb", CLASP),
    ("smt2", f"{Z3} {{file}}"),
]
FROM_DEBIAN = [
    ("cnf", "cadical {file}"),
    ("wcnf-old", "clasp {file}"),
    ("opb", "clasp {file}"),
    ("opb-old", "clasp {file}"),
    ("opb", "minisat+ {file}"),
]


@pytest.mark.parametrize(("form", "command"), FROM_PIP, ids=[form for form, _ in FROM_PIP])
def test_discovery_by_a_real_program(form, command):
    log, negatives = traces("aab"), traces("aaa", "ab")
    expected = netfold.discover(log, negatives=negatives).transitions
    for search in ("binary", "native")[: 1 if form == "cnf" else 2]:
        result = netfold.discover(
            log,
            negatives=negatives,
            backend="external",
            search=search,
            solver_options={"format": form, "command": command},
        )
        assert (result.status, result.transitions, result.stopped) == ("optimal", expected, None)
        assert 0 < result.statistics["solver_seconds"] <= result.seconds["solve"]


@pytest.mark.parametrize(("form", "command"), [FROM_PIP[0], FROM_PIP[-1], *FROM_DEBIAN])
def test_conformance_of_a_real_program(form, command):
    if not shutil.which(program := shlex.split(command)[0]):
        pytest.skip(f"{program} is not installed")
    options = {"format": form, "command": command}
    check_backend("external", native=form != "cnf", models=3, seed=3, solver_options=options)


def ask(script, form="wcnf", native=False):
    """Variables 2 and 3 differ, and cost 5 and 7."""
    model = Model()
    a, b = model.new_bools(2).tolist()
    model.add_clauses([[a, b], [-a, -b]])
    options = {"format": form, "command": f"sh -c {shlex.quote(script)} {{file}}"}
    with Session(model, External(SolverSettings("program", options))) as session:
        found = session.minimize(Objective(((5, a), (7, b)))) if native else session.solve()
    return found and [found[a], found[b]]


def prints(text, status=0):
    return f"printf '{text}\\n'; exit {status}"


@pytest.mark.parametrize(
    "text",
    [
        "s OPTIMUM FOUND\\no 5\\nv 110",
        "c hello\\r\\no 5\\r\\ns OPTIMUM FOUND\\r\\nv 1 2\\r\\nc more\\r\\nv -3 0\\r",
        "v 1 -2 3 0\\no 7\\nv 1 2 -3 0\\no 5\\ns OPTIMUM FOUND",
        "s OPTIMUM FOUND\\nv x2 -x3 x1",
        "s OPTIMUM FOUND\\nv 1 2 99999999999999999999",
        "s OPTIMUM FOUND\\nv 11\\nv 01",
        "s OPTIMUM FOUND\\nv 1 1 0",
    ],
)
def test_the_forms_of_an_answer(text):
    assert ask(prints(text, 30), native=True) == [True, False]


def test_no_assignment_and_integers():
    assert ask(prints("s UNSATISFIABLE", 20)) is None
    assert read_smtlib('unsat\n(error "no model (yet")', 1) is None
    assert read_competition("s SATISFIABLE\nv 1 0", 10).true == [1]
    model = "sat ; fine\n(model (define-fun b1 () Bool true)\n(define-fun n0 () Int (- 4)))"
    assert read_smtlib(model, 0).integers == {0: -4}


@pytest.mark.parametrize(
    ("form", "script", "message"),
    [
        ("wcnf", prints("s OPTIMUM FOUND\\nv 111", 30), "wrong assignment"),
        ("wcnf", prints("s OPTIMUM FOUND\\nv 1 2 -2", 30), "both values"),
        ("wcnf", prints("s OPTIMUM FOUND\\nv one", 30), "unreadable"),
        ("wcnf", prints("s OPTIMUM FOUND\\no 5", 30), "no assignment"),
        ("wcnf", prints("s OPTIMUM FOUND\\no 5\\nv 101", 30), "cost of 5 for an assignment of 7"),
        ("wcnf", prints("s SATISFIABLE\\no 7\\nv 101", 10), "before it proved"),
        ("wcnf", prints("s OPTIMUM FOUND\\nv 101", 10), "before it proved"),
        ("wcnf", prints("s UNKNOWN"), "gave up"),
        ("wcnf", prints("s UNSATISFIABLE", 10), "belies"),
        ("wcnf", prints("s UNSATISFIABLE", 1), "belies"),
        ("wcnf", prints("s UNSATISFIABLE\\nv 110", 20), "both"),
        ("wcnf", prints("s UNSATISFIABLE\\ns UNKNOWN"), "disagree"),
        ("wcnf", "echo s UNSATISFIABLE; kill -SEGV $$", "crashed"),
        ("wcnf", "exit 20", "no `s` line; exit status 20, and no output"),
        ("opb", "seq 999; printf 'out of \\377' >&2", r"(?s)ends:\n  994.*999\n  out of"),
        ("smt2", prints('(error "line 3")\\nunsat'), "did not begin"),
        ("smt2", prints("unknown"), "gave up"),
        ("smt2", prints("sat"), "no assignment"),
        ("smt2", prints("unsat", 101), "belies"),
        (
            "smt2",
            prints(
                "sat (objectives (c (interval 0 7)))"
                "((define-fun b1 () Bool true) (define-fun b3 () Bool true))"
            ),
            "before it proved",
        ),
    ],
)
def test_a_bad_answer_is_never_a_proof(form, script, message):
    with pytest.raises(SolverError, match=message):
        ask(script, form, native=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs --solver-option format"),
        ({"format": "lp", "command": "sh {file}"}, "choose from"),
        ({"format": "cnf", "command": "sh"}, "where the model's path goes"),
        ({"format": "cnf", "command": "sh '{file}"}, "quotation"),
        ({"format": "cnf", "command": "no-such-solver {file}"}, "no program no-such-solver"),
        ({"format": "cnf", "command": "sh {file}", "quick": 1}, "quick"),
        ({"format": "cnf", "command": "sh {file}"}, "CNF has no objective"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        netfold.discover([["a"]], backend="external", search="native", solver_options=options)


def test_no_shell_runs_the_command(tmp_path):
    options = {"format": "cnf", "command": f"echo {{file}} $HOME > {tmp_path}/made"}
    with pytest.raises(SolverError, match=r"model\.cnf \$HOME >"):
        model = Model()
        model.new_bool()
        netfold.optimize(model, backend="external", solver_options=options)
    assert not list(tmp_path.iterdir())


def test_the_program_and_its_files_are_gone_at_the_deadline(tmp_path):
    script = f"setsid sleep 600 & echo $! $$ $0 $(mktemp) > {tmp_path}/seen; sleep 600"
    options = {"format": "cnf", "command": f"sh -c {shlex.quote(script)} {{file}}"}
    result = netfold.discover(
        traces("aaa"),
        negatives=traces("aaaa"),
        backend="external",
        solver_options=options,
        time_limit=3,
    )
    assert (result.status, result.stopped) == ("feasible", "time-limit")
    assert result.statistics["solver_seconds"] > 0
    helper, program, *files = (tmp_path / "seen").read_text().split()
    assert not any(psutil.pid_exists(int(pid)) for pid in (helper, program))
    assert len(files) == 2 and not any(Path(file).parent.exists() for file in files)


@pytest.mark.parametrize(
    ("platform", "command", "words"),
    [
        ("win32", r"C:\tools\cadical.exe -q {file}", [r"C:\tools\cadical.exe", "-q"]),
        (
            "win32",
            r'"C:\My tools\z3.exe" --in="D:\a b\" {file}',
            [r"C:\My tools\z3.exe", "--in=D:\\a b\\"],
        ),
        ("win32", r"\\host\share\z3.exe 'a\b #1' {file}", [r"\\host\share\z3.exe", r"a\b #1"]),
        ("linux", r"my\ solver #1 {file}", ["my solver", "#1"]),
    ],
)
def test_a_backslash_is_no_escape_on_windows(platform, command, words, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda program: program)
    monkeypatch.setattr(sys, "platform", platform)
    assert _split(command) == [*words, "{file}"]
