"""Soundness: the final marking stays reachable, nothing covers it, and no transition is dead."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from netfold.checker.game import TokenGame
from netfold.checker.report import Violation
from netfold.checker.stubborn import SafeGame, marked, suits_stubborn_sets
from netfold.checker.watch import UndecidedError, Watch
from netfold.nets.net import Net


def is_workflow_net(net: Net) -> bool:
    """One token in a source place, at the end one in a sink, and every node on a path between."""
    if net.final is None or sum(net.initial) != 1 or sum(net.final) != 1:
        return False
    source, sink = net.initial.index(1), net.final.index(1)
    arcs = [([p for p, _ in t.consumes], [p for p, _ in t.produces]) for t in net.transitions]
    if any(source in after or sink in before or not (before and after) for before, after in arcs):
        return False
    backwards = [(after, before) for before, after in arcs]
    return all(
        len(_downstream(*way)) == len(net.places) for way in ((source, arcs), (sink, backwards))
    )


def _downstream(place: int, arcs: list[tuple[list[int], list[int]]]) -> set[int]:
    onward: dict[int, list[int]] = {}
    for before, after in arcs:
        for p in before:
            onward.setdefault(p, []).extend(after)
    return _closure(place, lambda p: onward.get(p, ()))


def _closure(start: int, neighbours: Callable[[int], Iterable[int]]) -> set[int]:
    found, pending = {start}, [start]
    while pending:
        fresh = set(neighbours(pending.pop())) - found
        found |= fresh
        pending += fresh
    return found


def soundness_flaw(net: Net, limit: int, watch: Watch) -> Violation | None:
    """What is wrong with a net that has a final marking. Raises `UndecidedError` at the limit."""
    assert net.final is not None
    graph = _Graph(net, limit, watch)
    if is_workflow_net(net) and suits_stubborn_sets(net):
        # Stubborn sets keep, up to its order, each run that ends in a dead marking, as the final
        # one is here. No marking that covers it can reach it, so that needs no test of its own.
        safe, final = SafeGame(net), marked(net.final)
        graph.explore(marked(net.initial), partial(_stubborn_steps, safe), safe.fire)
    else:
        game = TokenGame(net, limit + 1, watch)
        final = game.pack(net.final)
        flaw = partial(_too_many_tokens, graph, game, final)
        if found := graph.explore(game.initial, game.enabled.__getitem__, game.fire, flaw):
            return found
    live = _closure(final, lambda m: graph.sources.get(m, ())) if final in graph.parents else set()
    for marking in graph.parents:
        if marking not in live:
            return graph.flaw("the final marking cannot be reached after this run", marking)
    for number, t in enumerate(net.transitions):
        if number not in graph.fired:
            shown = "silent" if t.label is None else repr(t.label)
            return Violation("soundness", f"transition {t.name} ({shown}) can never fire")
    return None


def _stubborn_steps(game: SafeGame, marking: int) -> list[int]:
    seed = next((t for t, needs in enumerate(game.needs) if not needs & ~marking), None)
    return [] if seed is None else game.stubborn(marking, 1 << seed, allowed=-1)


def _too_many_tokens(graph: _Graph, game: TokenGame, final: int, marking: int) -> Violation | None:
    """A marking that covers an earlier one can never end, or else ends with tokens to spare."""
    if marking != final and game.covers(marking, final):
        return graph.flaw("tokens are left beside the final marking after this run", marking)
    earlier = marking
    while game.overfull_place(marking) is not None and (parent := graph.parents[earlier]):
        earlier = parent[0]
        if game.covers(marking, earlier):
            return graph.flaw("the end of this run can be repeated to pile up tokens", marking)
    return None


class _Graph:
    """Markings in the order of their distance from the first, so that witnesses are short."""

    def __init__(self, net: Net, limit: int, watch: Watch) -> None:
        self._net, self._limit, self._watch = net, limit, watch
        self.parents: dict[int, tuple[int, int] | None] = {}
        self.sources: dict[int, list[int]] = {}
        self.fired: set[int] = set()

    def explore(
        self,
        initial: int,
        steps: Callable[[int], list[int]],
        fire: Callable[[int, int], int],
        flaw: Callable[[int], Violation | None] = lambda _: None,
    ) -> Violation | None:
        self.parents[initial] = None
        markings = [initial]
        for marking in markings:
            if found := flaw(marking):
                return found
            if len(markings) > self._limit:
                raise UndecidedError
            self._watch.tick()
            for t in steps(marking):
                self.fired.add(t)
                self.sources.setdefault(after := fire(marking, t), []).append(marking)
                if after not in self.parents:
                    self.parents[after] = marking, t
                    markings.append(after)
        return None

    def flaw(self, message: str, marking: int) -> Violation:
        labels = []
        while (parent := self.parents[marking]) is not None:
            marking = parent[0]
            labels.append(self._net.transitions[parent[1]].label)
        return Violation("soundness", message, tuple(a for a in reversed(labels) if a is not None))
