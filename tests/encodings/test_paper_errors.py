"""Figure 2, and each place where the paper cannot be followed to the letter (docs/paper.md)."""

import pytest
import truth
from samples import traces

from netfold import (
    EventStructure,
    Folding,
    Relation,
    check,
    discover,
    is_independence_preserving,
    is_removal_aware,
    is_sequence_preserving,
    unfold,
)

LOG = traces("abc", "bd")
# Events: a, b, c, then b, d. Conditions are named as in the figure.
PLACES = ["p1", "p2", "p4", "p6", "p3", "p5"]
ENCODINGS = ["paper", "slots", "regions"]


def figure_2(*merges, negatives=()):
    net = unfold(LOG, negatives=negatives)
    return Folding.of(net, net.labels, [dict(merges).get(place, place) for place in PLACES])


def fires(net, word):
    return bool(truth.reached(truth.plain(net), word))


def test_figure_2_has_no_duplicate_conditions_and_a_final_one_for_each_maximal_event():
    net = unfold(LOG)
    assert net.labels == tuple("abcbd")
    arcs = [(b.producer, b.consumers) for b in net.conditions]
    assert arcs == [(None, (0, 3)), (0, (1,)), (1, (2,)), (2, ()), (3, (4,)), (4, ())]


def test_the_first_equivalence_is_not_sp():
    verdict = is_sequence_preserving(figure_2())
    assert not verdict
    assert verdict.reason == "e1 (b) and e3 (b) are merged, but their presets are not"
    assert not fires(figure_2().net(), "bd")


def test_the_second_equivalence_is_sp_but_invents_independence():
    folding = figure_2(("p2", "p1"))
    assert is_sequence_preserving(folding)
    assert all(fires(folding.net(), word) for word in ["abc", "bd", "aaab", "aabcd", "abdc"])
    assert not is_independence_preserving(folding, Relation())
    (violation,) = check(folding.net(sinks=False), LOG, folding="ip").violations
    assert (violation.promise, violation.witness) == ("dependence", ("b",))


def test_the_third_equivalence_is_ip_by_the_example_but_not_by_the_definition():
    folding = figure_2(("p2", "p1"), ("p4", "p3"))
    assert is_independence_preserving(folding, Relation(), strict=False)
    assert check(folding.net(), LOG, folding="ip").ok
    verdict = is_independence_preserving(folding, Relation())
    assert verdict.reason == "e0 (a) and e2 (c) have dependent labels, but share no place"
    assert not check(folding.net(), LOG, folding="ip-strict").ok


def test_an_sp_folding_fits_only_with_weighted_arcs():
    net = unfold(traces("abc"), Relation.independence([("b", "c")]))
    folding = Folding.of(net, net.labels, [b.producer for b in net.conditions])
    assert is_sequence_preserving(folding)
    assert folding.net().transitions[0].produces == ((1, 2),)
    assert fires(folding.net(), "abc")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_ra_folding_can_fire_a_negative(encoding):
    folding = figure_2(("p2", "p1"), negatives=traces("abd"))
    assert is_removal_aware(folding)
    assert fires(folding.net(), "abd")
    assert not fires(discover(LOG, negatives=traces("abd"), encoding=encoding).net, "abd")


def test_a_folding_that_restores_a_removed_event_is_not_ra():
    verdict = is_removal_aware(figure_2(("p2", "p1"), ("p4", "p3"), negatives=traces("abd")))
    assert verdict.reason == "e4 (d) is enabled by the preset of a removed event"


@pytest.mark.parametrize("encoding", ["paper", "slots"])
def test_an_ip_folding_can_be_unbounded(encoding):
    net = unfold(traces("aa"))
    folding = Folding.of(net, "aa", "ppq")
    assert is_independence_preserving(folding, Relation())
    assert check(folding.net(), traces("aa")).safe is False
    result = discover(traces("aa"), encoding=encoding, folding="ip-strict")
    assert (result.transitions, check(result.folding.net(), traces("aa")).safe) == (1, True)


def test_inherited_conflicts_are_not_direct():
    structure = EventStructure(LOG)
    assert structure.in_conflict(2, 4) and not structure.in_minimal_conflict(2, 4)
    assert structure.in_minimal_conflict(0, 3)


@pytest.mark.parametrize("encoding", ["paper", "slots"])
def test_the_removed_event_is_neither_compared_with_itself_nor_counted(encoding):
    result = discover(traces("ab"), negatives=traces("ax"), encoding=encoding)
    assert (result.status, result.transitions) == ("optimal", 2)


@pytest.mark.parametrize("first", "ab")
def test_independence_looks_at_postset_against_preset_both_ways(first):
    relation = Relation.independence([("a", "b")])
    net = unfold(traces("ab"), relation)
    source = net.labels.index(first)
    (made,), (needed,) = net.postsets[source], net.presets[1 - source]
    folding = Folding.of(net, "ab", [needed if b == made else b for b in range(4)])
    assert not is_independence_preserving(folding, relation)
    report = check(folding.net(), traces("ab"), independence=relation)
    assert "independence" in [violation.promise for violation in report.violations]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_negatives_need_not_be_local_configurations(encoding):
    inputs = {"independence": [("a", "b"), ("b", "c")], "encoding": encoding}
    result = discover(traces("abc"), negatives=traces("bc"), **inputs)
    assert result.status == "optimal" and not fires(result.net, "bc")
    forced = discover(traces("abc"), negatives=traces("ba"), **inputs)
    assert (forced.status, forced.clashes[0].positives[0].trace) == ("infeasible", tuple("abc"))
