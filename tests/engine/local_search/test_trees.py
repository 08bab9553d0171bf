"""The miner of process trees."""

import random
from collections import Counter

import pytest

from netfold.local_search.candidate_net import SILENT
from netfold.local_search.prefix_tree import PrefixTree
from netfold.local_search.scoring import Scorer
from netfold.local_search.starts.trees.blocks import find_blocks
from netfold.local_search.starts.trees.nesting import Block, net_of, plain_net_of
from netfold.tasks.task import END

MARKS = {"sequence": "→", "choice": "x", "threads": "+", "loop": "*", "order": "≤"}


def mined(words, noise=0.01):
    return written(find_blocks(Counter(tuple(map(ord, word)) for word in words), noise))


def written(part):
    if isinstance(part, Block):
        edges = "".join(f" {a}<{b}" for a, b in part.edges)
        return f"{MARKS[part.kind]}({' '.join(map(written, part.parts))}{edges})"
    return "τ" if part == SILENT else chr(part) if isinstance(part, int) else "tangle"


@pytest.mark.parametrize(
    ("words", "tree"),
    [
        (["abd", "acd", "ad"], "→(a x(x(b c) τ) d)"),
        (["abcd", "acbd", "abd", "acd", "ad"], "→(a +(x(b τ) x(c τ)) d)"),
        (["abcd", "abdc", "bacd", "badc", "bdac"], "≤(a b c d 0<2 1<2 1<3)"),
        (["ab"] * 4 + ["abrab"] * 2 + ["abrabrab"], "*(→(a b) r)"),
        (["axc", "bxd"], "→(x(a b) x x(c d))"),
        (["xabcx", "xbacx"], "→(x +(a b) c x)"),
    ],
)
def test_small_trees(words, tree):
    assert mined(words * 100) == tree


def test_a_loop_whose_body_may_be_empty():
    chance, words = random.Random(0), []
    for _ in range(600):
        rounds = [chance.choice(("a", "b", ""))]
        while chance.random() < 0.4:
            rounds.append(chance.choice(("a", "b", "")))
        words.append(f"s{'r'.join(rounds)}e")
    assert mined(words) == "→(s x(*(x(x(a b) τ) r) τ) e)"


def test_the_start_of_one_thread_does_not_cause_the_end_of_another():
    """`x` nearly always precedes `h`, but only because `h` is the eighth of its thread."""
    chance, words = random.Random(0), []
    for _ in range(2000):
        at = next((n for n in range(8) if chance.random() < 0.5), 8)
        words.append(f"{'abcdefgh'[:at]}x{'abcdefgh'[at:]}")
    assert mined(words) == "+(→(a b c d e f g h) x)"


def test_cases_that_noise_cuts_short_join_no_parts():
    words = ["abcde", "acbde"] * 500 + ["ab", "ac", "a"] * 8
    assert mined(words, 0.03) == "→(a +(b c) d e)"


@pytest.mark.parametrize("noise", [0, 0.03])
def test_any_log_gives_a_safe_and_sound_net(noise):
    """Fusing its silent transitions keeps the language."""
    for seed in range(150):
        chance = random.Random(seed)
        words = [
            chance.choices(range(5), k=chance.randint(0, 7)) for _ in range(chance.randint(1, 8))
        ]
        log = Counter({tuple(word): chance.choice((1, 20, 200)) for word in words})
        scorer, blocks = Scorer(PrefixTree((*"abcde", END), log)), find_blocks(log, noise)
        fused, plain = (
            scorer.admit(net(blocks, 5)) and scorer.replay() for net in (net_of, plain_net_of)
        )
        assert fused.score[:3] == plain.score[:3] and fused.size.arcs <= plain.size.arcs, seed
