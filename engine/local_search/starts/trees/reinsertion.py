"""Mining a process tree in which an activity occurs in several concurrent parts.

No context tells such copies apart, and they spoil the cuts around them. So the activity is left
out while the tree is mined. Then its copies are inserted one at a time, each where it shortens the
description of the log most.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, combinations, islice
from random import Random

from netfold.local_search.candidate_net import SILENT, CandidateNet, relabelled
from netfold.local_search.code import bit_costs
from netfold.local_search.prefix_tree import PrefixTree
from netfold.local_search.scoring import Scorer
from netfold.local_search.starts.trees.blocks import find_blocks, tangled_activities, tangles_in
from netfold.local_search.starts.trees.nesting import Block, Part, plain_net_of
from netfold.local_search.starts.trees.relations import (
    Sublog,
    activities_in,
    is_noise,
    sample,
    without,
)
from netfold.local_search.tuning import SearchTuning

_ACTIVITIES_PER_COPY = 8
"""One in so many activities may be left out. Less mends more logs, and wastes more time on those
that have no process tree."""
_EVENTS_TO_SUSPECT, _EVENTS_TO_INSERT = 12_000, 5000
"""The sizes of the samples. More finds rarer copies, and takes longer."""
_LEAST_HARM = 0.3
"""The bits for each case that an activity must cost the others, to be left out. Less also leaves
out activities by chance."""
_ARCS_PER_LEAF = 8
"""What a further copy or skip must save. Less adds copies that only follow quirks of timing."""
_MOST_SUSPECTS = 8
"""How many suspects are tested again once one is left out, or in a tangle. More takes longer."""
_MOST_COPIES = 3
"""How many copies of one activity are added at each price. More takes longer."""


class Reinsertion:
    """Mines a log over these `labels`, which include the end, at one level of noise."""

    def __init__(self, labels: tuple[str, ...], noise: float, tuning: SearchTuning) -> None:
        self._labels, self._noise, self._tuning = labels, noise, tuning

    def blocks(self, log: Sublog) -> Generator[None, None, Part | None]:
        """Return a process tree with copies. None if it needs none, or would still be tangled."""
        left_out = yield from self._harmful(_sample(log, _EVENTS_TO_SUSPECT))
        blocks = find_blocks(without(log, left_out), self._noise)
        if further := {a for tangle in tangles_in(blocks) for a in self._untangling(tangle)}:
            left_out += sorted(further)
            blocks = find_blocks(without(log, left_out), self._noise)
        most = 2 + len(activities_in(log)) / _ACTIVITIES_PER_COPY
        if not left_out or len(left_out) + tangled_activities(blocks) > most:
            return None
        few = _sample(log, _EVENTS_TO_INSERT)
        for n, activity in enumerate(left_out, 1):
            blocks = yield from self._inserted(blocks, activity, without(few, left_out[n:]))
        for activity in left_out:
            blocks = yield from self._moved(blocks, activity, few)
        return blocks

    def _harmful(self, log: Sublog) -> Generator[None, None, list[int]]:
        """Return a few activities without which the others are mined into a better net.

        The suspects are the activities that repeat in a case. The most harmful goes first.
        """
        repeats = Counter[int]()
        for trace, cases in log.items():
            repeats.update({a: cases for a, n in Counter(trace).items() if n > 1})
        suspects = [
            a for a in sorted(repeats) if not is_noise(repeats[a], log.total(), self._noise / 2)
        ]
        left_out, least = list[int](), _LEAST_HARM * log.total()
        while suspects and len(left_out) <= len(activities_in(log)) / _ACTIVITIES_PER_COPY:
            harms = yield from self._harms(without(log, left_out), suspects)
            worst, *suspects = sorted(suspects, key=harms.__getitem__, reverse=True)
            if harms[worst] <= least:
                break
            left_out.append(worst)
            del suspects[_MOST_SUSPECTS:]
        for a in left_out[:-1]:
            others = [b for b in left_out if b != a]
            if (yield from self._harms(without(log, others), [a]))[a] <= least:
                left_out = others
        return left_out

    def _untangling(self, tangle: Sublog) -> list[int]:
        """The commonest activity without which a small tangle is none, if there is one."""
        events = Counter[int]()
        for trace, cases in tangle.items():
            events.update({a: n * cases for a, n in Counter(trace).items()})
        suspects = [a for a, _ in events.most_common()] if len(events) <= _MOST_SUSPECTS else []
        mined = ((a, find_blocks(without(tangle, [a]), self._noise)) for a in suspects)
        return list(islice((a for a, blocks in mined if not tangled_activities(blocks)), 1))

    def _harms(self, log: Sublog, suspects: list[int]) -> Generator[None, None, dict[int, float]]:
        """Return the bits that the other activities lose, if each suspect is mined with them."""
        blocks, harms = find_blocks(log, self._noise), {}
        for a in suspects:
            judge = self._judge(rest := without(log, [a]))
            hidden = [SILENT if b == a else b for b in range(len(self._labels))]
            before = judge.bits(relabelled(plain_net_of(blocks, judge.end), hidden))
            after = judge.bits(plain_net_of(find_blocks(rest, self._noise), judge.end))
            harms[a] = before - after if after < math.inf else 0
            yield
        return harms

    def _inserted(self, blocks: Part, activity: int, log: Sublog) -> Generator[None, None, Part]:
        """Add copies for as long as they pay.

        The events that no copy explains yet are cheap at first. Otherwise one copy that may fire at
        any time would beat each true one.
        """
        judge = self._judge(log)
        for discount in (judge.per_deviation, 0):
            judge.scorer.discount(activity, discount)
            for _ in range(_MOST_COPIES):
                before = blocks
                blocks = yield from judge.best(before, _insertions(before, activity))
                if blocks is before:
                    break
        return blocks

    def _moved(self, blocks: Part, activity: int, log: Sublog) -> Generator[None, None, Part]:
        """Take out each copy in turn, and put it back where it is best, now that all are there."""
        judge = self._judge(log)
        for n in range(len(list(_removals(blocks, activity)))):
            for rest in list(_removals(blocks, activity))[n : n + 1]:
                blocks = yield from judge.best(blocks, chain([rest], _insertions(rest, activity)))
        return blocks

    def _judge(self, log: Sublog) -> _Judge:
        return _Judge(PrefixTree(self._labels, log), self._tuning)


class _Judge:
    """Compares nets on a sample, by the bits of its events and of the nets' copies and skips."""

    def __init__(self, tree: PrefixTree, tuning: SearchTuning) -> None:
        assert tree.end is not None
        self.end, self.scorer, costs = tree.end, Scorer(tree, tuning), bit_costs(tree, tuning)
        self.per_deviation = costs.per_deviation + costs.per_rejected
        self._per_leaf = _ARCS_PER_LEAF * costs.per_arc * tree.total / tuning.full_weight_cases
        self.scorer.set_costs(self.per_deviation, 0)

    def bits(self, net: CandidateNet) -> float:
        """The bits of the events alone."""
        scored = self.scorer.admit(net) and self.scorer.replay()
        return float(scored.costs[-1]) if scored else math.inf

    def best(self, part: Part, others: Iterable[Part]) -> Generator[None, None, Part]:
        """Return the best of these trees. Of equally good ones, it is the first."""
        best, fewest = None, 0
        for other in chain([part], others):
            net = plain_net_of(other, self.end)
            leaves = sum(t.moves_one_token for t in net)
            allowance = self._per_leaf * (fewest - leaves) - 1 if best else math.inf
            if better := self.scorer.admit(net) and self.scorer.replay(best, allowance):
                part, best, fewest = other, better, leaves
            yield
        return part


