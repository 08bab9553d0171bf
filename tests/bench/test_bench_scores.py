from dataclasses import replace

import pytest

from netfold.bench.reports.comparison import comparable
from netfold.bench.reports.contradictions import find_contradictions
from netfold.bench.reports.standings import standings_of

TIMED_OUT = {"status": "feasible", "stopped": "time-limit", "lower_bound": 5, "seconds": 10.0}
NO_NET = {"status": "infeasible", "transitions": None}


def test_solved_counts_par2_and_the_virtual_best(record):
    standings = standings_of(
        [
            record("a", "i", seconds=1.0),
            record("a", "j", **TIMED_OUT),
            record("a", "k", seconds=10.5),
            record("b", "i", seconds=3.0),
            record("b", "j", seconds=4.0),
            record("b", "k", **TIMED_OUT),
        ]
    )
    assert [(s.name, s.solved, s.par2) for s in standings.scores] == [("b", 2, 9), ("a", 1, 41 / 3)]
    assert standings.virtual_best.solved_seconds == [1, 4]
    assert standings.virtual_best.par2 == 25 / 3
    assert standings.caveats == []


def test_the_anytime_score_is_the_mean_quality_over_the_limit(record):
    history = [(1.0, 2, None), (2.0, 2, 19), (6.0, 5, 9), (12.0, 5, 9)]
    slow = record("slow", transitions=9, history=history, **TIMED_OUT)
    assert standings_of([slow]).scores[0].anytime == pytest.approx((4 * 0.5 + 4 * 1) / 10)
    better = record("better", transitions=4, lower_bound=0)
    assert standings_of([slow, better], only=["slow"]).scores[0].anytime == pytest.approx(0.3)
    assert standings_of([record(seconds=2.0, **NO_NET)]).scores[0].anytime == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("claims", "sentence"),
    [
        ({"transitions": 11}, "the optimum is 11"),
        ({**TIMED_OUT, "lower_bound": 11, "transitions": 12}, "at least 11 transitions are needed"),
        (NO_NET, "there is no net"),
        (
            {"status": "unknown", "transitions": None, "lower_bound": 11, "net_class": None},
            "at least 11 transitions are needed",
        ),
    ],
)
def test_a_claim_above_another_runs_net_is_a_contradiction(record, claims, sentence):
    (found,) = find_contradictions(comparable([record("a"), record("b", **claims)]))
    assert str(found) == f"i: b claims that {sentence}, but a found a net of 10 transitions"


def test_the_older_count_of_closing_steps_contradicts_nothing(record):
    whole = {"options": {"complete_traces": True}}
    new = record("a", net_class="regions ip/closing=2", **whole)
    for net_class in ("regions ip", None):
        old = replace(record("b", transitions=11, net_class=net_class, **whole), closing=1)
        assert find_contradictions(comparable([new, old])) == []
    assert find_contradictions(comparable([new, replace(old, closing=2)]))


def test_the_evaluations_score_looks_at_the_end_alone(record):
    runs = [record("a", seconds=9.0), record("b", transitions=21, **TIMED_OUT)]
    assert {x.name: x.final for x in standings_of(runs).scores} == {"a": 1, "b": 0.5}


def test_other_instances_classes_and_weaker_claims_contradict_nothing(record):
    records = [
        record("a"),
        record("a", "j", transitions=12),
        record("b", transitions=14, **TIMED_OUT),
        record("c", net_class="foldings ip", options={"encoding": "slots"}, **NO_NET),
    ]
    assert find_contradictions(comparable(records)) == []
    assert len(standings_of(records).caveats) == 2


def test_the_planted_bound_holds_for_unrestricted_regions_only(record):
    (found,) = find_contradictions([record(planted=9, options={"folding": "ip-strict"})])
    assert "the planted net has 9 transitions" in str(found)
    assert not find_contradictions([record(planted=10)])
    assert not find_contradictions([record(planted=9, chosen={"encoding": "slots"})])
    assert not find_contradictions([record(planted=9, options={"max_places": 3})])


def test_namesakes_are_told_apart(record):
    records = comparable([record("a"), record("a", options={"search": "linear"})])
    assert len(standings_of(records).scores) == 2
