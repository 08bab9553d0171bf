import csv
import heapq
import json
import random
from dataclasses import replace
from pathlib import Path

import pandas
import pm4py
import polars
import pytest
import truth
from pm4py.objects.log.obj import Event, EventLog, Trace
from samples import net_of, traces

import netfold
from netfold import Case, InputError, Log, align
from netfold.checker.alignments import table
from netfold.cli.main import main

ABC = net_of([1, 0, 0, 0], ("a", "0", "1"), ("b", "1", "2"), ("c", "2", "3"), final=(0, 0, 0, 1))


def random_net(chance):
    """With silent steps, repeated labels and weights. No step adds a token, so it is bounded."""

    def step():
        size = chance.choice((1, 1, 1, 2))
        sides = ("".join(chance.choices("01234", k=size)) for _ in range(2))
        return chance.choice(["a", "b", "c", None]), *sides

    net = net_of([1, *chance.choices((0, 0, 1), k=4)], *(step() for _ in range(7)))
    marking = net.initial
    for transition in chance.choices(net.transitions, k=12):
        marking = transition.fire(marking) or marking
    return replace(net, final=marking) if chance.random() < 0.8 else net


def least_cost(net, trace, extra, missing):
    plain, done = truth.plain(net), set()
    queue = [(0, 0, tuple(enumerate(net.initial)))]
    while queue:
        cost, position, marking = heapq.heappop(queue)
        if position == len(trace) and net.final in (None, tuple(n for _, n in marking)):
            return cost
        if (position, marking) in done or position > len(trace):
            continue
        done.add((position, marking))
        heapq.heappush(queue, (cost + extra, position + 1, marking))
        for t, after in truth.successors(plain, marking):
            label = net.transitions[t].label
            heapq.heappush(queue, (cost + missing * (label is not None), position, after))
            if trace[position : position + 1] == (label,):
                heapq.heappush(queue, (cost, position + 1, after))
    return None


@pytest.mark.parametrize("markings_of_a_table", [0, table.MOST_MARKINGS])
def test_costs_equal_brute_force(monkeypatch, markings_of_a_table):
    monkeypatch.setattr(table, "MOST_MARKINGS", markings_of_a_table)
    for seed in range(400):
        chance = random.Random(seed)
        net, costs = random_net(chance), chance.choice([(1, 1), (10, 4), (0.5, 3)])
        log = [tuple(chance.choices("abcd", k=n)) for n in (0, 2, 4, 7)]
        found = align(net, log, move_costs=costs)
        assert found.costs == [least_cost(net, trace, *costs) for trace in log], seed
        for trace, moves in found.variants.items():
            assert tuple(a for kind, a in moves if kind != "missing") == trace
            assert least_cost(net, tuple(a for kind, a in moves if kind != "extra"), 1, 1) == 0


@pytest.mark.parametrize("markings_of_a_table", [0, table.MOST_MARKINGS])
def test_costs_and_fitness_equal_those_of_pm4py(monkeypatch, data, markings_of_a_table):
    monkeypatch.setattr(table, "MOST_MARKINGS", markings_of_a_table)
    net = netfold.read_net(data / "contest/2025/models/111111.pnml.gz")
    log = [x.trace for x in netfold.read_log(data / "contest/2025/truth/111111.xes.gz").cases[:8]]
    theirs = EventLog(Trace(Event({"concept:name": a}) for a in trace) for trace in log)
    found, aligned = (
        align(net, log),
        pm4py.conformance_diagnostics_alignments(theirs, *net.to_pm4py()),
    )
    assert found.costs == [x["cost"] // 10_000 for x in aligned] and any(found.costs)
    fitness = pm4py.algo.evaluation.replay_fitness.variants.alignment_based.evaluate(aligned)
    assert found.fitness == pytest.approx(fitness["log_fitness"], abs=1e-3)
    assert found.average_trace_fitness == pytest.approx(fitness["average_trace_fitness"])


def test_rows_name_cases_and_positions():
    found = align(ABC, traces("abc", "axbc", "ac", "ab", "ac"))
    rows = [("2", 2, "x", "extra"), ("3", 2, "b", "missing"), ("4", 3, "c", "missing")]
    assert found.rows == [*rows, ("5", 2, "b", "missing")]
    assert found.commonest[0] == ("b", "missing", 2, 2) and found.fitness == 1 - 4 / 28
    for frame in (pandas.DataFrame(found.rows), polars.DataFrame(found.rows)):
        assert list(frame.columns) == ["case", "position", "activity", "kind"]
    assert align(ABC, traces("ab"), complete_traces=False).costs == [0]


def test_names_stay_text(tmp_path):
    names = ['=HYPERLINK("x")', "\t@SUM(1)", "a;=1", "two\nlines, é"]
    align(ABC, Log(tuple(Case(x, ("a", x, "b", "c")) for x in names))).write(tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    expected = [f"'{names[0]}", f"'{names[1]}", *names[2:]]
    assert [row["case"] for row in rows] == [row["activity"] for row in rows] == expected


def test_a_variant_beyond_the_limit_is_undecided():
    pump = net_of([1, 0, 0], (None, "0", "01"), ("a", "0", "2"), ("b", "1" * 90, ""))
    found = align(pump, traces("a", "b"), marking_limit=50)
    assert (found.costs, found.undecided, found.fitness) == ([0, None], ["2"], None)
    assert found.rows == [("2", None, None, "undecided")]
    assert align(pump, traces("a", "b")).costs == [0, 0]


@pytest.mark.parametrize("costs", [(0, 1), (1, -1), (1,), "1,1", (1, float("nan")), (1, 1e-9)])
def test_bad_costs(costs):
    with pytest.raises(InputError, match="--move-costs"):
        align(ABC, traces("a"), move_costs=costs)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    netfold.write_net(ABC, "net.pnml")
    netfold.write_net(replace(ABC, final=(1, 1, 0, 0)), "stuck.pnml")
    Path("log.csv").write_text("case,activity\nK7,a\nK7,c\nK7,x\n")
    flags = ["log.csv", "--deviations", "found.csv", "--move-costs", "10,4"]
    assert main(["check", "net.pnml", *flags, "--json"]) == 1
    summary = json.loads(capsys.readouterr().out)
    assert summary["alignments"]["fitness"] == 1 - 14 / 42
    assert summary["activities_left_out"] == {"x": 1}
    assert Path("found.csv").read_text().splitlines()[1] == '"K7",2,"b","missing"'
    assert main(["check", "stuck.pnml", *flags]) == 2
    assert "stuck.pnml: no run reaches the final marking" in capsys.readouterr().err
    assert main(["check", "net.pnml", "log.csv", "--deviations", "log.csv"]) == 2
