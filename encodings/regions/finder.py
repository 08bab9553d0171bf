"""Small queries: a region, under a fixed labelling, that blocks a given transition."""

from __future__ import annotations

import random
from collections.abc import Iterable

import numpy as np

from netfold.bitsets import bitset, members
from netfold.discovery.encoding import Context
from netfold.encodings.game import Run
from netfold.encodings.regions.firing import keep_independent_apart
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.region import Region
from netfold.encodings.regions.tape import GAP, Indices
from netfold.model.constraints import FALSE, TRUE, Assignment, Literals
from netfold.model.model import Model


class Finder:
    """All regions that touch only `labels`, as one incremental SAT problem.

    A marking depends only on how often each transition has fired, and other labels do not
    change it. So states with equal counts on `labels` share one variable.
    """

    def __init__(self, labelling: Labelling, labels: int, context: Context) -> None:
        self._labelling = labelling
        self._model = model = Model()
        self._transitions = [t for a in members(labels) for t in labelling.of_label[a]]
        # Indexed by transition. The others, and the last entry for gaps, never touch the place.
        self._takes = np.full(max(labelling.occurs) + 2, FALSE, dtype=np.int32)
        self._puts = self._takes.copy()
        self._takes[self._transitions], self._puts[self._transitions] = model.new_bools(
            2, len(self._transitions)
        )
        self._add_dependence(labels)
        self._add_log()
        self._consumers: dict[int, int] = {}
        self._session = context.queries(model)

    def close(self) -> None:
        self._session.close()

    def _add_dependence(self, labels: int) -> None:
        tape, model = self._labelling.tape, self._model
        if tape.dependent_on_all(labels) & labels != labels:
            takes, puts = model.new_bools(2, tape.labels)
            own = np.array(self._transitions)
            model.add_each(-self._takes[own], takes[own % tape.labels])
            model.add_each(-self._puts[own], puts[own % tape.labels])
            keep_independent_apart(model, tape.structure.dependent, labels, takes, puts)

    def _add_log(self) -> None:
        tape, transition = self._labelling.tape, self._labelling.transition
        # Counts are compared by a 64-bit hash. A collision could hide a region, but never invent one.
        chance = random.Random(0)
        weights = np.zeros(len(self._takes), dtype=np.uint64)
        weights[self._transitions] = [chance.getrandbits(64) for _ in self._transitions]
        self._steps = steps = np.flatnonzero((self._takes != FALSE)[transition])
        fired = weights[transition[steps]]
        totals = np.append(np.uint64(0), np.cumsum(fired))
        after = totals[1:] - totals[np.searchsorted(steps, tape.start_of[steps])]
        counts, number = np.unique(np.append(after, np.uint64(0)), return_inverse=True)
        self._states = self._model.new_bools(len(counts))
        self._initial = int(self._states[0])
        self._after = self._states[number]
        before = self._states_at(steps)
        _, distinct = np.unique(
            before.astype(np.int64) << 32 | transition[steps], return_index=True
        )
        self._sources, self._fired = before[distinct], transition[steps[distinct]]
        targets = self._after[distinct]
        self._add_steps(self._sources, self._fired, targets)
        if tape.end_label is not None:
            finals = targets[self._fired % tape.labels == tape.end_label]
            self._model.add_each(-finals, np.roll(finals, 1))

    def _states_at(self, positions: Indices) -> Literals:
        """The variable of the state before each position."""
        previous = np.searchsorted(self._steps, positions) - 1
        same_run = np.append(self._steps, GAP)[previous] > self._labelling.tape.start_of[positions]
        return self._after[np.where(same_run, previous, -1)]

    def _add_steps(
        self, before: Literals, fired: Indices, after: Literals, when: int = TRUE
    ) -> None:
        """A taker goes from 1 to 0, a putter from 0 to 1, and nothing else changes the place."""
        takes, puts = self._takes[fired], self._puts[fired]
        unless = () if when == TRUE else (-when,)
        self._model.add_each(
            *unless,
            np.array([-takes, -takes, -puts, -puts]),
            np.array([before, -after, -before, after]),
        )
        self._model.add_each(
            *unless, np.array([-before, before]), np.array([after, -after]), np.array([takes, puts])
        )

    def _consumes(self, t: int) -> int:
        """A literal that implies that the place has a token whenever the log fires `t`."""
        if t not in self._consumers:
            self._consumers[t] = self._model.new_bool()
            self._model.add_each(-self._consumers[t], self._sources[self._fired == t])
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
        wanted = np.zeros(self._states[-1] + 1, dtype=np.bool_)
        wanted[self._states_at(self._labelling.tape.positions(states))] = True
        wanted[self._sources[self._fired == t]] = False
        open_states = np.flatnonzero(wanted)
        empty: list[int] = []
        found = None
        while len(open_states) and (better := self._ask(t, -open_states, empty)) is not None:
            found = better
            if not greedily:
                break
            held = found.holds(open_states)
            empty += (-open_states[~held]).tolist()
            open_states = open_states[held]
        return None if found is None else self._region(found)

    def block_after(self, run: Run, t: int) -> Region | None:
        """A region that is safe along `run`, and then blocks `t`."""
        when = self._model.new_bool()
        found = self._ask(t, np.array([-self._follow(run, when)]), [when])
        self._model.add_clause([-when])
        return None if found is None else self._region(found)

    def _ask(self, t: int, any_of: Indices, assumptions: Iterable[int]) -> Assignment | None:
        asking = self._model.new_bool()
        self._model.add_clauses(np.append(any_of, -asking)[None])
        found = self._session.solve([self._consumes(t), *assumptions, asking])
        self._model.add_clauses([[-asking]])
        return found

    def _region(self, found: Assignment) -> Region:
        takers, putters = (
            np.flatnonzero(found.holds(x)).tolist() for x in (self._takes, self._puts)
        )
        return Region(bool(found[self._initial]), bitset(takers), bitset(putters))
