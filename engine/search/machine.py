"""A deterministic state machine over the labels of a prefix tree."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from netfold.nets.net import Net, Transition
from netfold.search.prefix_tree import PrefixTree

START = 0


@dataclass(frozen=True)
class Machine:
    """`steps[state, label]` is the next state. Runs begin in `START`.

    A state that has a step for `END` accepts, and the target of that step is ignored.
    """

    tree: PrefixTree
    steps: Mapping[tuple[int, int], int]

    @property
    def cost(self) -> int:
        """The transitions of its net, in which a sole closing step is left out."""
        return len(self.steps) - (sum(a == self.tree.end for _, a in self.steps) == 1)

    def net(self) -> Net:
        """A place for each state that can be reached, in the order of reaching them."""
        end, labels = self.tree.end, self.tree.labels
        leaving: dict[int, list[tuple[int, int]]] = {}
        for (state, a), target in sorted(self.steps.items()):
            leaving.setdefault(state, []).append((a, target))
        states, place = [START], {START: 0}
        rows: list[tuple[str | None, int, int]] = []
        accepting = []
        for state in states:
            for a, target in leaving.get(state, ()):
                if a == end:
                    accepting.append(place[state])
                    continue
                if place.setdefault(target, len(states)) == len(states):
                    states.append(target)
                rows.append((labels[a], place[state], place[target]))
        final = accepting[0] if len(accepting) == 1 else len(states)
        rows += [(None, p, final) for p in accepting if p != final]
        places = range(len(states) + (end is not None and final == len(states)))
        return Net(
            tuple(f"p{p}" for p in places),
            tuple(Transition(f"t{n}", a, ((p, 1),), ((q, 1),)) for n, (a, p, q) in enumerate(rows)),
            tuple(int(p == 0) for p in places),
            None if end is None else tuple(int(p == final) for p in places),
        )
