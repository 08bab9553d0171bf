"""Seeded, scalable families of safe nets. No two transitions of a net share a label."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from random import Random

from netfold import InputError, Net, Transition


class _Draft:
    """A net under construction."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self._tokens: list[int] = []
        self._transitions: list[Transition] = []

    def place(self, tokens: int = 0) -> int:
        self._tokens.append(tokens)
        return len(self._tokens) - 1

    def transition(self, consumes: Iterable[int], produces: Iterable[int]) -> None:
        name = f"t{len(self._transitions)}"
        inputs, outputs = (tuple((p, 1) for p in sorted(side)) for side in (consumes, produces))
        self._transitions.append(Transition(name, name, inputs, outputs))

    def path(self, source: int, target: int, shortest: int, longest: int) -> None:
        """Join two places by a sequence of transitions of random length."""
        for _ in range(self.random.randint(shortest, longest) - 1):
            middle = self.place()
            self.transition([source], [middle])
            source = middle
        self.transition([source], [target])

    def net(self) -> Net:
        places = tuple(f"p{index}" for index in range(len(self._tokens)))
        return Net(places, tuple(self._transitions), tuple(self._tokens))


def _loops(draft: _Draft, size: int) -> None:
    """`size` stages in sequence. Each can jump back to its own start or to the one before."""
    starts = [draft.place(1)]
    for _ in range(size):
        end = draft.place()
        draft.path(starts[-1], end, 1, 3)
        draft.path(end, draft.random.choice(starts[-2:]), 1, 2)
        starts.append(draft.place())
        draft.transition([end], [starts[-1]])


def _choices(draft: _Draft, size: int) -> None:
    """`size` choices in sequence, each among two or three branches."""
    source = draft.place(1)
    for _ in range(size):
        target = draft.place()
        for _ in range(draft.random.randint(2, 3)):
            draft.path(source, target, 1, 3)
        source = target


def _concurrency(draft: _Draft, size: int) -> None:
    """A fork into `size` threads, which join and then stop or start again."""
    start, joined = draft.place(1), draft.place()
    threads = [(draft.place(), draft.place()) for _ in range(size)]
    draft.transition([start], [first for first, _ in threads])
    for first, last in threads:
        draft.path(first, last, 2, 4)
    draft.transition([last for _, last in threads], [joined])
    draft.transition([joined], [start])
    draft.transition([joined], [draft.place()])


def _resources(draft: _Draft, size: int) -> None:
    """`size` cyclic workers. Each takes two of `size + 1` resources at once, so none deadlocks."""
    resources = [draft.place(1) for _ in range(size + 1)]
    for _ in range(size):
        held = draft.random.sample(resources, 2)
        idle, waiting, working, done = draft.place(1), draft.place(), draft.place(), draft.place()
        draft.transition([idle], [waiting])
        draft.transition([waiting, *held], [working])
        draft.path(working, done, 1, 2)
        draft.transition([done], [idle, *held])


def _automata(draft: _Draft, size: int) -> None:
    """A ring of `size` states, each with one more edge to a random state."""
    states = [draft.place(int(index == 0)) for index in range(size)]
    for index, state in enumerate(states):
        draft.transition([state], [states[(index + 1) % size]])
        draft.transition([state], [draft.random.choice(states)])


FAMILIES: dict[str, Callable[[_Draft, int], None]] = {
    "loops": _loops,
    "choices": _choices,
    "concurrency": _concurrency,
    "resources": _resources,
    "automata": _automata,
}
WORDS = "words"
"""The family that is sampled as whole words, and not simulated."""


def family_net(family: str, size: int, seed: int) -> Net:
    """The member of `family` with this size and seed."""
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}; use {', '.join(FAMILIES)}, {WORDS}")
    if size < 1:
        raise InputError(f"the size of a family must be at least 1, not {size}")
    draft = _Draft(Random(f"{family} {size} {seed}"))
    FAMILIES[family](draft, size)
    return draft.net()
