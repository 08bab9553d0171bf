import json
import math
import random
import shutil
from itertools import permutations
from pathlib import Path

import pandas
import pm4py
import pytest
from pm4py.objects.log.obj import Event, EventLog, Trace
from process_trees import is_valid, random_case, random_process, spoilt
from samples import tiny, traces

import netfold
from netfold import InputError, check, explore
from netfold.cli.main import main
from netfold.exploration.explore import explore_request
from netfold.exploration.page.plot import _ticks
from netfold.local_search.tuning import SearchTuning
from netfold.tasks.request import Request

REPAIRS = Path(__file__).parents[2] / "examples" / "repairs.txt"
HOSTILE = '</script><img src=x onerror="document.title=1">&amp;'


@pytest.fixture(scope="module")
def repairs():
    return explore(REPAIRS)


def assert_front(front, log, negatives=None):
    assert front.nets and front.stopped != "crash", front.notes
    for row in front.nets:
        report = check(row.net, log, negatives=negatives, fitness=0, sound=True)
        assert report.ok and report.safe and report.workflow_net
        assert (report.fitness, report.case_precision) == (row.fitness, row.case_precision)
        assert sum(row.given_up.values()) == round((1 - row.fitness) * front.cases)
    for a, b in permutations(front.nets, 2):
        assert a.fitness < b.fitness or a.case_precision < b.case_precision or a.arcs > b.arcs


def test_the_example_gives_its_process_back(repairs):
    assert_front(repairs, REPAIRS)
    pick = repairs.pick
    assert repairs.stopped is None and pick is min(repairs.nets, key=lambda net: net.bits)
    start, end = ["receive", "inspect"], ["test", "adjust", "test", "invoice", "return"]
    threads = [
        ["order-part", "quote", "fit-part", "approve"],
        ["quote", "approve", "order-part", "fit-part"],
    ]
    wrong = [
        [*start, "quote", "approve", *end],
        [*start, "approve", "quote", "order-part", "fit-part", *end],
    ]
    wrong.append(["inspect", "receive", "decline", "return"])
    assert check(pick.net, [[*start, *middle, *end] for middle in threads], negatives=wrong).ok
    assert any(len(t.produces) > 1 for t in pick.net.transitions) and pick.arcs <= 27


def test_pm4py_agrees_on_soundness_and_on_the_cases_that_fit(repairs):
    variants = netfold.read_log(REPAIRS).variants
    log = EventLog(Trace(Event({"concept:name": a}) for a in trace) for trace in variants)
    for row in [row for row in repairs.nets if row.arcs <= 60]:
        net = row.net.to_pm4py()
        assert pm4py.check_soundness(*net)[0]
        costs = (found["cost"] for found in pm4py.conformance_diagnostics_alignments(log, *net))
        assert {t for t, cost in zip(variants, costs, strict=True) if cost >= 10_000} == {
            *row.given_up
        }


def test_counts_are_the_firings_of_the_accepted_cases(repairs):
    variants = netfold.read_log(REPAIRS).variants
    for row in repairs.nets:
        fired = list(zip(row.net.transitions, row.counts, strict=True))
        for label in {t.label for t, _ in fired} - {None}:
            expected = sum(n * t.count(label) for t, n in variants.items() if t not in row.given_up)
            assert sum(n for t, n in fired if t.label == label) == expected
        accepted = repairs.cases - sum(row.given_up.values())
        for p, (first, last) in enumerate(zip(row.net.initial, row.net.final, strict=True)):
            gained = sum(n * ((p, 1) in t.produces) - n * ((p, 1) in t.consumes) for t, n in fired)
            assert gained == accepted * (last - first)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_logs_with_negatives(seed):
    log, wrong, _ = tiny(seed, traces=5)
    log += [()] * (seed % 3 == 0)
    front = explore(log, negatives=wrong, seed=seed)
    assert_front(front, log, wrong)
    if seed < 3:
        assert explore(log[::-1], negatives=wrong, seed=seed).nets == front.nets


@pytest.mark.parametrize(("seed", "noise"), [(0, 0), (3, 0.05), (4, 0.2)])
def test_many_threads_with_optional_steps(seed, noise):
    process, chance = random_process(seed, 30), random.Random(seed)
    log, fresh = ([random_case(process, chance) for _ in range(n)] for n in (500, 100))
    log = [spoilt(case, chance) if chance.random() < noise else case for case in log]
    wrong = [bad for case in fresh if not is_valid(process, bad := spoilt(case, chance))]
    report = check(explore(log, time_limit=math.inf).pick.net, fresh, negatives=wrong)
    assert report.sound and report.safe
    assert report.fitness >= 0.9 and report.negatives_accepted <= 0.05 * len(wrong)


