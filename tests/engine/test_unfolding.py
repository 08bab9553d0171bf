from itertools import combinations, product

import pytest
import truth
from samples import tiny, traces

import netfold
from netfold import EventStructure, OccurrenceNet, Relation


def configurations(structure):
    """By the definition: closed under causes, and no two unordered events with dependent labels."""
    independent, events = structure.relation.independent, range(len(structure))
    known = {}
    for trace, run in zip(structure.traces, structure.runs, strict=True):
        known.update(zip(truth.events_of(trace, independent), run, strict=True))
    history = {number: {known[cause] for cause in event[1]} for event, number in known.items()}
    assert len(known) == len(history) == len(structure)
    for chosen in product((False, True), repeat=len(structure)):
        some = {e for e in events if chosen[e]}
        if all(history[e] <= some for e in some) and all(
            e in history[f] or f in history[e] or independent(*map(structure.label, (e, f)))
            for e, f in combinations(some, 2)
        ):
            yield frozenset(some)


@pytest.mark.parametrize("seed", range(150))
def test_the_occurrence_net_fires_exactly_the_configurations(seed):
    log, _, relation = tiny(seed, traces=3, independence=0.5)
    structure = EventStructure(log, relation)
    net = truth.plain(OccurrenceNet.of(structure).net())
    fired, pending = set(), [(frozenset(), tuple(net[0].items()))]
    while pending:
        events, marking = pending.pop()
        if events not in fired:
            fired.add(events)
            pending += [(events | {e}, after) for e, after in truth.successors(net, marking)]
    expected = set(configurations(structure))
    assert fired == expected
    for trace in log:
        for equivalent in truth.equivalents(trace, relation.independent):
            assert truth.reached(net, equivalent)
            assert frozenset(structure.locate(equivalent)) in expected

    for e, f in combinations(range(len(structure)), 2):
        together = any({e, f} <= some for some in expected)
        causes = all(e in some for some in expected if f in some)
        apart = [some for some in expected if not {e, f} & some]
        minimal = not together and any({c | {e}, c | {f}} <= expected for c in apart)
        assert structure.in_conflict(e, f) == structure.in_conflict(f, e) == (not together)
        assert structure.causes(e, f) == causes
        assert structure.concurrent(e, f) == (together and not causes)
        assert structure.in_minimal_conflict(e, f) == minimal


@pytest.mark.parametrize("seed", range(20))
def test_equivalent_traces_add_nothing(seed):
    log, _, relation = tiny(seed, length=6, independence=0.6)
    closure = [t for trace in log for t in truth.equivalents(trace, relation.independent)]
    assert len(EventStructure(closure, relation)) == len(EventStructure(log, relation))


def test_a_long_trace_needs_no_recursion():
    assert (
        len(EventStructure([["a", "b"] * 50_000], Relation.independence([("a", "b")]))) == 100_000
    )


def test_a_negative_is_cut_to_the_causes_of_its_last_event():
    net = netfold.unfold(traces("ab"), Relation.independence([("x", "c")]), traces("axc"))
    assert net.labels == ("a", "b")
    (removed,) = net.removed
    assert (removed.label, removed.preset) == ("c", net.presets[1])


def test_a_negative_that_extends_another_is_dropped():
    net = netfold.unfold(traces("ab"), negatives=traces("ac", "acd"))
    assert (net.labels, [event.label for event in net.removed]) == (("a", "b"), ["c"])
