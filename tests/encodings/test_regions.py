import csv

import pytest
import truth
from samples import tiny, traces

import netfold
from netfold import discover

FOLDINGS = ["sp", "ip", "ip-strict"]


@pytest.mark.parametrize("folding", FOLDINGS)
@pytest.mark.parametrize("seed", range(40))
def test_optimum_equals_brute_force(seed, folding):
    log, negatives, relation = tiny(seed)
    result = discover(
        log,
        negatives=negatives,
        independence=relation,
        folding=folding,
        search=["binary", "linear", "native"][seed % 3],
        disable=[[], ["greedy"], ["greedy", "symmetry"], ["greedy", "lazy-edges"]][seed % 4],
    )
    expected = truth.fewest_by_regions(log, negatives, relation.independent, folding)
    assert (result.status, result.transitions) == (
        "optimal" if expected else "infeasible",
        expected,
    )
    if expected:
        net = truth.plain(result.net)
        assert truth.keeps_promises(net, log, negatives, relation.independent, folding)


@pytest.mark.parametrize("folding", ["sp", "ip"])
@pytest.mark.parametrize("seed", range(30))
def test_complete_traces_equal_brute_force(seed, folding):
    log, negatives, relation = tiny(seed, length=3)
    negatives.append(log[0][:-1])
    result = discover(
        log,
        negatives=negatives,
        independence=relation,
        folding=folding,
        complete_traces=True,
        disable=["greedy"] * (seed % 2),
    )
    expected = truth.fewest_by_regions(log, negatives, relation.independent, folding, complete=True)
    assert (result.status, result.transitions) == (
        "optimal" if expected else "infeasible",
        expected,
    )
    if expected:
        net, final = truth.plain(result.net), tuple(enumerate(result.net.final))
        assert all(final in truth.reached(net, trace) for trace in log)
        assert not any(final in truth.reached(net, trace) for trace in negatives)


@pytest.mark.parametrize("backend", ["maxsat", "smt", "cpsat"])
def test_five_copies_of_a_label(backend):
    assert truth.longest_count(copies=4) == 15
    result = discover(traces("a" * 16), negatives=traces("a" * 17), backend=backend)
    assert (result.status, result.transitions, result.lower_bound) == ("optimal", 5, 5)


def test_safety_can_cost_a_transition():
    """One place could join a and b before c, but both may fire, and then it holds two tokens."""
    inputs = {"negatives": traces("c"), "independence": [("a", "b")]}
    unsafe = discover(traces("ac", "bc"), folding="sp", **inputs)
    safe = discover(traces("ac", "bc"), folding="ip", **inputs)
    assert (unsafe.transitions, unsafe.report.safe) == (3, False)
    assert (safe.status, safe.transitions, safe.report.safe) == ("optimal", 4, True)


def test_a_clash_names_all_the_traces_that_force_it():
    result = discover(
        traces("c", "a", "b"), negatives=traces("cc", "ab"), independence=[("a", "b")]
    )
    assert (result.status, result.net) == ("infeasible", None)
    (clash,) = result.clashes
    assert (clash.negative.name, [case.trace for case in clash.positives]) == (
        "2",
        [("a",), ("b",)],
    )


def test_dropped_clashes_are_listed_and_the_rest_is_rejected():
    result = discover(traces("ab"), negatives=traces("a", "b"), drop_clashes=True)
    assert result.status == "optimal"
    assert [clash.negative.trace for clash in result.clashes] == [("a",)]
    assert not truth.reached(truth.plain(result.net), "b")


@pytest.mark.parametrize("seed", range(10))
def test_the_result_is_a_folding_of_an_occurrence_net(seed):
    log, negatives, relation = tiny(seed, traces=3)
    result = discover(log, negatives=negatives, independence=relation, drop_clashes=True)
    folding = result.folding
    assert netfold.is_sequence_preserving(folding)
    assert [t.label for t in folding.net().transitions] == [t.label for t in result.net.transitions]
    assert truth.plain(folding.net())[1] == truth.plain(result.net)[1]
    assert len(folding.transitions) == len(netfold.EventStructure(log, relation))
    assert all(truth.reached(truth.plain(folding.occurrence_net.net()), trace) for trace in log)


def test_a_net_with_too_many_markings_to_visit_is_still_proved_safe():
    threads = [(f"a{n}", f"b{n}") for n in range(24)]
    log = [[name for thread in threads for name in thread * 2]]
    result = discover(log, dependence=threads)
    assert (result.status, result.places, result.report.safe) == ("optimal", 48, True)


def planted(data, tier):
    with (data / "planted" / "index.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["tier"] == tier]
    for row in rows:
        stem = data / "planted" / row["instance"]
        inputs = {"log": f"{stem}.txt", "dependence": f"{stem}.dep", "negatives": f"{stem}.neg.txt"}
        yield inputs, int(row["planted_transitions"])


@pytest.mark.parametrize("search", ["binary", "linear", "native"])
@pytest.mark.parametrize("backend", ["maxsat", "smt", "cpsat"])
def test_small_planted_instances_have_their_planted_optimum(data, backend, search):
    for inputs, count in planted(data, "small"):
        result = discover(**inputs, backend=backend, search=search)
        assert (result.status, result.transitions) == ("optimal", count)


def test_medium_planted_instances_agree_with_and_without_heuristics(data):
    for inputs, count in planted(data, "medium"):
        first, second = discover(**inputs), discover(**inputs, disable=["greedy"], seed=1)
        assert first.status == second.status == "optimal"
        assert first.transitions == second.transitions <= count


def test_the_papers_logs_are_rediscovered(data):
    logs = sorted((data / "atva15").glob("*.xes"))
    assert len(logs) == 9
    for log in logs:
        result = discover(log, dependence=log.with_suffix(".dep"), folding="ip-strict")
        original, report = netfold.read_net(log.with_suffix(".pnml")), result.report
        assert (result.status, result.transitions) == ("optimal", result.statistics["activities"])
        assert (report.fitness, report.safe) == (1, True)
        assert (report.independence_kept, report.independence_not_invented) == (1, 1)
        assert netfold.compare(original, result.net, log).precision_ratio >= 0.99, log.name
        assert result.places <= 1.15 * len(original.places), log.name
