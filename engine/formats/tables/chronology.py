"""Choosing what puts the events of a table in order, and saying what was chosen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netfold.errors import InputError
from netfold.formats.options import LogOptions, names_in
from netfold.formats.tables import order_checks
from netfold.formats.tables.bad_rows import BadRowsError
from netfold.formats.tables.columns import counting_column, order_column, require_everywhere
from netfold.formats.tables.date_orders import DateOrders
from netfold.formats.tables.doubts import time_notes
from netfold.formats.tables.headers import require_unique, required, timestamp_column
from netfold.formats.tables.moments import Moments, Stems
from netfold.formats.tables.sorting import Events, Sorting
from netfold.formats.tables.table import Table
from netfold.formats.tables.times import TimeColumns, Times
from netfold.formats.tables.timestamps import NUMBER, NUMERIC, parse_moment
from netfold.formats.wording import listing

_NO_COLUMN = "none"


class Ordering(NamedTuple):
    """A sorting, the columns that it took its times from, and notes on what had to be decided."""

    sorting: Sorting
    times: Times | None = None
    starts: Times | None = None
    notes: tuple[str, ...] = ()


class Chronology:
    """Finds the times among the `free` columns, unless the options name them."""

    def __init__(
        self, table: Table, events: Events, free: Sequence[int], options: LogOptions
    ) -> None:
        self._table, self._events, self._free, self._options = table, events, free, options
        self._finder = TimeColumns(table, events.cases, free, options)
        self._given = names_in(options.timestamp_column)
        self._is_untimed = self._given == [_NO_COLUMN] and _NO_COLUMN not in table.header
        keeps_rows = self._is_untimed and not options.order_column
        self._order_column = None if keeps_rows else order_column(table, options)

    def ordering(self) -> Ordering:
        found = self._chosen()
        if not found.times and not found.notes:
            for option in ("date_order", "timestamp_format"):
                self._options.without(
                    option, self._table.source, "a table with no timestamp column"
                )
        if found.times and not self._given:
            found = self._checked(found, found.times)
        return found._replace(notes=(*found.notes, *order_checks.tie_notes(found.sorting)))

    def description(self, found: Ordering) -> str:
        """The end of the note on the columns. It names those that ordered some events."""
        titles, ties, times = self._table.titles, found.sorting.ties, found.times
        numbers = titles([self._order_column]) if self._order_column is not None else ""
        if times is None and ties.by_numbers:
            return f"; events follow the numbers in {numbers}, as no --timestamp-column is used"
        if times is None:
            return (
                "; events keep the order of the rows, as no --timestamp-column "
                "or --order-column is used"
            )
        text = f", timestamp {titles(times.columns)}"
        if ties.by_numbers:
            text += f"; numbers in {numbers} break ties"
        if found.starts and ties.by_starts:
            text += f"; times in {titles(found.starts.columns)} break ties"
        return text

    def _chosen(self) -> Ordering:
        header, source, finder = self._table.header, self._table.source, self._finder
        if self._is_untimed:
            return Ordering(self._untimed)
        if self._given:
            columns = [required(header, "timestamp", name, source)[0] for name in self._given]
            candidates = finder.given(columns)
        elif (column := timestamp_column(header)) is not None:
            candidates = finder.around(column)
        elif candidates := finder.by_values():
            return self._agreed(candidates)
        else:
            if self._order_column is None:
                self._order_column = counting_column(self._table, self._events.cases, self._free)
            return Ordering(self._untimed)
        return self._sorted_by(*candidates) if len(candidates) == 1 else self._agreed(candidates)

    def _agreed(self, candidates: list[Times]) -> Ordering:
        """Dates under other names may not be the events' own, so all must be well with them."""
        table, options = self._table, self._options
        columns = [times.columns[0] for times in candidates]
        if table.lacking.keys() >= set(columns):
            require_everywhere(table, columns)
        try:
            orderings = list(map(self._sorted_by, candidates))
        except InputError as error:
            is_meant = options.date_order or options.timestamp_format or self._skips(error)
            if len(columns) == 1 and is_meant:
                raise
            doubt = str(error).removeprefix(f"{table.source}, ")
        else:
            for found in orderings:
                others = (other.sorting for other in orderings if other is not found)
                if all(other.allows(found.sorting.rows) for other in others):
                    return found
            doubt = "they disagree; choose one with --timestamp-column"
            if clock := candidates[0].columns[1:]:
                doubt += f", and repeat that flag for {table.titles(clock)}"
        names = listing(table.header[column] for column in columns)
        return Ordering(self._untimed, notes=(f"the dates in {names} were not used: {doubt}",))

    def _skips(self, error: InputError) -> bool:
        """A column that most rows lack is not the time of the events."""
        few = isinstance(error, BadRowsError) and 2 * len(error.rows) < len(self._table)
        return few and self._options.skip_bad_rows

    def _checked(self, found: Ordering, times: Times) -> Ordering:
        """Drop a guess that the rows speak against, or add a note on what contradicts it."""
        if note := order_checks.wrap_note(found.sorting, self._untimed, times):
            return Ordering(self._untimed, notes=(note,))
        used = (*times.columns, *(found.starts.columns if found.starts else ()))
        others = [column for column in self._free if column not in used]
        note = order_checks.contradiction_note(found.sorting, times, others, self._options)
        note = note or order_checks.reordering_note(found.sorting, times)
        return found._replace(notes=(*found.notes, note)) if note else found

    def _sorted_by(self, times: Times) -> Ordering:
        table, options = self._table, self._options
        require_unique(table.header, times.columns, table.source)
        require_everywhere(table, times.columns)
        if options.timestamp_format and not (times.pattern or options.borrowed) and len(table):
            raise InputError(
                f"{table.place(0)}: {times.shown(table, 0)!r} in {table.titles(times.columns)} "
                f"does not match --timestamp-format {options.timestamp_format!r}"
            )
        orders, starts = DateOrders(table, times, options), self._finder.starts(times)
        start_stems = Stems.of(starts.texts) if starts else None
        sortings = {}
        for order in orders.candidates:
            moments, began = orders.moments(order), None
            order_checks.require_one_scale(table, self._events, times, moments)
            if start_stems:
                # An event with no start that can be read took no time.
                began = orders.moments(order, start_stems)
                began = began.patched(began.unread, moments)
            sortings[order] = replace(self._untimed, times=moments, starts=began)
        sorting = sortings[orders.candidates[0]]
        assert sorting.times
        notes = [
            *times.notes,
            *time_notes(table, times, sorting.times),
            *orders.notes(sorting.times),
            *order_checks.date_order_notes(sortings, orders, times),
        ]
        if NUMERIC in sorting.times.scales and not options.date_order:
            notes += order_checks.number_notes(sorting, times)
        if options.order_column and sorting.numbers and not sorting.allows(self._untimed.rows):
            notes.append(
                f"{options.order_column!r} contradicts the times, and only breaks their ties; "
                "with --timestamp-column none it alone orders the events"
            )
        return Ordering(sorting, times, starts, tuple(notes))

    @cached_property
    def _untimed(self) -> Sorting:
        numbers = None if self._order_column is None else self._numbers(self._order_column)
        return Sorting(self._table, self._events, numbers=numbers)

    def _numbers(self, column: int) -> Moments:
        table, cells = self._table, self._table.columns[column]
        numbers = Stems.of(cells).read(lambda x: parse_moment(x) if NUMBER.fullmatch(x) else None)
        if self._options.order_column and not self._options.borrowed:
            for row in np.flatnonzero(numbers.unread & cells.astype(bool))[:1]:
                raise InputError(
                    f"{table.place(row)}: {cells[row][:60]!r} in {table.header[column]!r} is no "
                    "number, which --order-column needs; correct it, or leave the cell empty"
                )
        return numbers