@pytest.mark.parametrize(
    ("words", "silent"), [(["ab"], 0), (["b", "ab", "aab", "aaab"], 1), ([""] * 3 + ["a"], 1)]
)
def test_silent_steps_only_where_they_are_needed(words, silent):
    pick = explore(traces(*words), fitness=1, precision=0.8).pick
    assert sum(t.label is None for t in pick.net.transitions) <= silent


def test_targets_pick_the_fewest_arcs():
    log = traces(*["abd"] * 6, *["acd"] * 3, "aed")
    assert [explore(log, fitness=f, precision=1).pick.arcs for f in (0.6, 0.9, 1)] == [6, 8, 10]
    assert explore(log, precision=1).pick.fitness == 0.6


def test_a_fitness_alone_shows_the_best_net_too(tmp_path, capsys):
    log = traces(*["abcde"] * 60, *["abdce"] * 40)
    netfold.write_log(netfold.Log.of(log), path := tmp_path / "log.txt")
    assert main(["explore", str(path), "--fitness", "1"]) == 0
    assert "--pick best takes it" in capsys.readouterr().out
    smallest, best = (explore(log, fitness=1, pick=pick).pick for pick in (None, "best"))
    assert smallest.arcs <= best.arcs and smallest.case_precision < best.case_precision == 1


def test_a_few_odd_cases_do_not_make_a_sequence_concurrent():
    pick = explore(traces(*["abcd"] * 985, *["acbd"] * 10, *["bacd"] * 5)).pick
    assert (pick.arcs, pick.fitness) == (8, 0.985)


def test_a_benchmark_can_vary_the_tuning(repairs):
    request = Request.of(REPAIRS, {"complete_traces": True})
    assert explore_request(request, SearchTuning()).nets == repairs.nets
    front = explore_request(request, SearchTuning(net_weight=300, other_costs=()))
    assert len(front.nets) == 1 and front.pick.arcs < repairs.pick.arcs


def test_an_optional_step_is_a_skip_and_no_loop():
    pick = explore(traces(*["abcd"] * 50, *["acd"] * 50)).pick
    assert check(pick.net, traces("abcd", "acd"), negatives=traces("abbcd")).ok and pick.arcs == 10


def test_what_a_net_leaves_out_is_said_everywhere(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("log.txt").write_text("a b\n" * 999 + "a odd odd b\n")
    assert (
        main(["explore", "log.txt", "-o", "a.html", "-o", "a.json", "--deviations", "a.csv"]) == 0
    )
    assert (
        "shows 2 of 3 activities; left out, with their events: odd (2)" in capsys.readouterr().out
    )
    assert "shows 2 of 3 activities" in Path("a.html").read_text()
    stored = json.loads(Path("a.json").read_text())
    assert stored["nets"][stored["pick"]]["activities_left_out"] == {"odd": 2}
    rows = [("line 1000", 2, "odd", "extra"), ("line 1000", 3, "odd", "extra")]
    assert list(pandas.read_csv("a.csv", dtype={"case": str}).itertuples(False, None)) == rows
    assert netfold.Front.load("a.json").align().rows == rows


def test_a_notebook_shows_the_table_and_the_pick(repairs):
    cell = repairs._repr_html_()
    assert cell.count("<tr data-net") == len(repairs.nets) and cell.count("<svg") == 1
    assert "<script" not in cell and len(repr(repairs)) < 120


@pytest.mark.parametrize("call", [explore, netfold.discover, netfold.estimate_independence])
def test_the_advice_on_columns_works(call):
    frame = pandas.DataFrame({"wer": [1, 1, 2], "was": ["a", "b", "a"], "wo": ["x", "y", "z"]})
    with pytest.raises(InputError, match=r"case.column"):
        call(frame)
    assert call(frame, case_column="wer", activity_column="was") is not None
    with pytest.raises(TypeError, match="case_colum"):
        call(frame, case_colum="wer")


def test_a_stored_front_opens_as_it_was(repairs, tmp_path):
    repairs.write(tmp_path / "front.json")
    loaded = netfold.Front.load(tmp_path / "front.json")
    assert loaded == repairs and loaded.pick.counts == repairs.pick.counts


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("netfold-front", "netfold-result", "not a saved netfold front"),
        ('"version": 1', '"version": 9', "upgrade netfold"),
        ('"targets"', '"aims"', "damaged: KeyError 'targets'"),
        ("</page>", "", r"front\.json, net 1, line \d+"),
        ("{", "", "not JSON"),
    ],
)
def test_a_damaged_front_is_refused(repairs, tmp_path, old, new, message):
    repairs.write(path := tmp_path / "front.json")
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        netfold.Front.load(path)


