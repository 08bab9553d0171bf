"""The compiled search against the checker, with which it shares nothing."""

import os
import random
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from process_trees import random_case, random_process, spoilt

import netfold
from netfold import Task, check
from netfold.exploration import job
from netfold.local_search.candidate_net import (
    BEGIN,
    NO_PLACES,
    SILENT,
    CandidateTransition,
    only,
    places_of,
)
from netfold.local_search.explorer import Explorer
from netfold.local_search.moves.threads import NET_MOVES
from netfold.local_search.prefix_tree import PrefixTree
from netfold.local_search.scoring import Scorer
from netfold.local_search.starts.transition_systems import flower
from netfold.local_search.starts.trees.blocks import find_blocks
from netfold.local_search.starts.trees.nesting import Block, net_of
from netfold.local_search.tuning import DEFAULT_TUNING
from netfold.local_search.workflow import workflow_net
from netfold.supervision.channel import Channel


def task_of(log, wrong=()):
    return Task(Counter(map(tuple, log)), tuple({*map(tuple, wrong)}), complete_traces=True)


def noisy_task(process, chance):
    cases = [random_case(process, chance) for _ in range(40)]
    log = cases[:24] + [spoilt(case, chance) for case in cases[24:32]]
    return task_of(log, [spoilt(case, chance) for case in cases[32:]])


def scored(scorer, net):
    return scorer.admit(net) and scorer.replay()


def assert_as_the_checker_says(found, tree, task):
    net, log = workflow_net(found.net, tree), list(Counter(task.variants).elements())
    report = check(net, log, negatives=task.negatives, fitness=0)
    assert report.safe and report.sound and report.workflow_net
    assert (found.size.arcs, found.score.negatives) == (net.arcs, report.negatives_accepted)
    assert found.score.accepted / len(log) == pytest.approx(report.fitness)
    assert found.score.precision == pytest.approx(report.case_precision)


def test_every_move_leads_to_nets_that_score_as_the_checker_says():
    made = Counter()
    for seed in range(24):
        chance = random.Random(seed)
        task = noisy_task(random_process(seed, 9), chance)
        scorer = Scorer(tree := PrefixTree.of(task))
        scorer.set_costs(10 * (seed % 2), 10)
        blocks = net_of(find_blocks(Counter(tree.words), 0.2), tree.end)
        current = scored(scorer, flower(tree) if seed % 4 == 0 else blocks)
        usage = scorer.usage()
        for move in chance.sample(list(NET_MOVES) * 6, 6 * len(NET_MOVES)):
            neighbour = scored(scorer, frozenset(move(usage, chance) or current.net))
            if neighbour and neighbour.net != current.net and len(neighbour.net) > 2:
                made[move] += 1
                assert_as_the_checker_says(neighbour, tree, task)
                if (
                    neighbour.score.accepted >= current.score.accepted * 0.9
                    and len(neighbour.net) < 25
                ):
                    current, usage = neighbour, scorer.usage()
    assert made.keys() == set(NET_MOVES)
    assert {x.__name__ for x in made} == {*DEFAULT_TUNING.move_weights}


def reached_by_paths(net):
    """The places that arcs lead to from the beginning. A net with any other is unsound."""
    reached = set()
    for _ in net:
        reached.update(*(t.outputs for t in net if t.label == BEGIN or t.inputs & reached))
    return reached


def test_random_nets_are_admitted_exactly_if_they_are_safe_and_sound():
    task, checked = task_of(["ab", "ba", "abc", "c"]), Counter()
    scorer = Scorer(tree := PrefixTree.of(task))
    for seed in range(12_000):
        chance = random.Random(seed)
        sides = [frozenset(chance.sample(range(4), chance.choice((1, 1, 2)))) for _ in range(8)]
        transitions = [
            CandidateTransition(chance.choice((SILENT, 1, 2, 3)), *sides[n : n + 2])
            for n in (0, 2, 4, 6)
        ]
        net = frozenset(
            [
                CandidateTransition(BEGIN, NO_PLACES, only(0)),
                CandidateTransition(tree.end, only(3), NO_PLACES),
                *transitions,
            ]
        )
        found = scored(scorer, net)
        whole = bool(found) and found.net == net
        if reached_by_paths(net) == places_of(net):
            report = check(workflow_net(net, tree), [["a"]], marking_limit=200)
            assert whole == bool(report.safe and report.sound), seed
            checked[whole] += 1
        else:
            assert not whole, seed
        if found and len(found.net) > 1:
            assert_as_the_checker_says(found, tree, task)
    assert min(checked[True], checked[False]) > 20


