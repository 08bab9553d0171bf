import os
import subprocess
import sys

import pytest

import netfold
from netfold import InputError, Net, Transition
from netfold.bench.instances.families import FAMILIES, family_net
from netfold.bench.instances.generator import plant_family
from netfold.bench.instances.index import read_folder
from netfold.bench.instances.instance import Selection
from netfold.bench.instances.planting import Recipe, plant


def enabled_after(net, trace):
    """The transitions enabled after a trace, which must be deterministic and safe all the way."""
    marking = dict(enumerate(net.initial))
    for label in (*trace, None):
        enabled = [t for t in net.transitions if all(marking[p] >= w for p, w in t.consumes)]
        assert len({t.label for t in enabled}) == len(enabled)
        assert max(marking.values()) <= 1
        if label is not None:
            (fired,) = (t for t in enabled if t.label == label)
            for sign, arcs in (-1, fired.consumes), (1, fired.produces):
                for place, weight in arcs:
                    marking[place] += sign * weight
    return enabled


def assert_bound_is_true(planting):
    net, variants = planting.net, planting.log.variants
    prefixes = {trace[:length] for trace in variants for length in range(len(trace) + 1)}
    for trace in variants:
        enabled_after(net, trace)
    for *prefix, last in planting.negatives.variants:
        assert tuple(prefix) in prefixes
        assert last in planting.log.activities
        assert last not in {t.label for t in enabled_after(net, prefix)}
    for t in net.transitions:
        for u in net.transitions:
            assert t.independent_of(u) or not planting.relation.independent(t.label, u.label)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [1, 3, 6])
def test_a_planted_net_answers_its_instance(family, size):
    for seed in range(3):
        net = family_net(family, size, seed)
        planting = plant(net, Recipe(repeats=4, traces=15, negatives=80, seed=seed))
        assert_bound_is_true(planting)
        assert netfold.check(planting.net, planting.log).safe


@pytest.mark.parametrize("family", FAMILIES)
def test_families_scale_and_repeat_as_many_labels_as_asked(family):
    assert len(family_net(family, 40, 0).transitions) > len(family_net(family, 5, 0).transitions)
    assert family_net(family, 8, 0) != family_net(family, 8, 1)
    planting = plant(family_net(family, 5, 0), Recipe(repeats=3, negatives=50))
    assert len(planting.net.transitions) == len(planting.log.activities) + 3
    assert len(planting.negatives.variants) == 50


@pytest.mark.parametrize("family", FAMILIES)
def test_the_optimum_is_within_the_planted_bound(family):
    planting = plant(family_net(family, 2, 0), Recipe(traces=15, length=15))
    result = netfold.discover(
        planting.log, dependence=planting.relation, negatives=planting.negatives
    )
    assert result.status == "optimal"
    assert result.transitions <= len(planting.net.transitions)


def test_planting_in_a_public_net(data):
    net = netfold.read_net(data / "nets" / "Philosophers-PT-000005.pnml")
    assert_bound_is_true(plant(net, Recipe(repeats=4)))


def test_silent_and_equally_labelled_transitions_become_visible_and_distinct():
    choices = [Transition(f"t{n}", label, ((0, 1),), ((1, 1),)) for n, label in enumerate("aa")]
    back = Transition("back", None, ((1, 1),), ((0, 1),))
    planting = plant(Net(("p", "q"), (*choices, back), (1, 0)), Recipe(repeats=0))
    assert planting.log.activities == ("a", "a+", "back")
    assert_bound_is_true(planting)


@pytest.mark.parametrize(("tokens", "complaint"), [(1, "not safe"), (0, "no transition fires")])
def test_a_useless_net_is_refused(tokens, complaint):
    pump = Transition("t", "t", ((0, 1),), ((0, 1), (1, 1)))
    with pytest.raises(InputError, match=f"pump.pnml: .*{complaint}"):
        plant(Net(("p", "q"), (pump,), (tokens, 0)), Recipe(), "pump.pnml")


def test_generate_adds_to_a_folder(bench, tmp_path):
    assert bench("generate", "loops", "--size", 2, 3, "--tier", "easy", "-o", "set") == 0
    assert bench("generate", "set/loops-3-r2-s0.pnml", "--negatives", 0, "-o", "set") == 0
    assert bench("generate", "loops", "--size", 2, "--tier", "tiny", "-o", "set") == 0
    instances = read_folder(tmp_path / "set", Selection())
    assert [(i.identity.name, i.identity.tier, "negatives" in i.files) for i in instances] == [
        ("loops-2-r2-s0", "tiny", True),
        ("loops-3-r2-s0", "easy", True),
        ("loops-3-r2-s0-r2-n0-s0", None, False),
    ]
    planted = netfold.read_net(tmp_path / "set" / "loops-2-r2-s0.pnml")
    assert instances[0].identity.planted == len(planted.transitions)


def test_the_hash_seed_has_no_effect(tmp_path):
    contents = []
    for seed in "12":
        command = [sys.executable, "-m", "netfold", "bench", "generate", *FAMILIES, "-o", seed]
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
        contents.append({file.name: file.read_bytes() for file in (tmp_path / seed).iterdir()})
    assert contents[0] == contents[1]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["loop"], "no family 'loop'"),
        (["loops", "--size", 0], "at least 1"),
        (["loops", "--traces", 0], "traces must be at least 1"),
        (["absent.pnml"], "absent.pnml"),
    ],
)
def test_generate_writes_nothing_on_bad_input(bench, tmp_path, words, complaint):
    with pytest.raises(InputError, match=complaint):
        bench("generate", *words, "-o", "set")
    assert not (tmp_path / "set").exists()


@pytest.mark.parametrize("seed", range(5))
def test_the_planted_automaton_tells_its_words_apart(seed):
    recipe = Recipe(traces=12, negatives=12, length=6, seed=seed)
    (planting,) = plant_family("words", [2 + seed], [recipe]).values()
    options = {"negatives": planting.negatives, "complete_traces": True}
    assert not netfold.check(planting.net, planting.log, **options).violations
    best = netfold.discover(planting.log, encoding="machines", **options)
    assert best.lower_bound == best.transitions <= len(planting.net.transitions)


def test_noise_spoils_its_share_of_cases_and_clashes_with_no_negative():
    recipes = [Recipe(repeats=0, traces=100, noise=noise) for noise in (0, 20)]
    clean, noisy = plant_family("choices", [3], recipes).values()
    pairs = zip(clean.log.cases, noisy.log.cases, strict=True)
    assert sum(before.trace != after.trace for before, after in pairs) == 20
    assert (noisy.bounds, noisy.relation) == (None, None)
    assert noisy.negatives.cases
    assert not any(t[: len(n)] == n for n in noisy.negatives.variants for t in noisy.log.variants)
