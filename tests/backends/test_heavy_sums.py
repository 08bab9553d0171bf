"""Sums with large weights, against plain arithmetic."""

import random
from itertools import product

import pytest

from netfold import Model, Objective
from netfold.model.session import Session
from netfold.optimizer.configuration import Configuration

SOLVERS = [("maxsat", None), ("smt", None), ("cpsat", None), ("mip", "scip"), ("mip", "highs")]


def session(model, backend="maxsat", solver=None, **lowering):
    chosen = Configuration(backend, solver=solver, lowering=lowering).resolved()
    return Session(model, chosen.opener()(), None, chosen.circuits())


@pytest.mark.parametrize("circuit", ["watchdog", "adder"])
@pytest.mark.parametrize("seed", range(12))
def test_a_lowered_sum_holds_up_to_its_bound_and_no_further(seed, circuit):
    chance, model = random.Random(seed), Model()
    literals = model.new_bools(chance.randint(1, 90)).tolist()
    weights = [chance.randint(1, chance.choice((1, 9, 10**6))) for _ in range(1 + 3 * seed)]
    total = Objective.weighted((chance.choice(weights), x) for x in literals)
    with session(model, cardinality=circuit, weighted=circuit) as solver:
        for share in (0.2, 0.05, 0.5, 0.3, 0.9):
            chosen = [x if chance.random() < share else -x for x in literals]
            weight = sum(w for w, x in total.terms if x in chosen)
            for bound in (weight // 3, weight - 1, weight):
                answer = solver.solve([*chosen, model.within(total, bound)])
                assert (answer is not None) == (weight <= bound)


@pytest.mark.parametrize(("backend", "solver"), SOLVERS)
def test_weights_beyond_64_bits(backend, solver):
    chance, model = random.Random(0), Model()
    items = model.new_bools(5).tolist()
    weights, gains = ([10**20 + chance.randint(0, 9) for _ in items] for _ in range(2))
    room = sum(sorted(weights)[1:4])
    model.add_linear(zip(weights, items, strict=True), at_most=room)
    best = max(
        sum(gain * taken for gain, taken in zip(gains, choice, strict=True))
        for choice in product((0, 1), repeat=len(items))
        if sum(weight * taken for weight, taken in zip(weights, choice, strict=True)) <= room
    )
    loss = Objective.weighted((-gain, x) for gain, x in zip(gains, items, strict=True))
    with session(model, backend, solver) as live:
        assert live.solve([model.within(loss, -best)]).cost(loss) == -best
        assert live.solve([model.within(loss, -best - 1)]) is None
        assert live.minimize(loss).cost(loss) == -best


@pytest.mark.parametrize(("backend", "solver"), SOLVERS)
def test_the_fewest_groups_that_reach_a_share_of_a_long_sum(backend, solver):
    """The weights fall off as those of a log's variants do. The heaviest groups are best."""
    model = Model()
    groups, items = model.new_bools(12).tolist(), model.new_bools(240).tolist()
    weights = [10**7 // (rank + 3) ** 2 + 1 for rank in range(len(items))]
    model.add_clauses([[-x, groups[rank % 12]] for rank, x in enumerate(items)])
    heaviest = sum(sum(weights[group::12]) for group in range(4))
    count = Objective.count(groups)
    with session(model, backend, solver) as live:
        for wanted, fewest in (heaviest, 4), (heaviest + 1, 5):
            model.add_linear(zip(weights, items, strict=True), at_least=wanted)
            assert live.solve([model.within(count, fewest - 1)]) is None
            found = live.solve([model.within(count, fewest)])
            assert sum(w * found[x] for w, x in zip(weights, items, strict=True)) >= wanted
