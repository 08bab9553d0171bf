"""A net as a deterministic automaton on labels, built as far as it is asked about.

Its states are sets of markings, since labels may repeat or be silent.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import accumulate

from netfold.bitsets import lowest
from netfold.checker.game import TokenGame
from netfold.checker.stubborn import SafeGame, marked, suits_stubborn_sets
from netfold.checker.watch import UndecidedError, Watch
from netfold.logs.log import Trace
from netfold.nets.net import Net

Markings = frozenset[int]


def replay_of(net: Net, longest: int, complete_traces: bool, limit: int, watch: Watch) -> Replay:
    """`longest` is the most steps of a trace, and `limit` the most markings in one set."""
    if any(t.label is None for t in net.transitions) and suits_stubborn_sets(net):
        return _LazyReplay(net, complete_traces, limit, watch)
    return _EagerReplay(net, longest, complete_traces, limit, watch)


class Replay(ABC):
    """An empty set of markings means that the trace so far does not fire."""

    initial: Markings

    def __init__(self, net: Net, complete_traces: bool, limit: int) -> None:
        self._labels = [t.label for t in net.transitions]
        self._named: dict[str | None, list[int]] = {}
        for t, label in enumerate(self._labels):
            self._named.setdefault(label, []).append(t)
        self._complete = complete_traces and net.final is not None
        self._limit = limit
        self._steps: dict[tuple[Markings, str], Markings] = {}
        self._offers: dict[Markings, int] = {}

    def step(self, markings: Markings, label: str) -> Markings:
        after = self._steps.get((markings, label))
        if after is None:
            after = self._steps[markings, label] = self._fire(markings, label)
        return after

    def offers(self, markings: Markings) -> int:
        """How many labels can fire next."""
        count = self._offers.get(markings)
        if count is None:
            count = self._offers[markings] = self._count_labels(markings)
        return count

    def ends_well(self, markings: Markings) -> bool:
        return self.can_end(markings) if self._complete else bool(markings)

    def accepts(self, trace: Trace) -> bool:
        return self.ends_well(reduce(self.step, trace, self.initial))

    def run(self, trace: Trace) -> list[int] | None:
        """Transitions that fire an accepted trace. None if the net has silent ones."""
        return None

    @abstractmethod
    def can_end(self, markings: Markings) -> bool:
        """Whether silent steps alone lead to the final marking."""

    @abstractmethod
    def _fire(self, markings: Markings, label: str) -> Markings: ...

    @abstractmethod
    def _count_labels(self, markings: Markings) -> int: ...


class _EagerReplay(Replay):
    """For any net. Each set holds all that silent steps lead to."""

    def __init__(
        self, net: Net, longest: int, complete_traces: bool, limit: int, watch: Watch
    ) -> None:
        super().__init__(net, complete_traces, limit)
        self._has_silent = None in self._named
        self._game = TokenGame(net, (longest + 1) * (limit + 1 if self._has_silent else 1), watch)
        self._final = None if net.final is None else self._game.pack(net.final)
        self.initial = self._closure({self._game.initial})

    def can_end(self, markings: Markings) -> bool:
        return self._final in markings

    def _fire(self, markings: Markings, label: str) -> Markings:
        fire = self._game.fire
        return self._closure({fire(m, t) for m in markings for t in self._enabled(m, label)})

    def _enabled(self, marking: int, label: str | None) -> list[int]:
        enabled, named = self._game.enabled[marking], self._named.get(label, ())
        if 8 * len(named) < len(enabled):
            return [t for t in named if self._game.can_fire(marking, t)]
        return [t for t in enabled if self._labels[t] == label]

    def _count_labels(self, markings: Markings) -> int:
        return len({self._labels[t] for m in markings for t in self._game.enabled[m]} - {None})

    def _closure(self, markings: set[int]) -> Markings:
        pending = list(markings) if self._has_silent else []
        while len(markings) <= self._limit:
            if not pending:
                return frozenset(markings)
            marking = pending.pop()
            for t in self._enabled(marking, None):
                if (after := self._game.fire(marking, t)) not in markings:
                    markings.add(after)
                    pending.append(after)
        raise UndecidedError

    def run(self, trace: Trace) -> list[int] | None:
        if self._has_silent:
            return None
        *stages, last = accumulate(trace, self.step, initial=self.initial)
        marking, run = self._final if self._complete else min(last), []
        for label, markings in zip(reversed(trace), reversed(stages), strict=True):
            marking, transition = next(
                (m, t)
                for m in markings
                for t in self._enabled(m, label)
                if self._game.fire(m, t) == marking
            )
            run.append(transition)
        return run[::-1]


class _LazyReplay(Replay):
    """For safe nets. Silent steps fire only when needed, so `k` optional ones cost no 2^k.

    Each marking that a trace can reach follows by silent steps from one in its set.
    """

    def __init__(self, net: Net, complete_traces: bool, limit: int, watch: Watch) -> None:
        super().__init__(net, complete_traces, limit)
        self._game, self._watch = SafeGame(net), watch
        self._sets = {label: sum(1 << t for t in named) for label, named in self._named.items()}
        self._silent = self._sets.pop(None)
        self._final = None if net.final is None else marked(net.final)
        # What a label does depends on a few places only, so it is worked out once for each state
        # of those: the tokens that it takes, and the tokens that it gives.
        self._effects: dict[str | None, tuple[int, dict[int, list[tuple[int, int]]]]] = {
            label: (self._game.horizon(seeds, self._silent | seeds), {})
            for label, seeds in self._sets.items()
        }
        self._ends: dict[int, bool] = {}
        self.initial = frozenset([marked(net.initial)])

    def can_end(self, markings: Markings) -> bool:
        for marking in markings - self._ends.keys():
            self._ends[marking] = any(
                m == self._final for m, _ in self._walk(marking, self._to_end)
            )
        return any(self._ends[marking] for marking in markings)

    def _to_end(self, marking: int) -> list[int]:
        """A place that differs from the final marking needs one of its transitions to fire."""
        if self._final is None or marking == self._final:
            return []
        place, game = lowest(marking ^ self._final), self._game
        seeds = game.consumers[place] if marking >> place & 1 else game.producers[place]
        return game.stubborn(marking, seeds & self._silent, self._silent)

    def _fire(self, markings: Markings, label: str) -> Markings:
        if label not in self._sets:
            return frozenset()
        self._watch.tick(len(markings))
        after = {m & ~near | new for m in markings for near, new in self._effects_in(m, label)}
        if len(after) > self._limit:
            raise UndecidedError
        return frozenset(after)

    def _count_labels(self, markings: Markings) -> int:
        return sum(any(self._effects_in(m, label) for m in markings) for label in self._sets)

    def _effects_in(self, marking: int, label: str | None) -> list[tuple[int, int]]:
        horizon, known = self._effects[label]
        near = marking & horizon
        if near not in known:
            game, seeds = self._game, self._sets[label]
            walk = self._walk(near, lambda m: game.stubborn(m, seeds, self._silent | seeds))
            known[near] = [(near, game.fire(m, t)) for m, ts in walk for t in ts if seeds >> t & 1]
        return known[near]

    def _walk(
        self, marking: int, choose: Callable[[int], list[int]]
    ) -> Iterator[tuple[int, list[int]]]:
        """Each marking that chosen silent transitions lead to, with all that are chosen there."""
        seen, pending = {marking}, [marking]
        while pending:
            self._watch.tick()
            marking = pending.pop()
            yield marking, (chosen := choose(marking))
            for t in chosen:
                if self._silent >> t & 1 and (after := self._game.fire(marking, t)) not in seen:
                    seen.add(after)
                    pending.append(after)
            if len(seen) > self._limit:
                raise UndecidedError