def _sample(log: Sublog, events: int) -> Sublog:
    """A sample of cases with about so many events."""
    length = sum(len(trace) * cases for trace, cases in log.items()) / log.total()
    return sample(log, math.ceil(events / (1 + length)), Random(0))


def _insertions(part: Part, a: int) -> Iterator[Part]:
    """Each tree with one more leaf `a`, which is an alternative to a skip, a step or a thread."""
    leaves = a, Block("choice", (a, SILENT))
    if part == SILENT:
        yield from leaves
        return
    yield Block("loop", (part, a))
    if part == a:
        yield Block("loop", (a, SILENT))
    kind = part.kind if isinstance(part, Block) else None
    for leaf in leaves:
        yield Block("threads", (part, leaf))
        if kind != "sequence":
            yield Block("sequence", (part, leaf))
            yield Block("sequence", (leaf, part))
    if not isinstance(part, Block):
        return
    parts = part.parts
    for n, inner in enumerate(parts):
        for changed in _insertions(inner, a):
            yield part._replace(parts=(*parts[:n], changed, *parts[n + 1 :]))
    for low, high in combinations(range(len(parts) + 1), 2) if kind == "sequence" else ():
        for leaf in leaves if 1 < high - low < len(parts) else ():
            beside = Block("threads", (Block("sequence", parts[low:high]), leaf))
            yield Block("sequence", (*parts[:low], beside, *parts[high:]))


def _removals(part: Part, a: int) -> Iterator[Part]:
    """Each tree with one leaf `a` less."""
    if part in (a, Block("choice", (a, SILENT))):
        yield SILENT
    elif isinstance(part, Block):
        for n, inner in enumerate(part.parts):
            for changed in _removals(inner, a):
                gone = changed == SILENT and part.kind in ("sequence", "threads")
                rest = (*part.parts[:n], *([] if gone else [changed]), *part.parts[n + 1 :])
                yield part._replace(parts=rest) if len(rest) > 1 else rest[0]
