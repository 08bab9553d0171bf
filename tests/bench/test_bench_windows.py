"""`bench` where the modules of Unix are missing, which is as near to Windows as a test comes."""

import subprocess
import sys

import pytest

COMMAND = """
import psutil, sys  # On Windows psutil needs none of these.
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pwd", "resource", "termios"]))
from netfold.cli.main import main
sys.exit(main())
"""


def bench_in(folder, words):
    command = [sys.executable, "-c", COMMAND, "bench", *words.split()]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("words", ["run tiny.toml", "contest 1999 --data ."])
def test_what_records_runs_is_refused(words, tiny_suite, tmp_path):
    tiny_suite("")
    for part in ("training", "truth"):
        (folder := tmp_path / "contest" / "1999" / part).mkdir(parents=True)
        (folder / "log.txt").write_text("a b\n")
    run = bench_in(tmp_path, words)
    assert run.returncode == 2 and run.stderr.endswith("on Windows, run them under WSL\n")
    assert not list(tmp_path.glob("*.jsonl"))


@pytest.mark.parametrize(
    "words",
    [
        "generate choices --size 2 -o made",
        "export tiny.toml -o made",
        "report old.jsonl -o made.md",
    ],
)
def test_the_rest_works(words, tiny_suite, record, tmp_path):
    tiny_suite("")
    (tmp_path / "old.jsonl").write_bytes(record().line())
    assert bench_in(tmp_path, words).returncode == 0
    assert list(tmp_path.glob("made*"))
