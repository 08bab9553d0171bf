"""netfold as a guest in another program."""

import dataclasses
import gc
import json
import pickle
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from samples import traces

import netfold
from netfold import Result, discover

LOG, NEGATIVES = traces("abcb", "acbb"), traces("abcbb", "b")


def script(tmp_path, text):
    path = tmp_path / "host.py"
    path.write_text(textwrap.dedent(text))
    run = [sys.executable, "-W", "error", str(path)]
    done = subprocess.run(run, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_script_with_no_guard_prints_nothing_and_keeps_its_state(tmp_path):
    text = """
        import gc, logging, os, random, signal, sys
        def state():
            handlers = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
            settings = dict(os.environ), gc.get_threshold(), logging.root.handlers[:]
            return handlers, settings, random.getstate()
        before = state()
        import netfold
        for backend in "maxsat", "smt", "cpsat":
            result = netfold.discover([["a", "a"]], negatives=[["a"] * 3], backend=backend)
            assert result.transitions == 2
        assert state() == before
        assert not {"numpy", "pysat", "z3", "ortools", "pm4py"} & set(sys.modules)
    """
    assert script(tmp_path, text) == ""


def test_a_daemon_worker_of_a_pool_even_after_a_solve_in_its_parent(tmp_path):
    text = """
        import multiprocessing, warnings, netfold
        warnings.filterwarnings("ignore", "This process")
        def count(word):
            return netfold.discover([list(word)])
        if __name__ == "__main__":
            count("a")
            for method in multiprocessing.get_all_start_methods():
                with multiprocessing.get_context(method).Pool(2) as pool:
                    assert [r.transitions for r in pool.map(count, ["a", "ab", "abc"])] == [1, 2, 3]
            print(count("abcd").transitions)
    """
    assert script(tmp_path, text) == "4\n"


def test_classes_of_the_host_itself_can_be_passed(tmp_path):
    text = """
        import netfold
        from netfold.backends.maxsat import MaxSat
        class Chatty(MaxSat):
            def solve(self, *arguments):
                print("solving")
                return super().solve(*arguments)
        print(netfold.discover([["a", "a"]], negatives=[["a"] * 3], backend=Chatty).backend)
    """
    assert script(tmp_path, text) == "Chatty\n"


@pytest.mark.parametrize("bases", ["enum.StrEnum", "str, enum.Enum"])
def test_the_hosts_own_kinds_of_text_can_stand_anywhere(tmp_path, bases):
    (tmp_path / "log.txt").write_text("a b\n")
    text = f"""
        import enum, netfold
        from netfold import Case, Log, LogFile, Relation
        class S({bases}):
            A = "a"; B = "b"; IP = "ip"; SAT = "maxsat"; LINEAR = "linear"; REGIONS = "regions"
            GREEDY = "greedy"; BUDGET = "conflicts"; MANY = "9999"; UTF = "utf-8"
            KIND = "independence"; PATH = {str(tmp_path / "log.txt")!r}
        pair, marked = (S.A, S.B), Case(S.A, (S.A, S.A), {{S.A: S.B}})
        options = dict(
            folding=S.IP, backend=S.SAT, search=S.LINEAR, encoding=S.REGIONS,
            disable=iter([S.GREEDY]), solver_options={{S.BUDGET: S.MANY}},
        )
        for log, more in [
            ([pair], dict(independence=[pair], negatives=[[S.A, S.A]], **options)),
            (Log.of([pair], S.A), dict(independence=Relation(frozenset([pair]), S.KIND, S.A))),
            (Log((Case(S.B, pair), marked)), dict(negative_when=pair, dependence=[pair])),
            (S.PATH, dict(negatives=Log((marked,)))),
            (LogFile(S.PATH, text_encoding=S.UTF), {{}}),
        ]:
            result = netfold.discover(log, **more)
            assert netfold.check(result.net, log, negative_when=more.get("negative_when")).ok
            print(*sorted(t.label for t in result.net.transitions))
    """
    assert script(tmp_path, text) == "a b\n" * 5


def test_a_thread_pool():
    words = ["abcdefgh"[:n] for n in range(1, 9)] * 3
    with ThreadPoolExecutor(4) as pool:
        counts = list(pool.map(lambda word: discover([list(word)]).transitions, words))
    assert counts == [len(word) for word in words]


def test_five_hundred_solves_leak_nothing():
    me = psutil.Process()

    def usage(solves):
        for _ in range(solves):
            assert discover(LOG, negatives=NEGATIVES).status == "optimal"
        gc.collect()
        return sum(p.memory_info().rss for p in [me, *me.children()]), me.num_fds()

    time.sleep(1.5)
    idle = me.num_fds(), set(me.children())
    (memory, files), (later_memory, later_files) = usage(100), usage(400)
    assert later_memory - memory < 20 * 2**20
    assert later_files == files
    deadline = time.monotonic() + 30
    while (me.num_fds(), set(me.children())) != idle and time.monotonic() < deadline:
        time.sleep(0.1)
    assert (me.num_fds(), set(me.children())) == idle


def test_progress_reports_each_better_net_and_bound():
    steps = []
    result = discover(LOG, negatives=NEGATIVES, on_progress=steps.append)
    assert tuple(steps) == result.history
    assert steps[-1].lower_bound == steps[-1].transitions == result.transitions
    sizes = [len(step.net.transitions) for step in steps if step.net]
    assert sizes == sorted(set(sizes), reverse=True) and sizes[-1] == result.transitions


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        discover(LOG, on_progress=lambda _: 1 / 0)


def test_results_are_immutable():
    result = discover(LOG)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.status = "feasible"
    with pytest.raises(TypeError):
        result.seconds["total"] = 0
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    "options",
    [{}, {"encoding": "slots", "places": "max"}, {"complete_traces": True}, {"negatives": LOG}],
    ids=str,
)
def test_results_save_and_load(tmp_path, options):
    result = discover(LOG, **{"negatives": NEGATIVES, "independence": [("b", "c")], **options})
    result.save(tmp_path / "result.json")
    loaded = Result.load(tmp_path / "result.json")
    assert (loaded, loaded.folding, loaded.summary()) == (result, result.folding, result.summary())