@pytest.mark.parametrize("seed", range(3))
def test_more_than_64_places_and_labels(seed):
    chance, names = random.Random(seed), [f"a{n:03}" for n in range(150)]
    triples = [names[n : n + 3] for n in range(0, 150, 3)]
    kinds = [chance.choice(("threads", "choice", "sequence")) for _ in triples]
    parts = [(kind, *triple) for kind, triple in zip(kinds, triples, strict=True)]
    task = noisy_task(("sequence", *parts), chance)
    scorer = Scorer(tree := PrefixTree.of(task))
    scorer.set_costs(10, 10)
    blocks = (Block(kind, tuple(map(tree.labels.index, triple))) for kind, *triple in parts)
    current = scored(scorer, net_of(Block("sequence", tuple(blocks)), tree.end))
    assert len(places_of(current.net)) > 128 and current.score.accepted >= 24
    assert_as_the_checker_says(current, tree, task)
    usage = scorer.usage()
    for move in NET_MOVES:
        if neighbour := scored(scorer, frozenset(move(usage, chance) or current.net)):
            assert_as_the_checker_says(neighbour, tree, task)


def test_a_net_that_the_checker_cannot_decide_gives_way_to_another(monkeypatch):
    chance = random.Random(0)
    task = task_of(chance.sample("abcdefghij", 10) for _ in range(200))
    list((explorer := Explorer(task, 0)).search())
    fronts = []
    for markings in (10**6, 600):
        monkeypatch.setattr(job, "_MARKINGS", markings)
        monkeypatch.setattr(job, "_MARKINGS_PER_EVENT", 0)
        checker = job._FrontChecker(task, explorer, Channel(lambda _: None))
        fronts.append(checker.front(whole=True))
        assert checker.front(whole=True) == fronts[-1]
    concurrent = [any(len(t.produces) > 5 for x in f for t in x.net.transitions) for f in fronts]
    assert concurrent == [True, False] and fronts[1]


def test_a_first_run_says_that_it_compiles_and_needs_no_folder_to_write_in(tmp_path):
    """Where a file lies in the place of a folder, not even the superuser can write."""
    package = tmp_path / "netfold"
    shutil.copytree(
        Path(netfold.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for path in (package / "local_search" / "kernels" / "__pycache__", tmp_path / "cache"):
        path.touch()
    (tmp_path / "log.txt").write_text("a b\n")
    places = {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    run = subprocess.run(
        [sys.executable, "-m", "netfold", "explore", "log.txt", "--time-limit", "8"],
        cwd=tmp_path,
        env=os.environ | places | {"NUMBA_CACHE_DIR": ""},
        capture_output=True,
        text=True,
    )
    assert "compiling" in run.stderr and "until it stopped improving" in run.stdout


@pytest.mark.parametrize(
    "words", ["info", "discover LOG -o net.pnml", "check NET LOG --deviations found.csv"]
)
def test_commands_that_do_not_search_need_no_numba(tmp_path, words):
    (tmp_path / "numba.py").write_text("raise RuntimeError('numba was imported')")
    (tmp_path / "log.txt").write_text("a b\n")
    netfold.write_net(netfold.discover([["a", "b"]]).net, tmp_path / "given.pnml")
    words = words.replace("LOG", "log.txt").replace("NET", "given.pnml").split()
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run([sys.executable, "-m", "netfold", *words], cwd=tmp_path, env=environment)
    assert run.returncode == 0
