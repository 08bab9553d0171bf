import random
from itertools import count, product
from types import SimpleNamespace

import pytest
import truth
from samples import net_of, tiny, traces

import netfold
from netfold import check
from netfold.checker import watch
from netfold.checker.sweep import sweep


def random_net(seed):
    chance = random.Random(seed)

    def places():
        return "".join(chance.choices("0123", k=chance.choice((1, 1, 1, 2))))

    labels = [*"abc", chance.choice("abc")]
    return net_of([1, *chance.choices((0, 1), k=3)], *((a, places(), places()) for a in labels))


@pytest.mark.parametrize("folding", ["sp", "ip", "ip-strict"])
def test_verdicts_on_random_nets_equal_brute_force(folding):
    verdicts = []
    for seed in range(600):
        net, (_, negatives, relation) = random_net(seed), tiny(seed, negatives=1, independence=0.5)
        if seed % 2:
            relation = netfold.natural_relation(net)
        log = [
            case.trace for case in netfold.simulate(net, traces=2, max_length=4, seed=seed).cases
        ]
        if any(log) and (relation.activities & set().union(*log) or not relation.pairs):
            report = check(net, log, negatives=negatives, independence=relation, folding=folding)
            plain = truth.plain(net)
            expected = truth.keeps_promises(plain, log, negatives, relation.independent, folding)
            assert (report.ok, report.safe) == (expected, not truth.explore(plain)[0]), seed
            verdicts.append(expected)
    assert min(verdicts.count(True), verdicts.count(False)) >= 10


@pytest.mark.parametrize("seed", range(40))
def test_fitness_and_precision_equal_their_definitions(seed):
    net, (log, _, _) = random_net(seed), tiny(seed, traces=6)
    plain, enabled, escaping = truth.plain(net), 0, 0
    for trace, n in product(log, range(4)):
        if n < len(trace):
            offered = {a for a in "abc" if truth.reached(plain, (*trace[:n], a))}
            enabled += len(offered)
            escaping += len(offered - {t[n] for t in log if t[:n] == trace[:n] and n < len(t)})
    report = check(net, log)
    assert report.fitness == pytest.approx(sum(bool(truth.reached(plain, t)) for t in log) / 6)
    assert report.precision == pytest.approx(1 - escaping / enabled if enabled else 1)


def test_each_broken_promise_has_a_witness():
    net = net_of([1, 0, 1], ("a", "0", "01"), ("b", "1", ""), ("c", "2", ""))
    report = check(net, traces("ab", "cc"), negatives=traces("ac"), independence=[("a", "b")])
    assert {violation.promise: "".join(violation.witness) for violation in report.violations} == {
        "fitness": "cc",
        "negative": "ac",
        "equivalence": "ba",
        "safety": "aa",
        "independence": "",
        "dependence": "a",
    }


def test_silent_transitions_and_the_final_marking():
    net = net_of(
        [1, 0, 0],
        (None, "0", "1"),
        ("a", "1", "0"),
        (None, "1", "2"),
        ("b", "2", ""),
        final=(0, 0, 1),
    )
    assert check(net, traces("", "aa")).fitness == 1
    assert check(net, traces("a", "ab")).fitness == 0.5
    assert check(net, traces("a", "ab"), complete_traces=False).fitness == 1


def test_endless_silent_growth_is_undecided_not_a_hang():
    net = net_of([1, 0], (None, "0", "01"), ("a", "1", ""))
    report = check(net, traces("a"), marking_limit=100)
    assert (report.fitness, report.safe) == (None, False)
    assert "fitness" in report.undecided


def test_safety_beyond_the_limit_is_unknown():
    """The last transition is dead, but only the markings show it."""
    steps = ("a", "0", "1"), ("b", "1", "2"), ("c", "2", "3"), ("d", "03", "111")
    net = net_of([1, 0, 0, 0], *steps)
    assert check(net, traces("a"), marking_limit=2).safe is None
    assert check(net, traces("a")).safe is True


@pytest.mark.parametrize("seed", range(200))
def test_the_sweep_equals_brute_force(seed):
    net = random_net(seed)
    assert sweep(net, 100) == (not truth.explore(truth.plain(net))[0])


@pytest.mark.parametrize("tokens", [1, 2])
def test_an_overflow_behind_thousands_of_markings(tokens):
    """Twelve switches must all be on. The guard on the last place defeats a proof by structure."""
    off, on = range(12), range(12, 24)
    steps = [(f"s{p}", [p], [q]) for p, q in zip(off, on, strict=True)]
    steps += [("last", [*on, 99], [70] * tokens), ("dead", [0, 12], [70, 71, 72, 99])]
    net = net_of([int(p < 12 or p == 99) for p in range(100)], *steps)
    report = check(net, [["s0"]], folding="ip-strict", independence=netfold.natural_relation(net))
    assert report.safe == (tokens == 1)
    assert [len(violation.witness) for violation in report.violations] == [13] * (tokens - 1)


def test_the_papers_nets_fit_their_logs_as_published(data):
    def report(name):
        return check(data / "atva15" / f"{name}.pnml", data / "atva15" / f"{name}.xes")

    assert (report("a32").fitness, report("a42").fitness) == (1, 0.88)
    assert check(data / "atva15" / "dc.pnml", traces("a")).safe is False


def test_simulation_is_seeded_and_fires():
    net = random_net(3)
    log = netfold.simulate(net, traces=30, max_length=8, seed=1)
    assert log == netfold.simulate(net, traces=30, max_length=8, seed=1)
    assert all(truth.reached(truth.plain(net), case.trace) for case in log.cases)


def test_a_tied_pair_in_a_net_with_a_final_marking():
    net = net_of([1, 0, 0], ("a", "0", "1"), ("b", "1", "2"), final=(0, 0, 1))
    report = check(net, traces("ab"), independence=[("a", "b")])
    assert {v.promise: "".join(v.witness) for v in report.violations} == {
        "equivalence": "ba",
        "independence": "",
    }


def test_targets_are_compared_exactly():
    net = net_of([1, 0], ("a", "0", "1"), ("c", "0", "1"), final=(0, 1))
    log = traces(*"a" * 7, *"b" * 3)
    assert check(net, log, fitness=0.7, precision=0.6).ok
    report = check(net, log, fitness=0.7000000001, precision=0.63)
    assert {violation.promise for violation in report.violations} == {"fitness", "precision"}
    assert (report.precision, report.case_precision) == (0.5, 17 / 27)


def test_a_time_limit_leaves_questions_open_and_progress_is_told(monkeypatch):
    """Each look at the clock takes a second."""
    monkeypatch.setattr(watch, "time", SimpleNamespace(monotonic=count().__next__))
    net = net_of([1, 0], (None, "0", "01"), ("a", "1", ""))
    told = []
    report = check(
        net, traces("a"), marking_limit=10**9, time_limit=5, on_progress=lambda *x: told.append(x)
    )
    assert report.fitness is None and "fitness" in report.undecided
    assert told and told[0][0] == "fitness"


def test_a_net_of_another_library_is_refused():
    with pytest.raises(netfold.InputError, match="write_pnml"):
        check(random_net(0).to_pm4py(), traces("a"))
