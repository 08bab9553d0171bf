"""Collecting the cases of a log in the same way whatever its format."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from netfold.errors import InputError
from netfold.formats.event_order import moments_of, plainly_in_order, time_order
from netfold.formats.files import limits
from netfold.formats.lifecycle import repeats_an_activity, repetition_note, step_of
from netfold.formats.options import LogOptions
from netfold.formats.tables.timestamps import placeholder_dates
from netfold.formats.wording import listing
from netfold.logs.log import Case, Log, Trace

_NO_OPTIONS = LogOptions()
_MISSING_VALUE = re.compile(r"nan|<na>|null|\\N", re.IGNORECASE)
"""What exports write for a missing value, and nobody would choose as a name."""


@dataclass(slots=True)
class _Variant:
    """The trace that a sequence of activities and stages gives, and how many cases have it."""

    trace: Trace
    cases: int = 0


class CaseCollector:
    """Keeps the events of the wanted lifecycle step, and one copy of equal names and traces."""

    def __init__(self, source: str, options: LogOptions = _NO_OPTIONS) -> None:
        self.source = source
        self._lifecycle = options.lifecycle and step_of(options.lifecycle)
        self._sort = options.sort_by_time
        self._cases: list[Case] = []
        self._variants: dict[tuple[Trace, Trace], _Variant] = {}
        self._texts: dict[str, str] = {}
        self._disordered: list[str] = []
        self._placeholders: set[str] = set()
        self._untimed = 0

    def add(
        self,
        name: str,
        activities: Sequence[str],
        attributes: Mapping[str, str],
        stages: Sequence[str] = (),
        times: Sequence[str] = (),
    ) -> None:
        """Add a case, with each event's lifecycle stage and timestamp if the format has them."""
        if len(activities) > limits.TRACE_EVENTS:
            raise trace_too_long(f"{self.source}, case {name!r}")
        variant = self._variant(activities, stages)
        if self._sort or not plainly_in_order(times):
            moments = moments_of(times)
            order = time_order(moments)
            by_time = self._variant([activities[i] for i in order], [stages[i] for i in order])
            if by_time.trace != variant.trace:
                self._disordered.append(name)
                dated = {text: m for text, m in zip(times, moments, strict=True) if m}
                self._placeholders |= placeholder_dates(dated)
            if self._sort:
                variant = by_time
                self._untimed += moments.count(None)
        variant.cases += 1
        self._cases.append(Case(name, variant.trace, attributes))

    def log(self, notes: Iterable[str] = ()) -> Log:
        remarks = (*notes, *self._order_notes(), *self._lifecycle_notes(), *self._name_notes())
        return Log(tuple(self._cases), self.source, remarks)

    def _variant(self, activities: Sequence[str], stages: Sequence[str]) -> _Variant:
        variant = self._variants.get((tuple(activities), tuple(stages)))
        if variant is None:
            trace = events = self._shared(activities)
            if self._lifecycle:
                steps = zip(events, map(step_of, stages), strict=True)
                trace = tuple(activity for activity, step in steps if step == self._lifecycle)
            variant = self._variants[events, self._shared(stages)] = _Variant(trace)
        return variant

    def _shared(self, texts: Sequence[str]) -> Trace:
        return tuple(map(self._texts.setdefault, texts, texts))

    def _order_notes(self) -> Iterator[str]:
        cases = f"{len(self._disordered):,} of {len(self._cases):,} cases"
        if self._sort:
            untimed = f"; {self._untimed:,} events have no readable time and follow the one before"
            yield f"--sort-by-time reordered {cases}{untimed if self._untimed else ''}"
        elif self._disordered:
            yield (
                f"in {cases}, such as {self._disordered[0]!r}, events are out of time order and "
                "stay as written; --sort-by-time sorts them"
            )
        if self._placeholders:
            yield f"{min(self._placeholders)!r} looks like a placeholder date, which sorts wrongly"

    def _lifecycle_notes(self) -> list[str]:
        if not self._lifecycle and not any(repeats_an_activity(*x) for x in self._variants):
            return []
        steps: Counter[str] = Counter()
        for (_, stages), variant in self._variants.items():
            for stage, events in Counter(stages).items():
                steps[step_of(stage)] += events * variant.cases
        if not steps:
            return []
        if not self._lifecycle:
            return [repetition_note(steps)]
        if not steps[self._lifecycle]:
            raise InputError(
                f"{self.source}: --lifecycle {self._lifecycle} matches no event; "
                f"the log has {listing(sorted(steps))}"
            )
        kept = steps[self._lifecycle]
        return [f"--lifecycle {self._lifecycle} kept {kept:,} of {steps.total():,} events"]

    def _name_notes(self) -> Iterator[str]:
        from unicodedata import normalize

        names = sorted(set().union(*(variant.trace for variant in self._variants.values())))
        if odd := [x for x in names if any(map(_MISSING_VALUE.fullmatch, x.split("+")))]:
            case = next(case.name for case in self._cases if odd[0] in case.trace)
            yield (
                f"the activity {odd[0]!r}, as in case {case!r}, seems to stand for a missing "
                "value; name or remove such events, or take the activities from another attribute"
            )
        seen: dict[str, str] = {}
        for name in names:
            twin = seen.setdefault(" ".join(normalize("NFKC", name).split()), name)
            if twin != name:
                yield f"{twin!a} and {name!a} look alike but count as different activities"
                break


def trace_too_long(place: str) -> InputError:
    return InputError(
        f"{place}: the trace is longer than the limit of {limits.TRACE_EVENTS:,} events"
    )
