"""The rows of each case in order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netfold.formats.tables.grouping import Cases
from netfold.formats.tables.moments import Moments
from netfold.formats.tables.table import Cells, Mask, Rows, Table

_BACK_FOR_EACH_FORWARD = 10
"""A file runs backwards if time goes back between its rows this many times as often as it goes on.

A lower ratio would allow more late rows, and take more shuffled files for backward ones.
"""


class Events(NamedTuple):
    """What each row of a table says, apart from its time."""

    cases: Cases
    activities: Cells
    stages: Cells
    kept: Mask
    """The rows of the wanted lifecycle step. The order of the others is of no concern."""


class Ties(NamedTuple):
    """The pairs of neighbours that only their rows put in order, and what ordered others."""

    before: Rows
    after: Rows
    by_numbers: bool
    by_starts: bool


@dataclass(frozen=True)
class Sorting:
    """By `times`, then by the table's own `numbers`, then by `starts`, then as the rows came."""

    table: Table
    events: Events
    times: Moments | None = None
    numbers: Moments | None = None
    starts: Moments | None = None

    @cached_property
    def rows(self) -> Rows:
        """Case by case, in order. A row with no number keeps its place among its ties."""
        rows = self._sorted(self.times, self.numbers, self.starts)
        if self.numbers and (gaps := self.numbers.unread).any():
            numbered, rows = rows[~gaps[rows]], self._sorted(self.times, self.starts).copy()
            rows[~gaps[rows]] = numbered
        return rows

    @cached_property
    def ties(self) -> Ties:
        before, after = self.events.cases.pairs(self.rows[self.events.kept[self.rows]])
        decided = []
        for key in (self.times, self.numbers, self.starts):
            tied = key.directions(before, after) == 0 if key else np.ones(len(before), bool)
            decided.append(not tied.all())
            before, after = before[tied], after[tied]
        return Ties(before, after, *decided[1:])

    @cached_property
    def steps(self) -> tuple[Rows, Rows]:
        """The rows before which time goes on, and goes back, within one case and one file."""
        before, after = self.events.cases.pairs(self.events.cases.rows)
        within = self.table.origin_of[before] == self.table.origin_of[after]
        directions = self.times.directions(before, after) * within if self.times else 0 * after
        return after[directions > 0], after[directions < 0]

    @cached_property
    def backwards(self) -> Mask:
        """For each file, whether its newest rows come first.

        One step back within a case is a sign of that only if time also goes back between cases.
        """
        count = self.table.count_by_origin
        forward, back = map(count, self.steps)
        anywhere = back
        if self.times and (back == 1).any():
            rows = np.flatnonzero(np.diff(self.table.origin_of) == 0)
            anywhere = np.maximum(back, count(rows[self.times.directions(rows, rows + 1) < 0]))
        return (back > 0) & (anywhere > 1) & (back >= _BACK_FOR_EACH_FORWARD * forward)

    def allows(self, rows: Rows) -> bool:
        """Whether the times never go back if the rows are in this order."""
        pairs = self.events.cases.pairs(rows)
        return self.times is None or bool((self.times.directions(*pairs) >= 0).all())

    def difference(self, other: Sorting) -> tuple[int, int] | None:
        """The first rows at which two sortings show different events."""
        _, activities, stages, kept = self.events
        a, b = self.rows[kept[self.rows]], other.rows[kept[other.rows]]
        differs = (activities[a] != activities[b]) | (stages[a] != stages[b])
        return (a[differs][0], b[differs][0]) if differs.any() else None

    def _sorted(self, *levels: Moments | None) -> Rows:
        keys = [
            key for level in levels if level for key in (level.seconds, level.parts) if key.any()
        ]
        if not keys:
            return self.events.cases.rows
        if self.backwards.any():
            origin_of, rows = self.table.origin_of, np.arange(len(self.table))
            keys += [origin_of, np.where(self.backwards[origin_of], -rows, rows)]
        return np.lexsort([*reversed(keys), self.events.cases.of_row])
