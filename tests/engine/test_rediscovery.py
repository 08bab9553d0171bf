"""`explore` finds the behaviour of nets that it has not seen, from noisy logs of them."""

import math
import random
from collections import Counter
from statistics import fmean

import pytest
from drawn_nets import drawn_log, drawn_net

import netfold
from netfold import Task
from netfold.local_search.explorer import Explorer
from netfold.local_search.tuning import SearchTuning


def pick(log, **tuning):
    task = Task(Counter(map(tuple, log)), (), complete_traces=True)
    explorer = Explorer(task, 0, SearchTuning(other_costs=(), **tuning))
    list(explorer.search())
    return explorer.net(next(explorer.shortlists()[0]))


@pytest.mark.parametrize(
    ("family", "size", "least"),
    [
        ("machine", 14, 0.97),
        ("nested", 18, 0.95),
        ("orders", 18, 0.95),
        ("memory", 18, 0.95),
        ("duplicates", 16, 0.85),
        ("large", 60, 0.9),
    ],
)
def test_each_family_is_rediscovered(family, size, least):
    nets = {seed: drawn_net(family, size, seed) for seed in range(3)}
    found = [netfold.compare(x, pick(drawn_log(x, 1000, 0.1, seed))) for seed, x in nets.items()]
    assert fmean(x.behavioural_score for x in found) >= least


def test_a_log_of_many_events_is_searched_on_a_sample():
    true = drawn_net("nested", 18, 0)
    found = pick(drawn_log(true, 1500, 0, 0), most_events=3000)
    assert netfold.compare(true, found).behavioural_score >= 0.9


def test_a_large_log_is_searched_in_parts():
    """No process tree has the long-term dependences, so only the search of a part finds them."""
    nets, chance = [drawn_net("memory", 16, seed) for seed in range(4)], random.Random(0)
    logs = [drawn_log(net, 600, 0, chance.random()) for net in nets]
    log = [
        [f"{n}{a}" for n, case in enumerate(cases) for a in case]
        for cases in zip(*logs, strict=True)
    ]
    found = netfold.explore(log, time_limit=math.inf).pick
    runs = [case.trace for case in netfold.simulate(found.net, max_length=1000).cases]
    assert found.fitness >= 0.99
    for n, net in enumerate(nets):
        own = [[a[1:] for a in run if a[0] == str(n)] for run in runs]
        assert netfold.check(net, own, complete_traces=True).fitness >= 0.95
