import re
from pathlib import Path

import pytest
import truth
from samples import traces

import netfold
from netfold import discover

FORBIDDEN = ("label", "Forbidden")


def kept(log, **options):
    result = discover(log, **options)
    return {"".join(trace) for trace in result.variants}, result.notes[-1]


def test_coverage_keeps_the_most_frequent_variants():
    log = traces(*["ab"] * 6, *["ac"] * 3, "ad")
    assert kept(log, coverage=0.6)[0] == {"ab"}
    assert kept(log, coverage=0.9) == (
        {"ab", "ac"},
        "coverage 0.9 dropped 1 of 10 cases and 1 of 3 variants (cases 10); activities lost: d",
    )


@pytest.mark.parametrize("least", [2, 0.15])
def test_rare_edges_by_count_or_by_share(least):
    log = traces(*["abc"] * 9, "acb")
    assert kept(log, min_edge_frequency=least)[0] == {"abc"}


def test_noise_drops_a_skip_that_leaves_only_common_pairs():
    log = traces(*["abcd"] * 100, *["acbd"] * 100, "abd", "acd")
    assert len(kept(log, min_edge_frequency=5)[0]) == 4
    variants, note = kept(log, noise=0.02)
    assert variants == {"abcd", "acbd"} and "dropped 2 of 202 cases" in note


def test_short_loops_and_rare_swaps_are_not_independence():
    log = traces(*["abxyxpq"] * 50, *["baxpq"] * 50, "abxqp")
    assert netfold.estimate_independence(log).pairs == {("a", "b")}
    assert netfold.estimate_independence(log, threshold=0).pairs == {("a", "b"), ("p", "q")}


def test_negatives_from_a_column(tmp_path):
    rows = ["1,a,ok", "1,b,ok", "2,a,wrong", "3,b,wrong"]
    (tmp_path / "log.csv").write_text("\n".join(["case,activity,case:verdict", *rows]))
    options = {"negative_when": ("verdict", "wrong")}
    assert discover(tmp_path / "log.csv", **options).status == "infeasible"
    result = discover(tmp_path / "log.csv", complete_traces=True, **options)
    assert (result.transitions, result.report.negatives_accepted) == (2, 0)


@pytest.mark.parametrize(
    ("log", "negatives", "silent"),
    [(("ab", "abcb"), ("a", "abc"), 0), (("a", "aa"), ("aaa", ""), 1), (("", "ab"), ("a",), 0)],
)
def test_pm4py_aligns_every_positive_and_no_negative(tmp_path, log, negatives, silent):
    import pm4py
    from pm4py.algo.conformance.alignments.petri_net import algorithm
    from pm4py.objects.log.obj import Event, Trace

    net = discover(traces(*log), negatives=traces(*negatives), complete_traces=True).net
    assert sum(t.label is None for t in net.transitions) == silent
    netfold.write_net(net, tmp_path / "n.pnml")
    for theirs in (pm4py.read_pnml(str(tmp_path / "n.pnml")), net.to_pm4py()):
        for word in log + negatives:
            trace = Trace(Event({"concept:name": a}) for a in word)
            # pm4py charges 1 for a silent step, and 10,000 for a deviation.
            cost = algorithm.apply_trace(trace, *theirs)["cost"]
            assert cost <= silent if word in log else cost >= 10_000


def test_every_public_log_gives_a_checked_net(data):
    nets = {path.name: discover(path) for path in (data / "logs").iterdir()}
    manual = (Path(__file__).parents[2] / "docs" / "data.md").read_text(encoding="utf-8")
    table = manual.split("| in `logs` |")[1].split("\n\n")[0]
    listed = re.findall(r"`(\w+)`", " ".join(row.split("|")[1] for row in table.splitlines()[2:]))
    assert listed and {f"{name}.xes.gz" for name in listed} <= nets.keys()
    assert all(result.status == "optimal" and result.report.ok for result in nets.values())


@pytest.mark.parametrize("name", ["sepsis.xes.gz", "receipt.xes.gz", "running-example.xes"])
def test_a_table_gives_the_net_of_its_twin(data, name):
    table = data / "logs" / f"{name.split('.')[0]}.csv"
    assert discover(table).net == discover(data / "logs" / name).net


def test_labelled_logs(data):
    paths = sorted((data / "labelled").rglob("*.xes"))
    assert len(paths) == 109
    for path in paths:
        result = discover(path, negative_when=FORBIDDEN, complete_traces=True, time_limit=4)
        net, final = truth.plain(result.net), tuple(enumerate(result.net.final))
        for trace, label in {
            (c.trace, c.attributes["label"]) for c in netfold.read_log(path).cases
        }:
            assert (final in truth.reached(net, trace)) == (label == "Required"), path.name


@pytest.mark.parametrize("name", ["a32f0n05", "a32f0n10"])
def test_noise_filtering_recovers_the_clean_net(data, name):
    clean = netfold.read_log(data / "logs" / "a32f0n00.xes.gz")
    report = netfold.check(discover(data / "logs" / f"{name}.xes.gz", noise=0.1).net, clean)
    assert report.fitness >= 0.95
    assert report.precision >= 0.85 * discover(clean).report.precision