def test_a_result_of_format_1_still_opens():
    result = Result.load(Path(__file__).with_name("result_format_1.json"))
    assert (result.status, result.transitions, result.places_optimal) == ("optimal", 5, True)
    assert result.folding.net(sinks=False) == result.net
    assert netfold.check(result.net, list(result.variants), negatives=traces("abd")).ok
    assert result.clashes[0].negative.trace == ("a",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "not JSON"),
        ("[]", "not a saved netfold result"),
        (json.dumps({"format": "netfold-result", "version": 99}), "version 99"),
        (json.dumps({"format": "netfold-result", "version": 1}), "damaged"),
    ],
)
def test_bad_result_files(tmp_path, content, message):
    (tmp_path / "bad.json").write_text(content)
    with pytest.raises(netfold.InputError, match=message):
        Result.load(tmp_path / "bad.json")


def test_frames_and_pm4py_logs_give_the_same_net():
    import pandas as pd
    from pm4py.objects.log.obj import Event, EventLog, Trace

    rows = [(n, activity) for n, trace in enumerate(LOG) for activity in trace]
    theirs = EventLog(Trace(Event({"concept:name": a}) for a in trace) for trace in LOG)
    frame = pd.DataFrame(rows, columns=["case", "activity"])
    assert discover(frame).net == discover(theirs).net == discover(LOG).net


def test_a_misspelt_option_is_an_error():
    with pytest.raises(TypeError, match="negativs"):
        discover(LOG, negativs=NEGATIVES)


def test_every_public_name_exists():
    assert all(getattr(netfold, name) is not None for name in netfold.__all__)
    assert sorted(netfold.__all__) == sorted(
        n for names in netfold._MODULES.values() for n in names
    )
