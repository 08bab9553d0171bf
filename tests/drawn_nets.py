"""Seeded sound nets of several families, and noisy logs of them, for testing rediscovery.

`python tests/drawn_nets.py FOLDER SEED` writes a folder for `netfold bench contest --nets`.
"""

import random
import sys
from dataclasses import replace
from itertools import count, pairwise
from pathlib import Path

import netfold
from netfold.nets.net import Net, Transition


class Drawing:
    """A net that grows. Each family's method draws `size` activities between two places."""

    def __init__(self, seed):
        self.chance, self.transitions = random.Random(seed), []
        self.places, self.names = count(2), (f"t{n}" for n in count())

    def add(self, label, inputs, outputs):
        arcs = (tuple((place, 1) for place in sorted(side)) for side in (inputs, outputs))
        self.transitions.append(Transition(f"n{len(self.transitions)}", label, *arcs))

    def fresh(self, number):
        return [next(self.places) for _ in range(number)]

    def sizes(self, size, parts):
        cuts = sorted(self.chance.sample(range(1, size), min(size, parts) - 1))
        return [high - low for low, high in pairwise([0, *cuts, size])]

    def nested(self, size, first, last):
        """Sequences, choices, threads and loops within each other."""
        if size == 1:
            self.add(next(self.names), [first], [last])
            if self.chance.random() < 0.2:
                self.add(None, [first], [last])
            return
        [kind] = self.chance.choices(["sequence", "choice", "threads", "loop"], [10, 4, 2.7, 1.3])
        sizes = self.sizes(size, self.chance.choice((2, 2, 3)))
        if kind == "sequence":
            ends = pairwise([first, *self.fresh(len(sizes) - 1), last])
        elif kind == "choice":
            ends = [(first, last)] * len(sizes)
        elif kind == "threads":
            outer, ends = ([self.fresh(2) for _ in sizes] for _ in range(2))
            self.add(None, [first], [start for start, _ in outer])
            self.add(None, [finish for _, finish in outer], [last])
            for (before, after), (start, finish) in zip(outer, ends, strict=True):
                self.add(None, [before], [start])
                self.add(None, [finish], [after])
        else:
            sizes, ends = [size - 1], [body := self.fresh(2)]
            self.add(None, [first], body[:1])
            self.add(next(self.names), body[1:], body[:1])
            self.add(None, body[1:], [last])
        for part, (start, finish) in zip(sizes, ends, strict=True):
            self.nested(part, start, finish)

    def ordered(self, sizes, edges, first, last):
        """Nested parts in a partial order, whose first and last part are the least and greatest."""
        between = dict(zip(edges, self.fresh(len(edges)), strict=True))
        for n, size in enumerate(sizes):
            start, finish = self.fresh(2)
            self.add(None, [p for (_, b), p in between.items() if b == n] or [first], [start])
            self.nested(size, start, finish)
            self.add(None, [finish], [p for (a, _), p in between.items() if a == n] or [last])

    def orders(self, size, first, last):
        """Parts in a partial order that no blocks can draw."""
        sizes = self.sizes(size, max(6, size // 2))
        edges = {(0, 1), (0, 2), (1, 3), (1, 4), (2, 4)}
        for b in range(5, len(sizes)):
            near = range(max(3, b - 4), b)
            edges |= {(a, b) for a in self.chance.sample(near, self.chance.choice((1, 1, 2)))}
        edges |= {(a, len(sizes) - 1) for a in {*range(len(sizes) - 1)} - {a for a, _ in edges}}
        self.ordered(sizes, sorted(edges), first, last)

    def memory(self, size, first, last):
        """Nested parts between four choices, of which the first two decide the last two."""
        places, tokens = [first, *self.fresh(8), last], [self.fresh(2), self.fresh(2)]
        for n, part in enumerate(self.sizes(size - 8, 5)):
            self.nested(part, *places[2 * n : 2 * n + 2])
        for n in range(4):
            before, after = places[2 * n + 1 : 2 * n + 3]
            for token in tokens[n % 2]:
                self.add(
                    next(self.names), [before, token][: 1 + n // 2], [after, token][: 2 - n // 2]
                )

    def stages(self, size, first, last):
        """A part, then three concurrent ones, then another."""
        edges = [(0, 1), (0, 2), (0, 3), (1, 4), (2, 4), (3, 4)]
        self.ordered(self.sizes(size, 5), edges, first, last)

    def duplicates(self, size, first, last):
        """Stages in which a tenth of the transitions take the label of another."""
        self.stages(size, first, last)
        visible = [n for n, t in enumerate(self.transitions) if t.label]
        chosen = self.chance.sample(visible, 2 * round(size / 10))
        for one, other in zip(chosen[::2], chosen[1::2], strict=True):
            self.transitions[one] = replace(
                self.transitions[one], label=self.transitions[other].label
            )

    def large(self, size, first, last):
        """Nets of ten activities, in sequence or as alternatives."""
        left = size // 10
        while left:
            alternatives = min(left, self.chance.choice((1, 1, 2)))
            left -= alternatives
            finish = next(self.places) if left else last
            for _ in range(alternatives):
                self.stages(10, first, finish)
            first = finish

    def machine(self, size, first, last):
        """A state machine: a path, with jumps forward and back that no blocks can draw."""
        places = [first, *self.fresh(size * 2 // 3 - 1), last]
        jumps = [
            (self.chance.choice(places[1:-1]), self.chance.choice(places[1:]))
            for _ in range(size - len(places) + 1)
        ]
        for before, after in [*pairwise(places), *jumps]:
            self.add(next(self.names), [before], [after])

    def net(self):
        places = range(next(self.places))
        names = tuple(f"p{n}" for n in places)
        initial, final = (tuple(int(n == marked) for n in places) for marked in (0, 1))
        return Net(names, tuple(self.transitions), initial, final)


def drawn_net(family, size, seed):
    drawing = Drawing(f"{family} {size} {seed}")
    getattr(drawing, family)(size, 0, 1)
    return drawing.net()


def drawn_log(net, cases, noise, seed):
    """Runs in which some transitions are up to three times as likely as others."""
    chance, log = random.Random(seed), []
    weight = {t: chance.uniform(1, 3) for t in net.transitions}
    inputs = {t: {p for p, _ in t.consumes} for t in net.transitions}
    by_place = [[t for t in inputs if min(inputs[t]) == p] for p in range(len(net.places))]
    for _ in range(cases):
        marked, case = {0}, []
        while enabled := [t for p in sorted(marked) for t in by_place[p] if inputs[t] <= marked]:
            [t] = chance.choices(enabled, [weight[t] for t in enabled])
            marked = marked - inputs[t] | {p for p, _ in t.produces}
            case += [t.label] if t.label else []
        log.append(spoilt(case, chance) if case and chance.random() < noise else case)
    return log


def spoilt(case, chance):
    """With an event removed, moved or copied."""
    n, kind = chance.randrange(len(case)), chance.choice(("removed", "moved", "copied"))
    rest = case if kind == "copied" else case[:n] + case[n + 1 :]
    at = chance.randint(0, len(rest))
    return rest if kind == "removed" else [*rest[:at], case[n], *rest[at:]]


if __name__ == "__main__":
    folder, seed = Path(sys.argv[1]), int(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    sizes = dict.fromkeys(("duplicates", "memory", "nested", "orders"), range(20, 42, 3))
    for family, options in (sizes | {"large": (100, 200)}).items():
        for n, size in enumerate(options):
            name, net = f"{family}{size if family == 'large' else n}", drawn_net(family, size, seed)
            netfold.write_net(net, folder / f"{name}.pnml")
            for kind, noise in (("clean", 0), ("noisy", 0.1)):
                log = netfold.Log.of(drawn_log(net, 1000, noise, seed))
                netfold.write_log(log, folder / f"{name}.{kind}.txt")
