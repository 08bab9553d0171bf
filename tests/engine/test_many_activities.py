import random
from itertools import combinations

import pytest

from netfold import InputError, Log, Net, Relation, Transition, natural_relation
from netfold.logs.limits import MOST_ACTIVITIES, require_few_activities
from netfold.nets.independence import independence_ratios, ratios_of_net


@pytest.mark.parametrize("seed", range(40))
def test_ratios_equal_a_count_over_all_pairs(seed):
    chance = random.Random(seed)

    def arcs():
        return tuple((p, 1) for p in range(4) if chance.random() < 0.25)

    labels = chance.choices([*"abcdx", None], k=6)
    transitions = (Transition(f"t{n}", a, arcs(), arcs()) for n, a in enumerate(labels))
    net = Net(tuple("pqrs"), tuple(transitions), (0,) * 4)
    listed = [pair for pair in combinations("abcdey", 2) if chance.random() < 0.5]
    relation = (Relation.independence if seed % 2 else Relation.dependence)(listed)
    mined = natural_relation(net)
    first, second = (
        {pair for pair in combinations("abcde", 2) if r.independent(*pair)}
        for r in (relation, mined)
    )
    expected = tuple(len(first & second) / len(pairs) if pairs else 1 for pairs in (first, second))
    assert ratios_of_net(relation, net, "abcde") == expected
    assert independence_ratios(relation, mined, "abcde") == expected


def test_too_many_activities_suggest_the_wrong_column():
    names = [f"order {n}" for n in range(MOST_ACTIVITIES + 1)]
    require_few_activities(Log.of([names[1:]]))
    with pytest.raises(InputError, match=r"x\.csv: 20,001 distinct activities.*'order 0'.*column"):
        require_few_activities(Log.of([names], "x.csv"))
