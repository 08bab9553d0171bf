"""From a table with one row for each event to cases."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress, pairwise

import numpy as np

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector
from netfold.formats.lifecycle import step_of
from netfold.formats.options import LogOptions
from netfold.formats.tables.bad_rows import BadRowsError, read_good_rows
from netfold.formats.tables.chronology import Chronology, Events
from netfold.formats.tables.columns import (
    Keys,
    lifecycle_column,
    position_column,
    require_everywhere,
)
from netfold.formats.tables.doubts import case_notes
from netfold.formats.tables.grouping import Cases, key_of
from netfold.formats.tables.headers import require_unique, required
from netfold.formats.tables.table import Rows, Table, numbered
from netfold.formats.tables.times import TimeColumns
from netfold.formats.tables.timestamps import DATE_ORDERS
from netfold.formats.wording import listing
from netfold.logs.log import Log
from netfold.notices import PROGRESS

_FILE_ORDER = "none"


def read_table(table: Table, options: LogOptions) -> Log:
    if options.date_order not in (None, *DATE_ORDERS):
        orders = ", ".join(DATE_ORDERS)
        raise InputError(f"--date-order is one of {orders}, not {options.date_order!r}")
    PROGRESS.info(f"reading {table.source}, sorting {len(table):,} rows into cases")
    keys = Keys.of(table, options)
    return read_good_rows(
        table, keys, lambda good: _TableReader(good, keys, options).read(), options.skip_bad_rows
    )


class _TableReader:
    """Groups the rows by case, then sorts them; what it chooses on the way goes into the notes."""

    def __init__(self, table: Table, keys: Keys, options: LogOptions) -> None:
        self._table, self._keys, self._options = table, keys, options
        cases = Cases(key_of([table.columns[column] for column in keys.case]))
        activities = key_of([table.columns[column] for column in keys.activity])
        self._free = [i for i in range(len(table.header)) if i not in (*keys.case, *keys.activity)]
        self._lifecycle = lifecycle_column(table, cases, self._free, options)
        stages, kept = np.full(len(table), "", object), np.ones(len(table), bool)
        if self._lifecycle is None:
            lack = "a table with no lifecycle column; name one with --lifecycle-column"
            self._options = options.without("lifecycle", table.source, lack)
        else:
            stages = table.columns[self._lifecycle]
        if wanted := self._options.lifecycle:
            texts, text_of = numbered(stages.tolist())
            kept = np.array([step_of(text) == step_of(wanted) for text in texts], bool)[text_of]
        self._events = Events(cases, activities, stages, kept)

    def read(self) -> Log:
        table, (cases, activities, stages, _) = self._table, self._events
        chronology, rows, time_notes = self._sorted()
        if chronology is None and not time_notes:
            self._options.without("date_order", table.source, "a table with no timestamp column")
        attributes = self._attributes(chronology.times.columns[-1] if chronology else None)
        labels, steps = activities[rows].tolist(), stages[rows].tolist()
        firsts = [0, *np.bincount(cases.of_row).cumsum().tolist()]
        collector = CaseCollector(table.source, self._options)
        for name, (first, end), own in zip(cases.names, pairwise(firsts), attributes, strict=True):
            collector.add(name, labels[first:end], own, steps[first:end])
        ids = (table.columns[column][rows[firsts[:-1]]] for column in self._keys.case)
        doubts = [note for names in ids for note in case_notes(dict.fromkeys(names))]
        return collector.log([*table.notes, self._note(chronology), *doubts, *time_notes])

    def _attributes(self, time: int | None) -> Iterator[dict[str, str]]:
        """For each case: the columns that have just one value in it, apart from empty cells."""
        table, cases, keys = self._table, self._events.cases, self._keys
        columns = [*self._free, *(keys.case if len(keys.case) > 1 else ())]
        columns = [column for column in columns if column != time and table.header[column]]
        names = [table.header[column] for column in columns]
        values = [cases.values(table.columns[column]) for column in columns]
        for row in zip(*values, strict=True) if values else [()] * len(cases):
            yield dict(compress(zip(names, row, strict=True), row))

    def _sorted(self) -> tuple[Chronology | None, Rows, list[str]]:
        table, given, cases = self._table, self._options.timestamp_column, self._events.cases
        as_written = cases.of_row.argsort(kind="stable")
        if given == _FILE_ORDER and given not in table.header:
            return None, as_written, []
        finder = TimeColumns(table, cases, self._free, self._options.date_order)
        if given:
            return self._sorted_by(
                required(table.header, "timestamp", given, table.source)[0], finder
            )
        if (column := finder.by_name()) is not None:
            return self._sorted_by(column, finder)
        # Dates under other names may not be the events' own, so they are used only if all is well.
        columns = finder.by_values()
        if table.lacking.keys() >= set(columns):
            require_everywhere(table, columns)
        try:
            sortings = [self._sorted_by(column, finder) for column in columns]
        except InputError as error:
            if len(columns) == 1 and (self._options.date_order or self._skips(error)):
                raise
            doubt = str(error).removeprefix(f"{table.source}, ")
        else:
            if all(np.array_equal(rows, sortings[0][1]) for _, rows, _ in sortings):
                return sortings[0] if sortings else (None, as_written, [])
            doubt = "they disagree; choose one with --timestamp-column"
        names = listing(table.header[column] for column in columns)
        return None, as_written, [f"the dates in {names} were not used: {doubt}"]

    def _skips(self, error: InputError) -> bool:
        """A column that most rows lack is not the time of the events."""
        few = isinstance(error, BadRowsError) and 2 * len(error.rows) < len(self._table)
        return few and self._options.skip_bad_rows

    def _sorted_by(self, column: int, finder: TimeColumns) -> tuple[Chronology, Rows, list[str]]:
        table, options = self._table, self._options
        times = finder.read(column, given=options.timestamp_column is not None)
        require_unique(table.header, times.columns, table.source)
        require_everywhere(table, times.columns)
        position = position_column(table.header)
        positions = None if position is None else table.columns[position]
        chronology = Chronology(table, self._events, times, finder.starts(times), positions)
        return chronology, *chronology.sort(options.date_order, options.borrowed)

    def _note(self, chronology: Chronology | None) -> str:
        header, keys, stages = self._table.header, self._keys, self._events.stages

        def names(*columns: int) -> str:
            return " with ".join(repr(header[column]) for column in columns)

        note = f"columns: case {names(*keys.case)}, activity {names(*keys.activity)}"
        if self._lifecycle is not None and (
            self._options.lifecycle or (stages != stages[:1]).any()
        ):
            note += f", lifecycle {names(self._lifecycle)}"
        if chronology is None:
            return f"{note}; events keep the order of the rows, as no --timestamp-column is used"
        note += f", timestamp {names(*chronology.times.columns)}"
        if (position := position_column(header)) is not None:
            note += f"; numbers in {names(position)} break ties"
        if chronology.starts:
            note += f"; times in {names(*chronology.starts.columns)} break ties"
        return note