def test_targets_out_of_reach(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("log.txt").write_text("a b\na b\na c\n")
    Path("wrong.txt").write_text("a c\n")
    words = ["explore", "log.txt", "--negative", "wrong.txt", "--fitness", "0.9"]
    assert main([*words, "-o", "net.pnml", "-o", "front.html"]) == 1
    assert "the nearest: fitness 0.666" in capsys.readouterr().out
    assert Path("front.html").exists() and not Path("net.pnml").exists()


def test_the_command_writes_every_format(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("log.txt").write_text("a b c\n" * 7 + "a c b\n" * 5)
    outputs = [word for x in ("pnml", "svg", "dot", "json") for word in ("-o", f"net.{x}")]
    assert main(["explore", "log.txt", "--json", *outputs]) == 0
    summary, stored = json.loads(capsys.readouterr().out), json.loads(Path("net.json").read_text())
    assert summary["version"] == stored["version"] == 1
    assert stored["nets"][summary["pick"]]["pnml"] == Path("net.pnml").read_text()
    assert main(["check", "net.pnml", "log.txt", "--sound"]) == 0
    assert (
        ">12</text>" in Path("net.svg").read_text()
        and "penwidth=5.0" in Path("net.dot").read_text()
    )


@pytest.mark.parametrize(
    "options", [{"fitness": 2}, {"precision": "high"}, {"seed": -1}, {"time_limit": 0}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        explore(traces("a"), **options)


@pytest.mark.parametrize(
    ("lowest", "ticks"),
    [
        (1, "0.9 0.92 0.94 0.96 0.98 1"),
        (0.77, "0.75 0.8 0.85 0.9 0.95 1"),
        (0.47, "0.4 0.5 0.6 0.7 0.8 0.9 1"),
        (0.13, "0 0.2 0.4 0.6 0.8 1"),
    ],
)
def test_the_plot_has_round_ticks(lowest, ticks):
    assert _ticks(lowest) == list(map(float, ticks.split()))


def test_the_page_in_a_browser(tmp_path):
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    front = explore([["a", HOSTILE, "c"]] * 300 + [["a", "c"]] * 12 + [[HOSTILE, "a", "a"]])
    front.write(tmp_path / "front.html")
    assert len(front.nets) > 1
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=chromium, args=quiet).new_page()
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", errors.append)
        page.goto((tmp_path / "front.html").as_uri())
        shown = page.locator("section:visible")
        assert f"Net {front.nets.index(front.pick) + 1}:" in shown.inner_text()
        page.locator("input").fill(str(len(front.nets) - 1))
        assert f"Net {len(front.nets)}:" in shown.inner_text()
        page.locator('tr[data-net="0"]').click()
        assert shown.locator("svg").is_visible()
        variants = shown.locator("table").last
        assert HOSTILE in variants.locator(".extra, .missing").all_inner_texts()
        assert "313" in variants.inner_text()
        boxes = [circle.bounding_box() for circle in page.locator("#plot circle").all()]
        centres = [
            (x["x"] + x["width"] / 2, x["y"] + x["width"] / 2, x["width"] / 2) for x in boxes
        ]
        assert all(math.dist(a[:2], b[:2]) >= a[2] + b[2] for a, b in permutations(centres, 2))
        with page.expect_download() as download:
            shown.locator("a[download]").click()
        download.value.save_as(tmp_path / "net.pnml")
        assert page.locator("img").count() == 0 and page.title().startswith("Nets")
    assert netfold.read_net(tmp_path / "net.pnml") == front.nets[0].net
    assert not errors and all(url.startswith(("file:", "data:")) for url in requests)


def test_discover_points_to_explore_when_its_net_is_vague(tmp_path, capsys):
    chance = random.Random(0)
    log = netfold.Log.of(chance.choices("abcdefgh", k=12) for _ in range(40))
    netfold.write_log(log, tmp_path / "log.txt")
    assert main(["discover", str(tmp_path / "log.txt")]) == 0
    assert "netfold explore" in capsys.readouterr().out


def test_pm4py_is_not_given_an_empty_final_marking_in_silence():
    with pytest.warns(UserWarning, match="complete_traces=True"):
        netfold.discover(traces("ab")).net.to_pm4py()
