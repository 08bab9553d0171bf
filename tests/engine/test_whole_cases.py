"""The checker on nets with final markings and silent steps, against the definitions."""

import random
from collections import Counter
from itertools import product

import pytest
import truth
from samples import tiny

from netfold import Net, Transition, check
from netfold.checker.lazy_replay import has_silent_threads
from netfold.checker.stubborn import suits_stubborn_sets


def net_of(rows, places, final):
    def arcs(some):
        return tuple(sorted(Counter(some).items()))

    steps = (Transition(f"t{n}", a, arcs(pre), arcs(post)) for n, (a, pre, post) in enumerate(rows))
    initial = tuple(int(p == 0) for p in range(places))
    names = tuple(f"p{p}" for p in range(places))
    return Net(names, tuple(steps), initial, tuple(int(p == final) for p in range(places)))


def random_workflow(seed):
    """Refine one step into sequences, choices, loops and threads; then perhaps move an arc."""
    chance, rows, places = random.Random(seed), [([0], [1])], 2
    for _ in range(chance.randint(1, 5)):
        pre, post = rows.pop(chance.randrange(len(rows)))
        p, q, r, s = range(places, places + 4)
        extra, more = chance.choice(
            [
                (1, [(pre, [p]), ([p], post)]),
                (0, [(pre, post), (pre, post)]),
                (2, [(pre, [p]), ([p], [q]), ([q], [p]), ([q], post)]),
                (4, [(pre, [p, q]), ([p], [r]), ([q], [s]), ([r, s], post)]),
            ]
        )
        rows, places = rows + more, places + extra
    if seed % 2:
        pre, post = rows.pop(chance.randrange(len(rows)))
        other = [chance.randrange(places)]
        rows.append(chance.choice([(other, post), (pre, other), (pre + other, post)]))
    labels = chance.choices([*"abc", None, None], k=len(rows))
    return net_of([(a, *row) for a, row in zip(labels, rows, strict=True)], places, final=1)


def steps(net, marking):
    for t in net.transitions:
        if all(marking[p] >= w for p, w in t.consumes):
            change = Counter(dict(t.produces))
            change.subtract(dict(t.consumes))
            yield t, tuple(tokens + change[p] for p, tokens in enumerate(marking))


def closure(net, markings, silent_only):
    found, pending = set(markings), list(markings)
    while pending and len(found) < 300:
        for t, after in steps(net, pending.pop()):
            if after not in found and not (silent_only and t.label):
                found.add(after)
                pending.append(after)
    return found


def after(net, trace):
    markings = closure(net, [net.initial], True)
    for label in trace:
        fired = [m for before in markings for t, m in steps(net, before) if t.label == label]
        markings = closure(net, fired, True)
    return markings


def bounded_nets(count):
    nets = ((seed, random_workflow(seed)) for seed in range(count))
    return [(seed, net) for seed, net in nets if len(closure(net, [net.initial], False)) < 300]


def test_measures_and_verdicts_equal_their_definitions():
    lazily = Counter()
    for seed, net in bounded_nets(400):
        log, wrong, relation = tiny(seed, traces=6, length=3, independence=0.5)
        closed, enabled, taken = [(*trace, "end") for trace in log], 0, 0
        for trace, n in product(closed, range(4)):
            if n < len(trace):
                offered = {a for a in "abc" if after(net, (*trace[:n], a))}
                offered |= {"end"} if net.final in after(net, trace[:n]) else set()
                enabled += len(offered)
                taken += len(offered & {t[n] for t in closed if t[:n] == trace[:n]})
        report = check(net, log, negatives=wrong, independence=relation, folding="sp")
        fitting = [trace for trace in log if net.final in after(net, trace)]
        assert report.fitness == len(fitting) / 6, seed
        assert report.case_precision == (taken / enabled if enabled else 1), seed
        assert report.negatives_accepted == sum(net.final in after(net, t) for t in set(wrong))
        equivalents = [e for t in fitting for e in truth.equivalents(t, relation.independent)]
        broken = any(violation.promise == "equivalence" for violation in report.violations)
        assert broken == any(net.final not in after(net, e) for e in equivalents), seed
        lazily[has_silent_threads(net) and suits_stubborn_sets(net)] += 1
    assert min(lazily[True], lazily[False]) >= 10


def test_soundness_equals_its_definition():
    verdicts = Counter()
    for seed, net in bounded_nets(500):
        markings = closure(net, [net.initial], False)
        stuck = {m for m in markings if net.final not in closure(net, [m], False)}
        covering = {m for m in markings if m != net.final and m[1]}
        fired = {t for m in markings for t, _ in steps(net, m)}
        report = check(net, [["a"]], fitness=0, sound=True)
        assert report.sound == report.ok == (not stuck | covering and fired == {*net.transitions})
        if not report.sound and "never fire" not in report.soundness_flaw.message:
            assert after(net, report.soundness_flaw.witness) & (stuck | covering), seed
        assert report.workflow_net or seed % 2
        verdicts[report.sound] += 1
    assert min(verdicts.values()) >= 100


def test_unsoundness_breaks_no_promise_unless_asked():
    net = net_of([("a", [0], [0, 2]), ("b", [0], [1]), ("c", [2], [2])], 3, final=1)
    report = check(net, [["b"]])
    assert report.ok and report.sound is False and report.soundness_flaw.witness


@pytest.mark.parametrize("joined", [30, 29])
def test_thirty_optional_threads_are_decided(joined):
    starts, ends = range(2, 32), range(32, 62)
    rows = [(a, [p], [p + 30]) for p in starts for a in (f"a{p}", None)]
    net = net_of([(None, [0], starts), *rows, ("z", ends[:joined], [1])], 62, final=1)
    report = check(net, [["a5", "a3", "z"], ["a5", "a5", "z"]], marking_limit=1000)
    if joined == 30:
        assert (report.fitness, report.sound, report.safe) == (0.5, True, True)
    else:
        assert (report.fitness, report.workflow_net) == (0, False)
