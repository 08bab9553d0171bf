"""The main model: the choice of copies, and places for the problems of earlier choices."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from netfold.bitsets import bitset, lowest, members
from netfold.encodings.copies import Copies
from netfold.encodings.regions.labelling import Labelling
from netfold.encodings.regions.own_place import OwnPlace
from netfold.encodings.regions.region import Place, game_of
from netfold.encodings.regions.separation import Failure, Fired, Unseparated
from netfold.encodings.regions.tape import GAP, Tape
from netfold.model.constraints import FALSE, TRUE, Assignment, Objective
from netfold.model.model import Model

_FIRST_LESSON = 32
"""How many broken runs a place is shown at first. It doubles each time."""


class Relaxation:
    """Every net of the class satisfies this model, however far it has been refined."""

    def __init__(self, tape: Tape, safe: bool, disable: Collection[str] = ()) -> None:
        self.model = Model()
        self._tape = tape
        self._lazy_edges = "lazy-edges" not in disable
        self._safe = safe or tape.structure.sequential
        self._copies = Copies(self.model, tape.label_of_event.tolist(), "symmetry" not in disable)
        self._places: list[OwnPlace] = []
        self._blockers: dict[tuple[int, int], list[OwnPlace]] = {}
        """For a position and a label, a place for each copy that blocks it there if active."""
        self._count_transitions()

    def _count_transitions(self) -> None:
        """One for each copy. A single closing step is free, since it becomes the final marking."""
        end = self._tape.end_label
        self.model.minimize(
            Objective.weighted(
                ((0, 2, 1)[min(copy, 2)] if label == end else 1, literal)
                for label, more in enumerate(self._copies.more)
                for copy, literal in enumerate(more)
            )
        )

    def meanings(self) -> Iterator[tuple[int, str]]:
        names = self._tape.names
        yield from self._copies.meanings(names)
        for number, place in enumerate(self._places):
            yield place.active, f"place {number} exists"
            yield place.initial, f"place {number} is marked"
            for verb, arcs in (("consumes from", place.consumes), ("fills", place.produces)):
                for a, copy in np.argwhere(arcs != FALSE).tolist():
                    yield int(arcs[a, copy]), f"copy {copy} of {names[a]!r} {verb} place {number}"

    def fix(self, labelling: Labelling, labels: Iterable[int]) -> None:
        """On a new model: the events of `labels` are the copies that they are in `labelling`."""
        copies, numbers = self._copies, Labelling.grouping(self._tape, labelling.of_event).copies
        for label in labels:
            for _ in labelling.of_label[label][1:]:
                copies.grow(label)
            events = np.flatnonzero(copies.labels == label)
            copies.mention(events.tolist())
            self.model.add_each(copies.picks[events, numbers[events]])
            self.model.add_clause([-copies.more[label][-1]])
        self._count_transitions()

    def grow(self, assignment: Assignment) -> bool:
        """Give another explicit copy to each label that overflows. False if none does."""
        labels = self._copies.overflowing(assignment)
        for label in labels:
            fresh = self._copies.grow(label)
            for place in self._places:
                place.grow(label, fresh)
        self._count_transitions()
        return bool(labels)

    def places(self, assignment: Assignment) -> dict[OwnPlace, Place]:
        return {own: own.decode(assignment) for own in self._places if assignment[own.active]}

    def labelling(
        self, assignment: Assignment, states: int, places: list[Place], advice: Sequence[Place] = ()
    ) -> Labelling:
        """The copies that the solver chose. Any other event breaks the fewest of its places.

        The places of `advice` settle ties.
        """
        tape, counts = self._tape, self._copies.counts(assignment)
        chosen: list[int] = np.where(
            np.array(counts)[tape.label_of_event] > 1, self._copies.chosen(assignment), 0
        ).tolist()
        game = game_of([*places, *advice], range(tape.labels * self._copies.picks.shape[1]))
        needs, gives, own = game.needs, game.gives, (1 << len(places)) - 1
        # Only labels that share a place with a repeated label can sway its choice.
        watched = 0
        for t in needs:
            watched |= needs[t] | gives[t] if counts[t % tape.labels] > 1 else 0
        matters = np.array(counts) > 1
        matters[[t % tape.labels for t in needs if (needs[t] ^ gives[t]) & watched]] = True
        steps = np.append(matters, False)[tape.label] & tape.unpack(states >> 1)
        steps = np.flatnonzero(steps | tape.unpack(tape.starts))

        @cache
        def best_copy(label: int, marking: int) -> int:
            def misfit(t: int) -> tuple[int, int, int]:
                broken = needs[t] & ~marking | gives[t] & ~needs[t] & marking
                return (broken & own).bit_count(), broken.bit_count(), -needs[t].bit_count()

            return (
                min(range(label, counts[label] * tape.labels, tape.labels), key=misfit)
                // tape.labels
            )

        marking, width = game.initial, tape.labels
        for event, label in zip(
            tape.event[steps].tolist(), tape.label[steps].tolist(), strict=True
        ):
            if event == GAP:
                marking = game.initial
                continue
            if chosen[event] < 0:
                chosen[event] = best_copy(label, marking & watched)
            t = chosen[event] * width + label
            marking = marking & ~needs[t] | gives[t]
        return Labelling(tape, np.maximum(chosen, 0), states)

    def teach(
        self, labelling: Labelling, places: dict[OwnPlace, Place], most: int = 10**9
    ) -> list[int]:
        """Show each place the runs to up to `most` states where it breaks, and return those."""
        tape, shown = self._tape, []
        finals = tape.finals & labelling.states
        for own, place in places.items():
            held, flaws = labelling.replay(labelling.restrict(place.region))
            readers = (t for t in members(place.loops) if t in labelling.occurs)
            flaws |= (labelling.positions(readers) & ~held) << 1
            if flaws:
                lesson = tape.earliest(flaws, min(most, _FIRST_LESSON << own.lessons))
                for position in lesson + ([lowest(finals)] if flaws & finals else []):
                    own.state_at(position)
                own.lessons += 1
                own.flush()
                shown += lesson
        return shown

    def separate(self, failure: Failure) -> None:
        if isinstance(failure, Fired):
            self._stop_run(failure)
        else:
            self._block_label(failure)

    def _new_place(self, labels: int, readers: int) -> OwnPlace:
        place = OwnPlace(self.model, self._tape, self._copies, labels, readers)
        if not self._lazy_edges:
            for end in self._tape.positions(self._tape.ends).tolist():
                place.state_at(end)
        self._places.append(place)
        return place

    def _block_label(self, failure: Unseparated) -> None:
        """In one state: every copy has a place that blocks it, or, for determinism, all but one."""
        label, model, copies = failure.label, self.model, self._copies
        (position,) = self._tape.earliest(failure.states, 1)
        blockers = self._blockers.setdefault((position, label), [])
        for copy in range(len(blockers), copies.cap(label)):
            place = self._new_place(self._tape.dependent[label], 1 << label)
            model.add_each(-place.active, [place.consumes[label, copy], -place.state_at(position)])
            place.flush()
            blockers.append(place)
        more = copies.more[label]
        if failure.negative:
            model.add_each(-np.array(more[:-1]), [place.active for place in blockers])
            return
        for one, other in combinations(range(len(blockers)), 2):
            model.add_clause([-more[other], blockers[one].active, blockers[other].active])
        event = self._tape.structure.locate(self._tape.trace_to(position, label))[-1]
        if event is not None and copies.labels[event] == label:
            copies.mention([event])
            model.add_each(-copies.picks[event, : len(blockers)], [-p.active for p in blockers])

    def _stop_run(self, failure: Fired) -> None:
        """If all the copies of this run exist, a place lacks a token at one of its unknown steps.

        `tokens[k]` is forced when the place holds more than k tokens. Where places are safe, a
        place that ever holds two need never block again.
        """
        (labels, events), tape, model, copies = failure.stray, self._tape, self.model, self._copies
        readers = bitset(a for a, event in zip(labels, events, strict=True) if event is None)
        seen = bitset(b for a in members(readers) for b in members(tape.dependent[a]))
        place = self._new_place(seen, readers)
        place.flush()
        copies.mention(event for event in events if event is not None)
        tokens, stops, exists = [place.initial], [], []
        for label, event, t in zip(labels, events, failure.run, strict=True):
            if not seen >> label & 1:
                continue
            if event is None:
                copy = t // tape.labels
                consumes, produces = place.consumes[label, copy], place.produces[label, copy]
                exists.append(copies.more[label][copy])
                stops.append(model.new_bool())
                model.add_each(-stops[-1], [consumes, -tokens[0]])
            else:
                consumes, produces = self._arcs_of(place, label, event)
            tokens = self._count_tokens(tokens, consumes, produces)
        model.add_clause([place.active, *(-literal for literal in exists)])
        model.add_clause([-place.active, *stops])

    def _arcs_of(self, place: OwnPlace, label: int, event: int) -> tuple[int, int]:
        """Literals that equal the arcs of whichever explicit copy the event is."""
        arcs, cap = self.model.new_bools(2), self._copies.cap(label)
        for arc, of_copy in zip(arcs, (place.consumes, place.produces), strict=True):
            for sign in (1, -1):
                self.model.add_each(
                    -self._copies.picks[event, :cap], sign * arc, -sign * of_copy[label, :cap]
                )
        return int(arcs[0]), int(arcs[1])

    def _count_tokens(self, before: list[int], consumes: int, produces: int) -> list[int]:
        model = self.model
        depth = min(len(before) + 1, 2) if self._safe else len(before) + 1
        after = model.new_bools(depth)
        at_least = np.array([TRUE, *before, FALSE, FALSE])
        model.add_each(-at_least[2 : depth + 2], after)
        model.add_each(-at_least[1 : depth + 1], [[consumes], [-produces]], after)
        model.add_each(-at_least[:depth], consumes, -produces, after)
        model.add_clause([-produces, after[0]])
        if self._safe:
            model.add_clause([-at_least[2], after[1]])
        tokens: list[int] = after.tolist()
        return tokens

    def exclude(self, labelling: Labelling, assignment: Assignment) -> None:
        """Some label has more copies than in this assignment, or some event is another copy."""
        copies, counts = self._copies, self._copies.counts(assignment)
        events = np.flatnonzero(np.array(counts)[copies.labels] > 1)
        copies.mention(events.tolist())
        more = [copies.more[label][count] for label, count in enumerate(counts)]
        self.model.add_clause([*more, *-copies.picks[events, labelling.copies[events]]])

    def require_more_than(self, cost: int) -> None:
        (objective,) = self.model.objectives
        self.model.add_linear(objective.terms, at_least=cost + 1 - objective.constant)
