"""Collecting the cases of a log in the same way whatever its format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.logs.log import Case, Log, Trace


class CaseCollector:
    """Keeps the events of the wanted lifecycle stage, and one copy of equal names and traces."""

    def __init__(self, source: str, lifecycle: str | None = None) -> None:
        self.source = source
        self._lifecycle = lifecycle and _normal(lifecycle)
        self._cases: list[Case] = []
        self._traces: dict[Trace, Trace] = {}
        self._names: dict[str, str] = {}
        self._stages: Counter[str] = Counter()

    def add(
        self,
        name: str,
        activities: Sequence[str],
        attributes: Mapping[str, str],
        stages: Sequence[str] = (),
    ) -> None:
        """Add a case. `stages` holds each event's lifecycle transition, if the format has them."""
        if len(activities) > limits.TRACE_EVENTS:
            raise trace_too_long(f"{self.source}, case {name!r}")
        self._stages.update(stages)
        if self._lifecycle:
            wanted = (_normal(stage) == self._lifecycle for stage in stages)
            activities = list(compress(activities, wanted))
        trace = self._traces.get(tuple(activities))
        if trace is None:
            trace = tuple(map(self._names.setdefault, activities, activities))
            self._traces[trace] = trace
        self._cases.append(Case(name, trace, attributes))

    def log(self, notes: Iterable[str] = ()) -> Log:
        remarks = (*notes, *self._lifecycle_notes(), *self._lookalike_notes())
        return Log(tuple(self._cases), self.source, remarks)

    def _lifecycle_notes(self) -> list[str]:
        stages: Counter[str] = Counter()
        for stage, count in self._stages.items():
            stages[_normal(stage)] += count
        total = stages.total()
        if not self._lifecycle or not total:
            note = f"{stages['start']:,} of {total:,} events are start events"
            mixed = stages["start"] and stages["complete"]
            return [f"{note}; --lifecycle complete leaves them out"] if mixed else []
        if not stages[self._lifecycle]:
            raise InputError(
                f"{self.source}: --lifecycle {self._lifecycle} matches no event; "
                f"the log has {listing(sorted(stages))}"
            )
        return [
            f"--lifecycle {self._lifecycle} kept {stages[self._lifecycle]:,} of {total:,} events"
        ]

    def _lookalike_notes(self) -> list[str]:
        from unicodedata import normalize

        seen: dict[str, str] = {}
        for name in sorted(self._names):
            twin = seen.setdefault(" ".join(normalize("NFKC", name).split()), name)
            if twin != name:
                return [f"{twin!a} and {name!a} look alike but count as different activities"]
        return []


def trace_too_long(place: str) -> InputError:
    return InputError(
        f"{place}: the trace is longer than the limit of {limits.TRACE_EVENTS:,} events"
    )


def listing(names: Iterable[str], most: int = 20) -> str:
    """Names for a message, cut short if there are many."""
    shown = [repr(name[:60]) for name in names]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most)) or "none"


def _normal(stage: str) -> str:
    """An event that names no stage is a whole activity, and so counts as complete."""
    return stage.strip().lower() or "complete"
