import pytest
import truth
from samples import tiny, traces

import netfold
from netfold import discover

ENCODINGS = ["paper", "slots"]


def small_inputs(count, negatives):
    """Seeds whose occurrence nets are small enough to try every equivalence."""
    seed = 0
    while count:
        log, wrong, relation = tiny(seed := seed + 1, length=3, negatives=negatives)
        try:
            source = netfold.unfold(log, relation, wrong)
        except netfold.InputError:
            continue
        if 4 <= len(source.conditions) <= 7:
            count -= 1
            yield pytest.param(log, wrong, relation, seed, id=f"{negatives}-{seed}")


INPUTS = [*small_inputs(12, negatives=0), *small_inputs(28, negatives=2)]


def brute_force(log, negatives, relation, folding, merge_postsets=False, no_self_loops=False):
    source = netfold.unfold(log, relation, negatives)
    arguments = log, negatives, relation.independent, folding, merge_postsets, no_self_loops
    return set(truth.valid_foldings(source, *arguments))


@pytest.mark.parametrize("folding", ["sp", "ip", "ip-strict"])
@pytest.mark.parametrize(("log", "negatives", "relation", "seed"), INPUTS)
def test_both_encodings_equal_brute_force(log, negatives, relation, seed, folding):
    sizes = brute_force(log, negatives, relation, folding)
    expected = ("optimal", min(sizes)[0]) if sizes else ("infeasible", None)
    for encoding, disable in [("paper", []), ("slots", []), ("slots", ["presolve", "symmetry"])]:
        result = discover(
            log,
            negatives=negatives,
            independence=relation,
            folding=folding,
            encoding=encoding,
            search=["binary", "linear", "native"][seed % 3],
            disable=disable,
        )
        assert (result.status, result.transitions) == expected
        if sizes:
            assert netfold.is_removal_aware(result.folding)
            assert result.folding.net(sinks=False) == result.net


@pytest.mark.parametrize(
    "options",
    [
        {"places": "max"},
        {"places": "min", "no_self_loops": True},
        {"places": 3, "merge_postsets": True},
        {"places": "max", "min_places": 3, "max_places": 4},
        {"places": "min", "max_places": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize(("log", "negatives", "relation", "seed"), INPUTS[::2])
def test_place_options_equal_brute_force(log, negatives, relation, seed, options):
    folding, wanted = ["sp", "ip"][seed % 2], options["places"]
    shape = {key: options.get(key, False) for key in ("merge_postsets", "no_self_loops")}
    allowed = range(options.get("min_places", 0), options.get("max_places", 99) + 1)

    def costs(transitions, places):
        distance = abs(places - wanted) if isinstance(wanted, int) else places
        return transitions, -distance if wanted == "max" else distance

    sizes = brute_force(log, negatives, relation, folding, **shape)
    best = min((costs(*size) for size in sizes if size[1] in allowed), default=None)
    for encoding in ENCODINGS:
        inputs = {"negatives": negatives, "independence": relation, "folding": folding}
        result = discover(log, encoding=encoding, **inputs, **options)
        if best is None:
            assert result.status == "infeasible"
        else:
            assert (result.status, result.places_optimal) == ("optimal", True)
            assert costs(result.transitions, result.places) == best


@pytest.mark.parametrize("search", ["binary", "linear", "native"])
@pytest.mark.parametrize("backend", ["maxsat", "smt", "cpsat"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_back_end_and_search(encoding, backend, search):
    log, negatives = traces("abc", "bd"), traces("abd")
    sizes = brute_force(log, negatives, netfold.Relation(), "ip")
    inputs = {"negatives": negatives, "folding": "ip", "places": "max"}
    result = discover(log, encoding=encoding, backend=backend, search=search, **inputs)
    assert (result.transitions, -result.places) == min((t, -p) for t, p in sizes)


@pytest.mark.parametrize("encoding", [*ENCODINGS, "regions"])
def test_the_decision_problem(encoding):
    inputs = {"negatives": traces("aaaaa"), "encoding": encoding}
    optimum = discover(traces("aaaa"), **inputs).transitions
    assert optimum == (3 if encoding == "regions" else 4)
    assert discover(traces("aaaa"), max_transitions=optimum, **inputs).transitions == optimum
    refuted = discover(traces("aaaa"), max_transitions=optimum - 1, **inputs)
    assert (refuted.status, refuted.net) == ("infeasible", None)


@pytest.mark.parametrize(
    ("encoding", "option", "flag"),
    [
        ("regions", {"places": "max"}, "--places"),
        ("regions", {"min_places": 0}, "--min-places"),
        ("regions", {"no_self_loops": True}, "--no-self-loops"),
        ("slots", {"complete_traces": True}, "--complete-traces"),
        ("paper", {"disable": ["presolve"]}, "presolve"),
    ],
)
def test_options_are_refused_never_ignored(encoding, option, flag):
    with pytest.raises(netfold.InputError, match=flag):
        discover(traces("ab"), encoding=encoding, **option)


def test_a_cut_negative_can_clash_where_regions_succeeds():
    inputs = {"negatives": traces("bba"), "independence": [("a", "b")]}
    assert discover(traces("ab"), **inputs).status == "optimal"
    result = discover(traces("ab"), encoding="slots", **inputs)
    assert result.status == "infeasible"
    assert "cut down to [a]" in result.notes[-1]


def test_paper_refuses_what_would_not_fit():
    with pytest.raises(netfold.ModelTooLargeError, match="--encoding slots"):
        discover([[f"{n % 7}" for n in range(50_000)]], encoding="paper")


POD_PLACES = {
    "a22": (479, 19),
    "a32": (526, 32),
    "a42": (617, 40),
    "t32": (660, 31),
    "Angiogenesis-PT-01": (3156, 21),
    "confDimBlocking": (44, 10),
    "cycles5_2": (3205, 16),
    "DatabaseWithMutex-PT-02": (375, 32),
    "Peterson-PT-2": (5737, 51),
}


@pytest.mark.parametrize("name", POD_PLACES)
def test_slots_reaches_pods_place_counts(data, name):
    events, places = POD_PLACES[name]
    stem = data / "atva15" / name
    result = discover(
        f"{stem}.xes", dependence=f"{stem}.dep", encoding="slots", folding="sp", places="max"
    )
    assert result.statistics["events"] == events
    assert (result.report.fitness, result.report.undecided) == (1, ())
    assert result.places >= places
    assert result.places_optimal


@pytest.mark.parametrize("backend", ["maxsat", "smt", "cpsat"])
def test_paper_solves_conf_dim_blocking(data, backend):
    stem = data / "atva15" / "confDimBlocking"
    result = discover(f"{stem}.xes", dependence=f"{stem}.dep", encoding="paper", backend=backend)
    assert (result.status, result.transitions) == ("optimal", 11)
    assert result.statistics["solver_calls"] > 0
