"""Outputs, streams and signals that go wrong lose no net, and end in no traceback."""

import json
import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import netfold
from netfold.cli.main import main
from netfold.cli.search_run import SearchRun


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.txt").write_text("a ë\n", encoding="utf-8")


def shell(line, **environment):
    command = ["sh", "-c", f'exec "$0" -m netfold {line}', sys.executable]
    return subprocess.run(command, capture_output=True, env=os.environ | environment, timeout=60)


def labels(path):
    return sorted(t.label for t in netfold.read_net(path).transitions)


@pytest.mark.parametrize(
    ("redirection", "status", "message"),
    [
        (
            ">/dev/full",
            2,
            b"netfold: error: standard output: cannot write: No space left on device\n",
        ),
        (">&-", 2, b"netfold: error: standard output: cannot write: Bad file descriptor\n"),
        ("2>/dev/full", 0, b""),
        ("2>&-", 0, b""),
        ("<&- >&- 2>&-", 2, b""),
    ],
)
def test_a_dead_stream_loses_no_net(redirection, status, message):
    notes = "--estimate-independence" * ("2>" in redirection)
    done = shell(f"discover log.txt {notes} -o n.pnml {redirection}")
    assert (done.returncode, done.stderr, labels("n.pnml")) == (status, message, ["a", "ë"])
    assert b"netfold:" not in done.stdout


@pytest.mark.parametrize("command", ["--help", "--version", "unfold log.txt"])
def test_every_command_reports_a_full_output(command):
    done = shell(f"{command} >/dev/full")
    assert done.returncode == 2 and done.stderr.endswith(b"No space left on device\n")


def test_a_reader_that_left_loses_no_net():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "netfold", "discover", "log.txt", "-o", "n.pnml"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr, labels("n.pnml")) == (1, b"", ["a", "ë"])


def test_standard_output_is_utf_8_in_any_locale():
    done = shell("unfold log.txt", LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert "ë".encode() in done.stdout


def test_one_failed_output_loses_no_other(capsys):
    Path("full.pnml").symlink_to("/dev/full")
    Path("full.dot").symlink_to("/dev/full")
    outputs = "-o full.pnml -o full.dot -o n.pnml -o n.json"
    assert main(f"discover log.txt --json {outputs}".split()) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["transitions"] == 2 and err.count("No space left") == 2
    assert netfold.Result.load("n.json").net == netfold.read_net("n.pnml")


def test_a_refused_layout_loses_no_net(monkeypatch):
    def refuse(net):
        raise netfold.InputError("too large to draw")

    monkeypatch.setattr("netfold.formats.drawings.graphviz.lay_out", refuse)
    assert main(["discover", "log.txt", "--layout", "-o", "n.pnml"]) == 2
    assert labels("n.pnml") == ["a", "ë"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_signals_only_cancel_until_the_files_are_written(number):
    def write(path):
        signal.raise_signal(number)
        Path(path).touch()

    before = signal.signal(number, signal.default_int_handler)
    try:
        with SearchRun() as run:
            signal.raise_signal(number)
            assert run.cancel.is_set()
            run.save(["n.pnml", "n.svg"], write)
            assert signal.getsignal(number) is signal.default_int_handler
    finally:
        signal.signal(number, before)
    assert Path("n.pnml").exists() and Path("n.svg").exists()


def test_an_ignored_hang_up_stays_ignored():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with SearchRun() as run:
            signal.raise_signal(signal.SIGHUP)
    finally:
        signal.signal(signal.SIGHUP, before)
    assert not run.cancel.is_set()


@pytest.mark.parametrize("command", ["discover", "unfold", "independence"])
@pytest.mark.parametrize(
    ("name", "cause"), [("kept.pnml", "read-only"), ("n" * 300 + ".pnml", "too long")], ids=len
)
def test_an_output_that_cannot_be_written_is_refused(command, name, cause, capsys):
    Path("kept.pnml").write_text("old")
    Path("kept.pnml").chmod(0o444)
    assert main([command, "log.txt", "-o", name]) == 2
    assert cause in capsys.readouterr().err
    with pytest.raises(netfold.InputError, match=cause):
        netfold.write_atomically(name, "new")
    assert Path("kept.pnml").read_text() == "old"


def test_a_pipe_is_written_to_and_stays_a_pipe():
    os.mkfifo("pipe.pnml")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(Path("pipe.pnml").read_bytes)
        assert main(["discover", "log.txt", "-o", "pipe.pnml", "-o", "n.pnml"]) == 0
    assert received.result() == Path("n.pnml").read_bytes()
    assert stat.S_ISFIFO(Path("pipe.pnml").stat().st_mode)


def test_standard_output_by_name_is_added_to():
    Path("all.txt").write_text("old\n")
    assert shell("independence log.txt -o /dev/stdout >>all.txt").returncode == 0
    assert Path("all.txt").read_text().startswith("old\n# Independent")


def test_a_deleted_working_folder(tmp_path, monkeypatch, capsys):
    Path("gone").mkdir()
    monkeypatch.chdir("gone")
    (tmp_path / "gone").rmdir()
    words = ["unfold", str(tmp_path / "log.txt"), "-o"]
    assert main([*words, "n.pnml"]) == 2
    assert "the working folder no longer exists" in capsys.readouterr().err
    assert main([*words, str(tmp_path / "n.pnml")]) == 0


@pytest.mark.parametrize("command", ["discover", "unfold", "independence", "export -o m.wcnf"])
def test_too_many_activities_are_refused(command, capsys):
    Path("ids.txt").write_text("".join(f"id{n}\n" for n in range(20_001)))
    assert main([*command.split(), "ids.txt"]) == 2
    assert "20,001 distinct activities" in capsys.readouterr().err
