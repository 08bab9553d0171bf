"""Starting nets for a concurrent or a large log, by divide and conquer.

A large log is cut into parts, and a tangled one into two threads. Each is annealed alone, which is
quick, and their nets are composed. A part or a thread may be divided again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterator
from random import Random

from netfold.local_search.annealing import Annealer
from netfold.local_search.candidate_net import CandidateNet, relabelled
from netfold.local_search.code import bit_costs
from netfold.local_search.moves.threads import NET_MOVES, remember_choice
from netfold.local_search.objectives import MdlObjective
from netfold.local_search.prefix_tree import PrefixTree, compact_tree
from netfold.local_search.score import Scored
from netfold.local_search.starts.threads import two_threads
from netfold.local_search.starts.transition_systems import directly_follows, flower
from netfold.local_search.starts.trees.blocks import find_blocks, tangled_activities
from netfold.local_search.starts.trees.cuts import Cut, find_cut
from netfold.local_search.starts.trees.nesting import Block, Part, net_of
from netfold.local_search.starts.trees.reinsertion import Reinsertion
from netfold.local_search.starts.trees.relations import Sublog, activities_in, sample, without
from netfold.local_search.tuning import SearchTuning

_FEW_TANGLED = 0.1
"""Up to this share of the activities may lie in tangles, and the tree still counts as good."""
_MOST_IN_THREADS = 150
"""The search for two threads compares all pairs of activities many times, so it is left out for a
tangle with more. Larger would find more concurrency, and delay the annealing."""
_TRIES_TO_REMEMBER = 48
"""More finds further long-term dependences before other moves can hide them, and takes longer."""


class Decomposition:
    """Builds starting nets for a tree whose traces are complete."""

    def __init__(self, tree: PrefixTree, seed: int, tuning: SearchTuning) -> None:
        assert tree.end is not None
        self._tree, self._end, self._tuning, self._chance = tree, tree.end, tuning, Random(seed)
        self._trusted: set[CandidateNet] = set()
        self._of_threads: CandidateNet | None = None

    def starts(self, with_copies: bool = True) -> Iterator[CandidateNet | None]:
        """Yield the nets of process trees, and then the composed net if the log is divided.

        If `with_copies`, one tree may have copies of an activity in concurrent parts.
        None is yielded in between, so that the caller can report or stop.
        """
        tuning = self._tuning
        log = sample(self._tree.words, tuning.start_sample, self._chance)
        log = without(log, _rarest(log, tuning.most_activities))
        size, tangled = len(activities_in(log)), {}
        large = size > tuning.part_activities
        # The parts of a large log are mined at each level anyway.
        for noise in tuning.usual_noise_levels if large else tuning.noise_levels:
            blocks = find_blocks(log, noise)
            tangled[noise] = tangled_activities(blocks)
            yield self._net(blocks, not tangled[noise] and noise <= tuning.usual_noise_levels[-1])
        # More noise also hides small tangles, so it is assumed only where it removes large ones.
        fewest = min(map(tangled.__getitem__, tuning.usual_noise_levels))
        noise = next(
            x for x in tuning.usual_noise_levels if tangled[x] <= fewest + _FEW_TANGLED * size
        )
        if cut := self._cut_if_large(log):
            blocks = yield from self._composed(cut, with_copies)
            yield self._net(blocks, tangled[noise] <= _FEW_TANGLED * size)
            return
        if tangled[noise] and size <= _MOST_IN_THREADS and (logs := two_threads(log, self._chance)):
            blocks = yield from self._composed(Cut("threads", logs), with_copies=False)
            self._of_threads = net_of(blocks, self._end)
            yield self._of_threads
        reinsertion = Reinsertion(self._tree.labels, noise, tuning)
        if with_copies and not large and (mended := (yield from reinsertion.blocks(log))):
            yield self._net(mended, not tangled_activities(mended))

    def _net(self, blocks: Part, explains_the_log: bool) -> CandidateNet:
        net = net_of(blocks, self._end)
        if explains_the_log:
            self._trusted.add(net)
        return net

    def settle(
        self, annealer: Annealer, objective: MdlObjective, starts: dict[CandidateNet, Scored]
    ) -> Generator[None, None, bool]:
        """Return whether the best of the `starts` is so good that no other need be tried.

        If it is a process tree that explains the log, it gets the places for long-term dependences,
        which no tree has. The objective then charges for each further change. It charges more, the
        more the cases vary, since the timing of threads then has more quirks for it to follow.
        """
        best = min(starts, key=lambda net: objective.energy(starts[net]), default=None)
        variety = len(self._tree.words) / self._tree.total
        if best in self._trusted and not starts[best].score.negatives:
            yield from annealer.anneal(best, objective, _TRIES_TO_REMEMBER, only=remember_choice)
            starts[best] = annealer.best(objective) or starts[best]
            objective.anchor(starts[best], variety)
        return best == self._of_threads or objective.is_anchored

    def _cut_if_large(self, log: Sublog) -> Cut | None:
        if len(activities_in(log)) <= self._tuning.part_activities:
            return None
        return find_cut(log, self._tuning.usual_noise_levels[0], halves=True)

    def _composed(self, cut: Cut, with_copies: bool) -> Generator[None, None, Part]:
        parts: list[Part] = []
        for log in cut.logs:
            if inner := self._cut_if_large(log):
                parts.append((yield from self._composed(inner, with_copies)))
            elif len(activities_in(log)) < 2:
                parts.append(find_blocks(log, self._tuning.usual_noise_levels[0]))
            else:
                parts.append((yield from self._annealed(log, with_copies)))
        return Block(cut.kind, tuple(parts), cut.edges)

    def _annealed(self, log: Sublog, with_copies: bool) -> Generator[None, None, CandidateNet]:
        """Return the net of minimum description length that is found for the log of one part."""
        (tree, labels), tuning = compact_tree(log), self._tuning
        objective = MdlObjective(log.total(), bit_costs(tree, tuning), tuning)
        seed = self._chance.getrandbits(32)
        annealer = Annealer(tree, [objective], NET_MOVES, seed, tuning=tuning)
        nets = [directly_follows(tree, noise) for noise in (0, tuning.directly_follows_noise)]
        for net in (inner := Decomposition(tree, seed, tuning)).starts(with_copies):
            nets += [net] if net else []
            yield
        starts = {net: x for net in dict.fromkeys(nets) if (x := annealer.score(net, objective))}
        yield from inner.settle(annealer, objective, starts)
        if not objective.is_anchored:
            yield from annealer.minimise(objective, starts.values(), tuning.part_effort)
        best = annealer.best(objective)
        return relabelled(best.net if best else flower(tree), labels)


def _rarest(log: Sublog, kept: int) -> set[int]:
    """All activities but the `kept` ones that are in most variants."""
    variants = Counter(a for trace in log for a in set(trace))
    return {a for a, _ in variants.most_common()[kept:]}
