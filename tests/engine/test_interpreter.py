import subprocess
import sys
import venv

import openpyxl
import pytest

from netfold.bench.running.supervision import module_command
from netfold.interpreter import python_command


@pytest.mark.parametrize("arguments", [[], ["-c", "two words"]])
@pytest.mark.parametrize(
    ("build", "program"), [(python_command, "import echo"), (module_command, "echo")]
)
def test_a_child_gets_its_arguments_and_the_callers_import_path(
    build, program, arguments, tmp_path, monkeypatch
):
    (tmp_path / "echo.py").write_text("import sys; print(sys.argv[1:])")
    monkeypatch.syspath_prepend(tmp_path)
    assert subprocess.check_output(build(program, *arguments), text=True) == f"{arguments}\n"


def test_a_python_that_finds_every_package_through_its_import_path(tmp_path):
    """Each kind of child runs: the worker, a solver of hermax, Graphviz and a workbook's reader."""
    pytest.importorskip("hermax", reason="the hermax extra is not installed")
    book = openpyxl.Workbook()
    for row in (("case", "activity"), (1, "pay"), (1, "pay"), (1, "ship")):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    (tmp_path / "wrong.txt").write_text("pay pay pay\npay ship\n")
    venv.create(tmp_path / "bare", symlinks=True)
    code = f"import sys; sys.path[:0] = {sys.path}; from netfold.cli.main import main; exit(main())"
    words = "discover log.xlsx --negative wrong.txt -o net.svg"
    solver = "--encoding paper --backend hermax --solver loandra"
    command = [tmp_path / "bare" / "bin" / "python", "-c", code, *f"{words} {solver}".split()]
    assert subprocess.check_output(command, cwd=tmp_path).startswith(b"optimal")
    assert (tmp_path / "net.svg").read_text("utf-8").count(">pay<") == 2
