"""The compiled replay against a plain one, in its counts and in what it refuses early."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product
from statistics import fmean
from typing import NamedTuple

import pytest
from process_trees import random_case, random_process, spoilt

from netfold import Task
from netfold.local_search.candidate_net import BEGIN, SILENT
from netfold.local_search.moves.threads import NET_MOVES
from netfold.local_search.prefix_tree import ROOT, PrefixTree
from netfold.local_search.schedule import schedule_of
from netfold.local_search.scoring import Scorer
from netfold.local_search.starts.transition_systems import commonest_variant, directly_follows
from netfold.local_search.starts.trees.blocks import find_blocks
from netfold.local_search.starts.trees.nesting import net_of
from netfold.local_search.tuning import DEFAULT_TUNING

PER_DEVIATION, PER_REJECTED, LOOKAHEAD = 8, 10, 12


class Event(NamedTuple):
    """What happens at a node, to each of its cases."""

    chance: float
    """That of naming its labels, before the urn has learnt anything."""
    deviations: int
    first_deviation: bool


class PlainReplay:
    """A state is a set of markings, and every silent transition is tried in each."""

    def __init__(self, net, tree):
        self.net, self.tree, self.labels = net, tree, range(len(tree.labels))
        self.schedule, self.known = schedule_of(tree, DEFAULT_TUNING), {}
        self.events, self.occurrences = {}, Counter()
        for word, cases in tree.words.items():
            for a in (*word, tree.end):
                self.occurrences[a] += cases
        states, fits = {ROOT: frozenset(t.outputs for t in net if t.label == BEGIN)}, {ROOT: True}
        for node in range(1, len(tree)):
            parent = tree.parent[node]
            state, label = states[parent], tree.label[node]
            labels, deviations = (
                ([label], 0) if self.after(state, label) else self.repair(state, node)
            )
            chance = 1 if labels else self.occurrences[label] / self.occurrences.total()
            for a in labels:
                enabled = [b for b in self.labels if self.after(state, b)]
                chance *= self.weight(a) / sum(map(self.weight, enabled))
                state = self.after(state, a)
            states[node], fits[node] = state, fits[parent] and not deviations
            self.events[node] = Event(chance, deviations, fits[parent] and not fits[node])

    def weight(self, label):
        return min(1, max(DEFAULT_TUNING.least_weight, self.occurrences[label] / self.tree.total))

    def fire(self, markings, label):
        own = [t for t in self.net if t.label == label]
        return frozenset(m - t.inputs | t.outputs for m in markings for t in own if t.inputs <= m)

    def after(self, state, *labels):
        for label in labels:
            if (state, label) not in self.known:
                closure = state
                while new := self.fire(closure, SILENT) - closure:
                    closure |= new
                self.known[state, label] = self.fire(closure, label)
            state = self.known[state, label]
        return state

    def repair(self, state, node):
        """The labels that fire, and the deviations. Of equally good repairs, the first is taken."""
        label = self.tree.label[node]
        one = [([a, label], 1) for a in self.labels if self.after(state, a, label)]
        if label == self.tree.end:
            return one[0] if one else ([], 2)
        pairs = product(self.labels, repeat=2)
        two = (([*pair, label], 2) for pair in pairs if self.after(state, *pair, label))
        repairs = [([], 1), *(one or two)]
        return max(repairs, key=lambda x: self.fired(self.after(state, *x[0]), node) - x[1])

    def fired(self, state, node):
        tree, position = self.tree, self.schedule.position
        for fired in range(LOOKAHEAD):
            if not tree.children[node]:
                break
            node = max(tree.children[node].values(), key=lambda n: (tree.cases[n], position[n]))
            if not (state := self.after(state, tree.label[node])):
                return fired
        return LOOKAHEAD

    def counts(self, stop=math.inf):
        """The bits of choice, deviations and rejected cases before a position of the schedule."""
        tree, drawn, prior = self.tree, Counter(), DEFAULT_TUNING.prior_cases
        bits = deviations = rejected = 0
        for node, event in self.events.items():
            if self.schedule.position[node] < stop:
                cases, parent = tree.cases[node], tree.parent[node]
                deviations += cases * event.deviations
                rejected += cases * event.first_deviation
                for own in range(cases):
                    from_urn = (prior * event.chance + own) / (prior + drawn[parent])
                    bits -= math.log2(event.chance if event.deviations else from_urn)
                    drawn[parent] += not event.deviations
        return bits, deviations, rejected

    def costs(self):
        counts = map(self.counts, self.schedule.checkpoints)
        return [bits + PER_DEVIATION * n + PER_REJECTED * cases for bits, n, cases in counts]


def least_allowance(costs, baseline, confidence):
    """The greatest excess over the baseline that is known or predicted at any checkpoint."""
    excess = [own - other for own, other in zip(costs, baseline, strict=True)]
    batches = [after - before for before, after in pairwise(excess)]
    bounds = [excess[-1], *(cost - baseline[-1] for cost in costs)]
    for done in range(2, len(batches)):
        mean, left = fmean(batches[:done]), len(batches) - done
        squares = sum((x - mean) ** 2 for x in batches[:done]) + (PER_DEVIATION + PER_REJECTED) ** 2
        error = math.sqrt(squares / done * (left + left**2 / done))
        bounds.append(excess[done] + left * mean - confidence * error)
    return max(bounds)


def tree_of(log):
    return PrefixTree.of(Task(Counter(map(tuple, log)), (), complete_traces=True))


def noisy_tree(seed, cases):
    chance, process = random.Random(seed), random_process(seed, 12)
    log = [random_case(process, chance) for _ in range(cases)]
    return tree_of(spoilt(case, chance) if chance.random() < 0.4 else case for case in log)


def scorer_of(tree, tuning=DEFAULT_TUNING):
    scorer = Scorer(tree, tuning)
    scorer.set_costs(PER_DEVIATION, PER_REJECTED)
    return scorer


def neighbourhood(scorer, start, seed):
    """The scores of a net and of its sound neighbours, by one try of each move."""
    assert scorer.admit(start)
    found, usage, chance = [scorer.replay()], scorer.usage(), random.Random(seed)
    for move in NET_MOVES:
        if (net := move(usage, chance)) and scorer.admit(frozenset(net)):
            found.append(scorer.replay())
    return list(filter(None, found))


@pytest.mark.parametrize(
    ("odd", "deviations"),
    [("abcxde", 1), ("abde", 1), ("abcd", 1), ("abc", 2), ("ade", 2), ("xabcxde", 2)],
)
def test_log_moves_and_model_moves_are_counted_for_each_case(odd, deviations):
    scorer = scorer_of(tree := tree_of(["abcde"] * 5 + [odd] * 3))
    scorer.admit(commonest_variant(tree))
    score = scorer.replay().score
    assert (score.accepted, score.deviations) == (5, 3 * deviations)


def test_a_choice_costs_about_its_entropy():
    scorer = scorer_of(
        tree := tree_of(["ab"] * 900 + ["ac"] * 100), replace(DEFAULT_TUNING, prior_cases=2)
    )
    scorer.admit(directly_follows(tree))
    entropy = -(900 * math.log2(0.9) + 100 * math.log2(0.1))
    assert entropy < scorer.replay().score.choice < entropy + 10


@pytest.mark.parametrize("seed", range(6))
def test_bits_and_deviations_are_those_of_a_plain_replay(seed):
    scorer = scorer_of(tree := noisy_tree(seed, 80))
    blocks = net_of(find_blocks(Counter(tree.words), 0.2), tree.end)
    found = neighbourhood(scorer, blocks if seed % 2 else directly_follows(tree, 0.2), seed)
    assert len(found) > 5 and any(x.score.deviations and x.score.choice for x in found)
    for scored in found:
        bits, deviations, rejected = PlainReplay(scored.net, tree).counts()
        assert scored.score.choice == pytest.approx(bits, abs=0.1)
        assert (scored.score.deviations, scored.score.accepted) == (deviations, 80 - rejected)


@pytest.mark.parametrize("confidence", [0, DEFAULT_TUNING.refusal_confidence, 1e9])
def test_a_net_is_refused_exactly_when_its_predicted_excess_is_over_the_allowance(confidence):
    tree = noisy_tree(2, 400)
    scorer = scorer_of(tree, replace(DEFAULT_TUNING, refusal_confidence=confidence))
    baseline, *neighbours = neighbourhood(scorer, directly_follows(tree, 0.1), 0)
    baseline_costs, by_chance = PlainReplay(baseline.net, tree).costs(), 0
    assert len(baseline_costs) > 5 and len(neighbours) > 5
    for neighbour in neighbours:
        costs = PlainReplay(neighbour.net, tree).costs()
        assert neighbour.costs.tolist() == pytest.approx(costs, rel=1e-4)
        least = least_allowance(costs, baseline_costs, confidence)
        by_chance += least > costs[-1] - baseline_costs[-1] + 0.1
        assert scorer.admit(neighbour.net) and scorer.replay(baseline, least - 0.3) is None
        assert scorer.admit(neighbour.net)
        assert scorer.replay(baseline, least + 0.3).score == neighbour.score
    assert bool(by_chance) == (confidence < 1e9)


def test_a_poor_net_is_refused_after_a_part_of_the_work():
    scorer = scorer_of(tree := noisy_tree(2, 400))
    scorer.admit(directly_follows(tree))
    baseline, work = scorer.replay(), []
    for allowance in (0, math.inf):
        scorer.admit(commonest_variant(tree))
        began = scorer.work
        assert (scorer.replay(baseline, allowance) is None) == (allowance == 0)
        work.append(scorer.work - began)
    assert work[0] < work[1] / 2
