"""Putting the rows of each case in the order of their timestamps."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netfold.errors import InputError
from netfold.formats.tables import spellings
from netfold.formats.tables.bad_rows import BadRowsError
from netfold.formats.tables.doubts import time_notes
from netfold.formats.tables.grouping import Cases
from netfold.formats.tables.moments import Moments, Stems
from netfold.formats.tables.table import Cells, Mask, Rows, Table, numbered
from netfold.formats.tables.times import Times
from netfold.formats.tables.timestamps import DATE_ORDERS, NUMERIC, Moment, possible_orders

_ORDER_IN_HEADER = {
    "dmy": re.compile(r"\bdd\W?mm", re.I),
    "mdy": re.compile(r"\bmm\W?dd\W?yy", re.I),
}
_POSITION = re.compile(r"(\d{1,19})(\.0+)?")


class Events(NamedTuple):
    """What each row of a table says, apart from its time."""

    cases: Cases
    activities: Cells
    stages: Cells
    kept: Mask
    """The rows of the wanted lifecycle step. The order of the others is of no concern."""


class _Sorting(NamedTuple):
    rows: Rows
    """Case by case, in order."""
    keys: list[NDArray[Any]]
    """By row. The case comes first, and each further key breaks the ties that are left."""


@dataclass(frozen=True)
class Chronology:
    """Sorts rows by `times`, then the table's own `positions`, then `starts`, then as they came."""

    table: Table
    events: Events
    times: Times
    starts: Times | None
    positions: Cells | None

    def sort(self, date_order: str | None, borrowed: bool) -> tuple[Rows, list[str]]:
        """The rows case by case and in order, and notes on what had to be decided."""
        (order, moments), *rivals = self._readings(date_order).items()
        sorting = self._sorted(moments, order)
        for rival, rival_moments in rivals:
            if pair := self._difference(sorting, self._sorted(rival_moments, rival)):
                first, second = map(self._shown, pair)
                raise InputError(
                    f"{self.table.place(pair[0])}: {first!r} comes before {second!r} only if dates "
                    f"are {order}, and they may be {rival}; settle it with --date-order {order} "
                    f"or {rival}"
                )
        notes = [*self.times.notes, *time_notes(self.table, self.times, moments)]
        numeric = NUMERIC in moments.scales
        if not date_order:
            notes += [f"dates were read as {order}"] if order and not rivals else []
            notes += self._doubts_of_numbers(sorting) if numeric else []
        elif not order and not borrowed and (numeric or date_order != "ymd"):
            cause = "the times are numbers" if numeric else "no date leaves its order open"
            notes.append(f"--date-order {date_order} had no effect, as {cause}")
        return sorting.rows, [*notes, *self._tie_notes(sorting)]

    def _readings(self, date_order: str | None) -> dict[str, Moments]:
        """The moments under each date order that fits every row, or under "" if none matters."""
        stems, orders = Stems.of(self.times.texts), [""]
        if choices := list(filter(None, map(possible_orders, stems.texts))):
            orders = [date_order] if date_order else sorted(set(DATE_ORDERS).intersection(*choices))
        readings = {order: stems.read(partial(_parse, order, date_order)) for order in orders}
        fitting = {
            order: moments for order, moments in readings.items() if "" not in moments.scales
        }
        if not fitting:
            raise self._refusal({order: moments.unread for order, moments in readings.items()})
        name = self.table.header[self.times.columns[0]]
        declared = [order for order, pattern in _ORDER_IN_HEADER.items() if pattern.search(name)]
        return {order: fitting[order] for order in declared if order in fitting} or fitting

    def _refusal(self, unread: dict[str, Mask]) -> InputError:
        """Rows are bad if no date order reads them. Otherwise the rows disagree on the order."""
        rows = np.flatnonzero(np.all(list(unread.values()), axis=0))
        if not len(rows):
            firsts = {order: int(mask.argmax()) for order, mask in unread.items()}
            failures = "; ".join(
                f"{self.table.place(row)}: {self._shown(row)!r} is no date in {order} order"
                for order, row in firsts.items()
            )
            return InputError(f"{failures}; correct them, or name the right --date-order")
        text, place = self._shown(rows[0]), self.table.place(rows[0])
        if possible_orders(self.times.texts[rows[0]]):
            orders = " order, nor in ".join(unread)
            return BadRowsError(f"{place}: {text!r} is no date in {orders} order", rows)
        problem = f"{text!r} is not a timestamp" if text else "the timestamp is empty"
        return BadRowsError(
            f"{place}: {problem}; correct it (as in 2024-01-31 14:30:00), name another "
            "--timestamp-column, or keep the order of the rows with --timestamp-column none",
            rows,
        )

    def _sorted(self, moments: Moments, order: str) -> _Sorting:
        self._require_one_scale(moments)
        keys: list[NDArray[Any]] = [self.events.cases.of_row, moments.seconds, moments.parts]
        if self.positions is not None:
            keys.append(self._position_numbers(self.positions))
        if self._start_stems:
            # An event with no start that can be read took no time.
            began = self._start_stems.read(partial(_parse, order, order))
            keys.append(np.where(began.unread, moments.seconds, began.seconds))
            keys.append(np.where(began.unread, moments.parts, began.parts))
        return _Sorting(np.lexsort([key for key in keys[:0:-1] if key.any()] + keys[:1]), keys)

    @cached_property
    def _start_stems(self) -> Stems | None:
        return Stems.of(self.starts.texts) if self.starts else None

    def _position_numbers(self, positions: Cells) -> NDArray[np.uint64]:
        """They count in the cases where every row has one."""
        texts, text_of = numbered(positions.tolist())
        found, case_of = list(map(_POSITION.fullmatch, texts)), self.events.cases.of_row
        numbers = np.array([int(x[1]) if x else 0 for x in found], np.uint64)[text_of]
        numbers[np.isin(case_of, case_of[~np.array(found, bool)[text_of]])] = 0
        return numbers

    def _require_one_scale(self, moments: Moments) -> None:
        if len(moments.scales) < 2:
            return
        case_of, scale_of = self.events.cases.of_row, moments.scale_of
        first_of = np.unique(case_of, return_index=True)[1][case_of]
        for row in np.flatnonzero(scale_of != scale_of[first_of])[:1]:
            own, other = (moments.scales[scale_of[x]] for x in (row, first_of[row]))
            raise InputError(
                f"{self.table.place(row)}: {self._shown(row)!r} is {own}, but "
                f"{self._shown(first_of[row])!r} in the same case is {other}, so their "
                "order is unknown"
            )

    def _tie_notes(self, sorting: _Sorting) -> Iterator[str]:
        table, (cases, activities, stages, kept) = self.table, self.events
        rows = sorting.rows[kept[sorting.rows]]
        before, after = rows[:-1], rows[1:]
        for key in sorting.keys:
            tied = key[before] == key[after]
            before, after = before[tied], after[tied]
        if mixed := len(set(cases.of_row[after[activities[before] != activities[after]]].tolist())):
            yield (
                f"in {mixed:,} of {len(cases):,} cases, different activities share a timestamp "
                "and keep the order of their rows"
            )
        if (table.origin_of[before] != table.origin_of[after]).any():
            first_of: dict[tuple[object, ...], int] = {}
            copies = []
            for row in np.union1d(before, after).tolist():
                event = activities[row], stages[row], *(key[row] for key in sorting.keys)
                if table.origin(first := first_of.setdefault(event, row)) != table.origin(row):
                    copies.append((table.place(row), table.place(first)))
            for copy, original in copies[:1]:
                yield (
                    f"the files seem to overlap, and {len(copies):,} of {len(table):,} events "
                    f"count twice: {copy} repeats {original}"
                )

    def _doubts_of_numbers(self, sorting: _Sorting) -> Iterator[str]:
        """Numbers may be dates, which matters if all fit and some case would then differ."""
        texts = self.times.texts.tolist()
        dates = spellings.doubtful_dates(texts)
        for order in spellings.fitting_orders(dates.values()) if dates else ():
            stems = Stems.whole(np.array([dates[text] for text in texts], object))
            moments = stems.read(partial(spellings.try_moment, order=order))
            if pair := self._difference(sorting, self._sorted(moments, order)):
                yield (
                    f"times such as {self._shown(pair[0])!r} were sorted as numbers; "
                    f"if they are dates, say so with --date-order {order}"
                )
                return

    def _difference(self, one: _Sorting, other: _Sorting) -> tuple[int, int] | None:
        """The first rows at which two sortings show different events."""
        _, activities, stages, kept = self.events
        a, b = one.rows[kept[one.rows]], other.rows[kept[other.rows]]
        differs = (activities[a] != activities[b]) | (stages[a] != stages[b])
        return (a[differs][0], b[differs][0]) if differs.any() else None

    def _shown(self, row: int) -> str:
        return " ".join(self.table.columns[i][row] for i in self.times.columns).strip()[:60]


def _parse(order: str, given: str | None, text: str) -> Moment | None:
    """Under an `order` that is being tried, if the text leaves it open."""
    if possible_orders(text):
        return spellings.try_moment(text, order) if order else None
    return spellings.try_moment(text, given or "dmy")
