"""An encoding that finds the deterministic automaton with the fewest edges, as a net."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from netfold import (
    FALSE,
    TRUE,
    Assignment,
    Candidate,
    Context,
    Encoding,
    InputError,
    Model,
    Net,
    Objective,
    Problem,
    Solution,
    Task,
    Transition,
)


class Automaton(Encoding):
    """State machines, in which each state has at most one edge for each activity."""

    net_class = "automata"

    def formulate(self, task: Task, context: Context) -> Problem:
        if task.folding == "ip-strict" or not task.structure.sequential:
            raise InputError("automaton takes no independent activities, and no ip-strict")
        return _Colouring(task)


class _Colouring(Problem):
    """Each prefix of the log picks a state. A state for every prefix is always enough."""

    def __init__(self, task: Task) -> None:
        super().__init__(model := Model())
        self._activities = task.structure.activities
        prefixes = sorted({trace[:n] for trace in task.variants for n in range(len(trace) + 1)})
        count = len(prefixes)
        state = dict(zip(prefixes, model.new_bools(count, count), strict=True))
        self._edges = model.new_bools(len(self._activities), count, count)
        edges = dict(zip(self._activities, self._edges, strict=True))

        # Every prefix has a state no higher than its own number, and its last step is an edge.
        for number, prefix in enumerate(prefixes):
            model.add_clause(state[prefix][: number + 1])
            if prefix:
                model.add_each(-state[prefix[:-1]][:, None], -state[prefix], edges[prefix[-1]])
        for one, other in combinations(range(count), 2):
            model.add_each(-self._edges[..., one], -self._edges[..., other])

        # reached[s] is forced where the negative so far can lead to state s.
        for negative in task.negatives:
            if set(negative) <= edges.keys():
                reached = np.array([TRUE] + [FALSE] * (count - 1))
                for activity in negative:
                    before, reached = reached, model.new_bools(count)
                    model.add_each(-before[:, None], -edges[activity], reached)
                model.add_each(-reached)
        model.minimize(Objective.count(self._edges.flat))

    def review(self, assignment: Assignment) -> Iterator[Candidate]:
        edges = np.argwhere(assignment.holds(self._edges)).tolist()
        states = sorted({0, *(state for _, *ends in edges for state in ends)})
        transitions = tuple(
            Transition(
                f"t{n}", self._activities[a], ((states.index(s), 1),), ((states.index(t), 1),)
            )
            for n, (a, s, t) in enumerate(edges)
        )
        initial = tuple(int(state == 0) for state in states)
        yield Solution(
            Net(tuple(f"s{state}" for state in states), transitions, initial)
        ).candidate()
