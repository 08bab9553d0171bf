"""Ranks under noise, like-for-like comparisons, and where bounds apply."""

from dataclasses import replace

import pytest

from netfold.bench.reports.comparison import comparable, planted_bound
from netfold.bench.reports.contradictions import find_contradictions
from netfold.bench.reports.noise import margin
from netfold.bench.reports.standings import standings_of
from netfold.bench.reports.tables import encodings_table, scores_table
from netfold.bench.suites.runs import Limits, ModelFacts


def cells(table, *columns):
    return [tuple(row[table.columns.index(name)] for name in columns) for row in table.rows]


@pytest.fixture
def seeded(record):
    return lambda name, *times: [record(name, seconds=t, seed=n) for n, t in enumerate(times)]


@pytest.fixture
def given(record):
    def make(name, digest="m", optimum=None, **claims):
        made = record(name, options={"model": "refined"}, net_class=None, **claims)
        return replace(made, model=ModelFacts(digest, 5, 5, optimum))

    return make


def test_the_margin_is_students_interval(seeded):
    (score,) = standings_of(seeded("a", 1.0, 2.0, 3.0)).scores
    assert margin(score) == pytest.approx(4.303 / 3**0.5, rel=0.005)


def test_noise_shares_the_ranks_that_it_cannot_separate(seeded):
    records = [*seeded("a", 1.0, 1.2, 1.4), *seeded("b", 1.1, 1.3, 1.5), *seeded("c", 8, 8.1, 8.2)]
    assert cells(scores_table(standings_of(records)), "rank", "best seed", "worst seed")[1:] == [
        ("1 to 2", 1.0, 1.4),
        ("1 to 2", 1.1, 1.5),
        ("3", 8, 8.2),
    ]


def test_each_encoding_has_its_own_winner(record):
    slots = {"chosen": {"encoding": "slots"}}
    records = [record("a", "i", seconds=1.0), record("b", "i", seconds=4.0)]
    records += [record("a", "j", seconds=6.0, **slots), record("b", "j", seconds=2.0, **slots)]
    table = encodings_table(standings_of(records))
    assert cells(table, "encoding", "rank", "configuration", "slowdown") == [
        ("regions", "1", "a", 1),
        ("regions", "2", "b", pytest.approx(4)),
        ("slots", "1", "b", 1),
        ("slots", "2", "a", pytest.approx(3)),
    ]


def test_like_for_like_takes_one_digest_and_one_limit(record, given):
    def verdict(*records):
        return standings_of(records).fairness[0].startswith("Like for like")

    other = given("b")
    hurried = replace(other, configuration=replace(other.configuration, limits=Limits(2.0)))
    assert verdict(given("a"), other)
    assert not verdict(given("a"), hurried)
    assert not verdict(given("a"), given("b", "another"))
    assert not verdict(given("a"), record("b"))
    assert not verdict(record("a"), record("b"))


def test_the_share_in_the_solver_is_the_median_runs(record):
    inside = {"i": 0.2, "j": 1.0, "k": 1.9}
    records = [
        record("a", i, seconds=2.0, statistics={"solver_seconds": inside[i]}) for i in inside
    ]
    assert cells(scores_table(standings_of([*records, record("a", "old")])), "in solver") == [
        (0.5,)
    ]


def test_solver_seconds_leave_start_up_out_and_charge_unsolved_runs(record):
    statistics = {"statistics": {"solver_seconds": 0.2}}
    records = [record("a", "i", **statistics), record("a", "j", status="feasible", **statistics)]
    assert standings_of(records).scores[0].typical_solver_seconds == pytest.approx(2)


def test_a_given_model_answers_to_the_reference_and_to_discover(record, given):
    assert not find_contradictions([given("a", optimum=10)])
    for wrong in 9, 11:
        (found,) = find_contradictions([given("a", optimum=10, transitions=wrong)])
        assert "the reference run" in str(found)
    assert find_contradictions(comparable([record("a"), given("b", transitions=11)]))


def test_other_targets_are_other_questions(record):
    def run(name, fitness, count):
        return record(name, options={"fitness": fitness}, net_class=None, transitions=count)

    assert not find_contradictions(comparable([run("a", 0.8, 5), run("b", 0.9, 7)]))
    assert find_contradictions(comparable([run("a", 0.8, 5), run("b", 0.8, 7)]))


@pytest.mark.parametrize(
    ("planted_for", "options", "holds"),
    [
        ("regions", {"model": "refined"}, True),
        ("regions", {"fitness": 0.9}, False),
        ("machines", {"complete_traces": True}, False),
        ("machines", {"complete_traces": True, "fitness": 0.9}, True),
        ("machines", {"complete_traces": True, "precision": 0.9}, False),
        ("machines", {"encoding": "machines"}, False),
    ],
)
def test_where_the_planted_bound_holds(record, planted_for, options, holds):
    run = record(planted=9, options=options, chosen={})
    run = replace(run, instance=replace(run.instance, planted_for=planted_for))
    assert planted_bound(run) == (9 if holds else None)


def test_a_limit_for_each_tier_leaves_one_configuration(record):
    first, second = record("a", "i"), record("a", "j")
    short = replace(first.configuration, limits=Limits(2.0))
    assert len(standings_of(comparable([first, replace(second, configuration=short)])).scores) == 1
    assert len(standings_of(comparable([first, replace(first, configuration=short)])).scores) == 2
