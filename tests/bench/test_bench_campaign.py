import json
import signal
import sys

import pytest

from netfold import InputError
from netfold.bench.running.records import read_records


def lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def seeds(path):
    return sorted(json.loads(line)["seed"] for line in path.read_text().splitlines())


def test_every_back_end_runs_and_agrees(bench, tiny_suite, tmp_path, capsys):
    suite = tiny_suite('backend = ["maxsat", "smt", "cpsat"]')
    assert bench("run", suite, "--jobs", 2) == 0
    records = read_records(tmp_path / "tiny.jsonl")
    assert {record.outcome.chosen["backend"] for record in records} == {"maxsat", "smt", "cpsat"}
    for record in records:
        assert record.solved
        assert record.history[-1].transitions == record.outcome.transitions
        assert record.outcome.transitions <= record.instance.planted
        assert 0 < sum(record.outcome.stages.values()) < record.usage.seconds
        assert "solver_calls" in record.outcome.statistics
        assert record.usage.cpu_seconds > 0 < record.usage.peak_mb
        assert "netfold" in record.versions
        assert record.hardware["cpu"]
    assert str(tmp_path.parent) not in (tmp_path / "tiny.jsonl").read_text()
    printed = capsys.readouterr()
    assert "[3/3]" in printed.err
    assert "virtual best" in printed.out


def test_a_refusal_is_a_result_that_can_be_retried(bench, tiny_suite, tmp_path):
    suite, path = tiny_suite('backend = "absent"'), tmp_path / "tiny.jsonl"
    assert bench("run", suite) == bench("run", suite) == 0
    assert lines(path) == 1
    bench("run", suite, "--retry", "refused")
    assert lines(path) == 2
    (record,) = read_records(path)
    assert record.outcome.stopped == "refused"
    assert "absent" in record.outcome.notes[0]


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_campaign_resumes_with_no_run_lost_or_repeated(
    bench, tiny_suite, tmp_path, launch, eventually, dead, blow, status
):
    suite, path = tiny_suite("seed = [0, 1, 2]"), tmp_path / "tiny.jsonl"
    campaign = launch("netfold", "bench", "run", suite)
    eventually(lambda: lines(path))
    running = eventually(lambda: campaign.children(recursive=True))
    campaign.send_signal(blow)
    assert campaign.wait() == status
    assert eventually(lambda: all(dead(process.pid) for process in running))
    before = path.read_bytes()
    assert lines(path) < 3
    assert bench("run", suite) == 0
    assert path.read_bytes().startswith(before)
    assert seeds(path) == [0, 1, 2]


def test_a_cluster_outlives_a_killed_worker(tiny_suite, tmp_path, launch, eventually, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    suite, path = tiny_suite("seed = [0, 1, 2, 3]"), tmp_path / "tiny.jsonl"
    (elsewhere := tmp_path / "elsewhere").mkdir()
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback
    ) as cluster:
        address = cluster.scheduler_address
        words = [address, "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        words += ["--no-dashboard", "--no-nanny", "--nthreads", 1]
        victim, _ = (launch("distributed.cli.dask_worker", *words, cwd=elsewhere) for _ in "12")
        eventually(lambda: len(cluster.scheduler.workers) == 2)
        campaign = launch("netfold", "bench", "run", suite, "--scheduler", address)
        eventually(victim.children)
        victim.kill()
        eventually(lambda: campaign.poll() is not None)
    assert campaign.returncode == 0
    assert seeds(path) == [0, 1, 2, 3]
    assert all(record.solved for record in read_records(path))


def test_a_scheduler_without_dask_says_what_to_install(bench, tiny_suite, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        bench("run", tiny_suite(""), "--scheduler", "unused")
