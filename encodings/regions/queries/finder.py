"""Small queries: a region, under a fixed labelling, that blocks a given transition."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence

import numpy as np

from netfold.bitsets import bitset, lowest, members
from netfold.discovery.encoding import Context
from netfold.encodings.game import Run
from netfold.encodings.regions.firing import keep_independent_apart
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.tape import GAP, Indices, distinct
from netfold.model.constraints import FALSE, TRUE, Assignment, Literals
from netfold.model.model import Model

_FIRST_BATCH = 16
"""How many broken runs the solver is told of at first. It grows by half each time."""


class Finder:
    """All regions that touch only `labels`, as one incremental SAT problem.

    A marking depends only on how often each transition has fired, and other labels do not
    change it. So states with equal counts on `labels` share one variable. The solver is told
    only of the runs that a question is about, and of those that its answers break.
    """

    def __init__(self, labelling: Labelling, labels: int, context: Context) -> None:
        self._labelling, self._tape = labelling, labelling.tape
        self._model = model = Model()
        own = [t for a in members(labels) for t in labelling.of_label[a]]
        # Indexed by transition. The others, and the last entry for gaps, never touch the place.
        self._takes = np.full(max(labelling.occurs) + 2, FALSE, dtype=np.int32)
        self._puts = self._takes.copy()
        self._takes[own], self._puts[own] = model.new_bools(2, len(own))
        self._add_dependence(labels, np.array(own))
        self._number_states(own)
        self._initial, self._final = model.new_bool(), model.new_bool()
        self._tokens[0] = self._initial
        self._consumers: dict[int, int] = {}
        self._batch = _FIRST_BATCH
        self._session = context.queries(model)

    def close(self) -> None:
        self._session.close()

    def _add_dependence(self, labels: int, own: Indices) -> None:
        tape, model = self._tape, self._model
        if tape.dependent_on_all(labels) & labels != labels:
            takes, puts = model.new_bools(2, tape.labels)
            model.add_each(-self._takes[own], takes[own % tape.labels])
            model.add_each(-self._puts[own], puts[own % tape.labels])
            keep_independent_apart(model, tape.dependent, labels, takes, puts)

    def _number_states(self, own: list[int]) -> None:
        """Counts are compared by a 64-bit hash. A collision can only hide a region."""
        transition, chance = self._labelling.transition, random.Random(0)
        weights = np.zeros(len(self._takes), dtype=np.uint64)
        weights[own] = [chance.getrandbits(64) for _ in own]
        self._steps = steps = np.flatnonzero((self._takes != FALSE)[transition])
        self._fired = transition[steps]
        self._run_begins = np.searchsorted(steps, self._tape.start_of[steps])
        totals = np.append(np.uint64(0), np.cumsum(weights[self._fired]))
        hashes = np.append(totals[1:] - totals[self._run_begins], np.uint64(0))
        counts, self._after = np.unique(hashes, return_inverse=True)
        """The state after each step; and last, the initial state, which is number 0."""
        self._before = self._after[self._last_steps(steps)]
        self._edge = np.unique(self._before << 32 | self._fired, return_inverse=True)[1]
        self._loaded = np.zeros(len(steps), dtype=np.bool_)
        """By edge."""
        self._tokens: Literals = np.zeros(len(counts), dtype=np.int32)
        """The variable of each state, or 0 while it has none."""

    def _last_steps(self, positions: Indices) -> Indices:
        """The latest step of the same run before each position, or -1."""
        previous = np.searchsorted(self._steps, positions) - 1
        same_run = np.append(self._steps, GAP)[previous] > self._tape.start_of[positions]
        return np.where(same_run, previous, -1)

    def _load(self, last_steps: Indices) -> None:
        """Tell the solver of these steps and all before them in their runs."""
        last = last_steps[last_steps >= 0]
        size = len(self._steps) + 1
        depth = np.bincount(self._run_begins[last], minlength=size) - np.bincount(
            last + 1, minlength=size
        )
        wanted = np.flatnonzero((np.cumsum(depth[:-1]) > 0) & ~self._loaded[self._edge])
        if not len(wanted):
            return
        steps = wanted[np.unique(self._edge[wanted], return_index=True)[1]]
        self._loaded[self._edge[steps]] = True
        targets, fired = self._after[steps], self._fired[steps]
        fresh = distinct(targets[self._tokens[targets] == 0])
        self._tokens[fresh] = self._model.new_bools(len(fresh))
        before, after = self._tokens[self._before[steps]], self._tokens[targets]
        self._add_steps(before, fired, after)
        for t, consumes in self._consumers.items():
            self._model.add_each(-consumes, before[fired == t])
        if self._tape.finals:
            ends = after[self._tape.closes[fired % self._tape.labels]]
            self._model.add_each([ends, -ends], [[-self._final], [self._final]])

    def _add_steps(
        self, before: Literals, fired: Indices, after: Literals, when: int = TRUE
    ) -> None:
        """A taker goes from 1 to 0, a putter from 0 to 1, and nothing else changes the place."""
        takes, puts = self._takes[fired], self._puts[fired]
        unless = () if when == TRUE else (-when,)
        add = self._model.add_each
        add(*unless, [-takes, -takes, -puts, -puts], [before, -after, -before, after])
        add(*unless, [-before, before], [after, -after], [takes, puts])

    def _consumes(self, t: int) -> int:
        """A literal that implies that the place has a token whenever the log fires `t`."""
        if t not in self._consumers:
            self._consumers[t] = self._model.new_bool()
            steps = (self._fired == t) & self._loaded[self._edge]
            self._model.add_each(-self._consumers[t], distinct(self._tokens[self._before[steps]]))
        return self._consumers[t]

    def _follow(self, run: Run, when: int) -> int:
        """Make the place hold 0 or 1 token along `run`, and return its last state."""
        fired = np.array([t for t in run if self._takes[t] != FALSE], dtype=np.intp)
        states = np.append(np.int32(self._initial), self._model.new_bools(len(fired)))
        self._add_steps(states[:-1], fired, states[1:], when)
        return int(states[-1])

    def allow(self, run: Run) -> None:
        """From now on, find only regions that are safe along `run`."""
        self._follow(run, TRUE)

    def block_somewhere(self, t: int, states: int, greedily: bool = False) -> Region | None:
        """A region that blocks `t` in one of `states`; if `greedily`, in a maximal set of them."""
        open_states = self._load_states(t, states)
        found = self._ask(t, -open_states, []) if len(open_states) else None
        if found is None:
            return None
        return self._emptiest(t, found, open_states, []) if greedily else self._region(found)

    def minimal_input(self, t: int, states: int) -> Region | None:
        """A minimal region that `t` empties, and that is empty in one of `states`."""
        takes, all_states = [int(self._takes[t])], self._load_states(t, self._labelling.states)
        open_states = self._load_states(t, states)
        found = self._ask(t, -open_states, takes) if len(open_states) else None
        return None if found is None else self._emptiest(t, found, all_states, takes)

    def _load_states(self, t: int, states: int) -> Literals:
        """The variables of those of `states` in which `t` could be blocked at all."""
        last = self._last_steps(self._tape.positions(states))
        last = last[~np.isin(self._after[last], self._before[self._fired == t], kind="table")]
        self._load(last)
        return self._tokens[distinct(self._after[last])]

    def _emptiest(self, t: int, found: Assignment, states: Literals, facts: list[int]) -> Region:
        """Keep empty what is empty among `states`, and ask for one more, while there is one."""
        while (held := found.holds(states)).any():
            facts, states = facts + (-states[~held]).tolist(), states[held]
            if (better := self._ask(t, -states, facts)) is None:
                break
            found = better
        return self._region(found)

    def block_after(self, run: Run, t: int) -> Region | None:
        """A region that is safe along `run`, and then blocks `t`."""
        when = self._model.new_bool()
        found = self._ask(t, np.array([-self._follow(run, when)]), [when])
        self._model.add_clause([-when])
        return None if found is None else self._region(found)

    def changed_by(self, t: int, transitions: Iterable[int]) -> Region | None:
        """A region that `t` can consume from, and that each of `transitions` fills or empties."""
        when = self._model.new_bool()
        own = list(transitions)
        self._model.add_each(-when, self._takes[own], self._puts[own])
        found = self._ask(t, np.array([TRUE]), [when])
        self._model.add_clause([-when])
        return None if found is None else self._region(found)

    def _ask(self, t: int, any_of: Literals, assumptions: Sequence[int]) -> Assignment | None:
        asking, labelling = self._model.new_bool(), self._labelling
        self._model.add_clauses(np.append(any_of, -asking)[None])
        while (found := self._session.solve([self._consumes(t), *assumptions, asking])) is not None:
            held, flaws = labelling.replay(self._region(found))
            if not (flaws := flaws | (labelling.occurs[t] & ~held) << 1):
                break
            finals = self._tape.finals & labelling.states
            lesson = self._tape.earliest(flaws, self._batch) + ([lowest(finals)] if finals else [])
            self._load(self._last_steps(np.array(lesson)))
            self._batch += self._batch // 2
        self._model.add_clauses([[-asking]])
        return found

    def _region(self, found: Assignment) -> Region:
        takers, putters = (
            np.flatnonzero(found.holds(x)).tolist() for x in (self._takes, self._puts)
        )
        return Region(bool(found[self._initial]), bitset(takers), bitset(putters))
