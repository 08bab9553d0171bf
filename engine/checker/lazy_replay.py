"""Replay on a safe net that fires silent steps only when they are needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate

from netfold.bitsets import bitset, lowest, members
from netfold.checker.reachability import Run
from netfold.checker.replay import EagerReplay, Markings, Replay
from netfold.checker.safety import MARKING_LIMIT
from netfold.checker.stubborn import SafeGame, marked, suits_stubborn_sets
from netfold.checker.watch import UNWATCHED, UndecidedError, Watch
from netfold.logs.log import Trace
from netfold.nets.net import Net

Effects = dict[int, Run]
"""Maps a bit set of the places whose tokens change to a run that changes just those."""


def replay_of(
    net: Net, whole: bool, longest: int, limit: int = MARKING_LIMIT, watch: Watch = UNWATCHED
) -> Replay:
    """The quicker replay for a net, of traces up to the `longest`, which may be `whole` cases."""
    if has_silent_threads(net) and suits_stubborn_sets(net):
        return LazyReplay(net, whole, limit, watch)
    return EagerReplay(net, longest, whole, limit, watch)


def has_silent_threads(net: Net) -> bool:
    """Whether silent steps may be concurrent. If not, `EagerReplay` is quicker."""
    inputs = {place for t in net.transitions for place, _ in t.consumes}
    inner = [
        {place for place, _ in t.consumes}
        for t in net.transitions
        if t.label is None and any(place in inputs for place, _ in t.produces)
    ]
    forks = sum(net.initial) > 1 or any(len(t.produces) > 1 for t in net.transitions)
    return forks and len(inner) > 1 and not set.intersection(*inner)


def count_firings(net: Net, accepted: Mapping[Trace, int]) -> tuple[int, ...]:
    """How often whole cases fire each transition of a safe net, each by one of its runs."""
    replay, counts = LazyReplay(net, True, MARKING_LIMIT, UNWATCHED), Counter[int]()
    for trace, cases in accepted.items():
        for t, times in Counter(replay.firings(trace)).items():
            counts[t] += times * cases
    return tuple(counts[t] for t in range(len(net.transitions)))


class LazyReplay(Replay):
    """A replay that postpones each silent step until a label, or the end of the case, needs it.

    Every marking that a trace can reach follows by silent steps from one in the trace's set. So `k`
    optional steps side by side do not make 2^k markings. Stubborn sets say which steps are needed.
    """

    def __init__(self, net: Net, complete_traces: bool, limit: int, watch: Watch) -> None:
        super().__init__(net, complete_traces, limit)
        self._game, self._watch = SafeGame(net), watch
        self._sets = {label: bitset(named) for label, named in self._named.items()}
        self._silent = self._sets.pop(None, 0)
        self._final = None if net.final is None else marked(net.final)
        # What a label does depends on a few places only, so it is worked out once for each
        # marking of those.
        self._known: dict[str | None, tuple[int, dict[int, Effects]]] = {
            label: (self._game.horizon(seeds, self._silent | seeds), {})
            for label, seeds in self._sets.items()
        }
        self._sources = bitset(t for t, needs in enumerate(self._game.needs) if not needs)
        self._ends: dict[int, Run | None] = {}
        self.initial = frozenset([marked(net.initial)])

    def can_end(self, markings: Markings) -> bool:
        return any(self._ending(marking) is not None for marking in markings)

    def firings(self, trace: Trace) -> list[int]:
        """The transitions of a run of an accepted whole case, in no order."""
        *stages, last = accumulate(trace, self.step, initial=self.initial)
        marking, ending = next((m, run) for m in last if (run := self._ending(m)) is not None)
        fired = list(ending)
        for label, markings in zip(reversed(trace), reversed(stages), strict=True):
            for before in markings:
                if run := self._effects(before, label).get(before ^ marking):
                    fired += run
                    marking = before
                    break
        return fired

    def _ending(self, marking: int) -> Run | None:
        """Silent steps that lead from `marking` to the final marking, or None if there are none."""
        if marking not in self._ends:
            runs = (
                run for m, run, _ in self._silent_closure(marking, self._to_end) if m == self._final
            )
            self._ends[marking] = next(runs, None)
        return self._ends[marking]

    def _to_end(self, marking: int) -> list[int]:
        """The silent steps to try on the way to the final marking.

        A place that differs from the final marking needs one of its transitions to fire.
        """
        if self._final is None or marking == self._final:
            return []
        place, game = lowest(marking ^ self._final), self._game
        seeds = game.consumers[place] if marking >> place & 1 else game.producers[place]
        return game.stubborn(marking, seeds & self._silent, self._silent)

    def _fire(self, markings: Markings, label: str) -> Markings:
        if label not in self._sets:
            return frozenset()
        self._watch.tick(len(markings))
        after = frozenset(m ^ change for m in markings for change in self._effects(m, label))
        if len(after) > self._limit:
            raise UndecidedError
        return after

    def _count_labels(self, markings: Markings) -> int:
        near = ((m, label) for m in markings for label in self._labels_near(m))
        return len({label for m, label in near if self._effects(m, label)})

    def _labels_near(self, marking: int) -> set[str | None]:
        """The labels that arcs and silent transitions lead to from a marking. No other can fire."""
        game, found, reached = self._game, 0, 0
        steps, places = self._sources, marking
        while places or steps:
            reached |= places
            for place in members(places):
                steps |= game.consumers[place] & ~found
            found, places = found | steps, 0
            for t in members(steps & self._silent):
                places |= game.fire(0, t) & ~reached
            steps = 0
        return {self._labels[t] for t in members(found & ~self._silent)}

    def _effects(self, marking: int, label: str | None) -> Effects:
        """The ways to fire `label` from `marking`, each after the silent steps that it needs."""
        horizon, known = self._known[label]
        near = marking & horizon
        if near not in known:
            game, seeds = self._game, self._sets[label]
            reached = self._silent_closure(
                near, lambda m: game.stubborn(m, seeds, self._silent | seeds)
            )
            known[near] = {
                near ^ game.fire(m, t): (*run, t)
                for m, run, chosen in reached
                for t in chosen
                if seeds >> t & 1
            }
        return known[near]

    def _silent_closure(
        self, marking: int, choose: Callable[[int], list[int]]
    ) -> Iterator[tuple[int, Run, list[int]]]:
        """Search breadth first along the silent steps that `choose` gives for each marking.

        Yields each marking, the run to it, and the transitions that are chosen there.
        """
        seen = {marking}
        pending: list[tuple[int, Run]] = [(marking, ())]
        for marking, run in pending:
            self._watch.tick()
            yield marking, run, (chosen := choose(marking))
            for t in chosen:
                if self._silent >> t & 1 and (after := self._game.fire(marking, t)) not in seen:
                    seen.add(after)
                    pending.append((after, (*run, t)))
            if len(seen) > self._limit:
                raise UndecidedError
