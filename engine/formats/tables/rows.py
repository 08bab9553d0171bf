"""From a table with one row for each event to cases."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress, pairwise

import numpy as np

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector
from netfold.formats.lifecycle import step_of
from netfold.formats.options import LogOptions
from netfold.formats.tables.bad_rows import read_good_rows
from netfold.formats.tables.chronology import Chronology
from netfold.formats.tables.columns import Keys, lifecycle_column
from netfold.formats.tables.doubts import case_notes
from netfold.formats.tables.grouping import Cases, key_of
from netfold.formats.tables.sorting import Events
from netfold.formats.tables.table import Table, numbered
from netfold.formats.tables.timestamps import DATE_ORDERS
from netfold.logs.log import Log
from netfold.notices import PROGRESS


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
        self._free = keys.others(table)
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
        chronology = Chronology(table, self._events, self._free, self._options)
        found = chronology.ordering()
        rows = found.sorting.rows
        attributes = self._attributes(found.times.columns[-1] if found.times else None)
        labels, steps = activities[rows].tolist(), stages[rows].tolist()
        firsts = [0, *np.bincount(cases.of_row).cumsum().tolist()]
        collector = CaseCollector(table.source, self._options)
        for name, (first, end), own in zip(cases.names, pairwise(firsts), attributes, strict=True):
            collector.add(name, labels[first:end], own, steps[first:end])
        doubts = [note for i in self._keys.case for note in case_notes(table, i, rows[firsts[:-1]])]
        if (
            self._options.lifecycle
            and self._lifecycle is not None
            and self._lifecycle in table.lacking
        ):
            lack = "it has no lifecycle column, so all its events count as complete"
            doubts.append(
                f"{table.lacking[self._lifecycle]}: {lack}; name one with --lifecycle-column"
            )
        columns = self._columns_note() + chronology.description(found)
        return collector.log([*table.notes, columns, *doubts, *found.notes])

    def _attributes(self, time: int | None) -> Iterator[dict[str, str]]:
        """For each case: the columns that have just one value in it, apart from empty cells."""
        table, cases, keys = self._table, self._events.cases, self._keys
        columns = [*self._free, *(keys.case if len(keys.case) > 1 else ())]
        columns = [column for column in columns if column != time and table.header[column]]
        names = [table.header[column] for column in columns]
        values = [cases.values(table.columns[column]) for column in columns]
        for row in zip(*values, strict=True) if values else [()] * len(cases):
            yield dict(compress(zip(names, row, strict=True), row))

    def _columns_note(self) -> str:
        titles, stages = self._table.titles, self._events.stages
        note = f"columns: case {titles(self._keys.case)}, activity {titles(self._keys.activity)}"
        if self._lifecycle is None or not (self._options.lifecycle or (stages != stages[:1]).any()):
            return note
        return f"{note}, lifecycle {titles([self._lifecycle])}"
