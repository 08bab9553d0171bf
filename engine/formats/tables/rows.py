"""From a table with one row for each event to cases."""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector, listing
from netfold.formats.options import LogOptions
from netfold.formats.tables.chronology import Chronology
from netfold.formats.tables.columns import (
    activity_column,
    lifecycle_column,
    position_column,
    require_unique,
)
from netfold.formats.tables.doubts import case_notes
from netfold.formats.tables.headers import columns_for, required
from netfold.formats.tables.table import Rows, Table
from netfold.formats.tables.times import TimeColumns
from netfold.formats.tables.timestamps import DATE_ORDERS
from netfold.logs.log import Log

_FILE_ORDER = "none"


def read_table(
    table: Table, options: LogOptions, notes: Sequence[str] = (), missing_hint: str = ""
) -> Log:
    """The header has passed `require_columns`. `missing_hint` may explain an empty cell."""
    if options.date_order not in (None, *DATE_ORDERS):
        orders = ", ".join(DATE_ORDERS)
        raise InputError(f"--date-order is one of {orders}, not {options.date_order!r}")
    return _TableReader(table, options, missing_hint).read(notes)


class _TableReader:
    """Groups the rows by case, then sorts them; what it chooses on the way goes into the notes."""

    def __init__(self, table: Table, options: LogOptions, missing_hint: str) -> None:
        self._table, self._options = table, options
        self._case = columns_for(table.header, "case", options.case_column)[0]
        self._activity = activity_column(table, options)
        self._require_filled(missing_hint)
        self._groups: dict[str, Rows] = {}
        for row, name in enumerate(table.columns[self._case]):
            self._groups.setdefault(name, []).append(row)
        self._cases = list(self._groups.values())
        self._free = [i for i in range(len(table.header)) if i not in (self._case, self._activity)]
        self._activities = table.columns[self._activity]
        self._lifecycle = lifecycle_column(table, self._cases, self._free, options)
        self._stages = [""] * len(self._activities)
        if self._lifecycle is None:
            lack = "a table with no lifecycle column; name one with --lifecycle-column"
            self._options = options.without("lifecycle", table.source, lack)
        else:
            self._stages = table.columns[self._lifecycle]

    def read(self, notes: Sequence[str]) -> Log:
        table = self._table
        chronology, ordered, time_notes = self._sorted()
        if chronology is None and not time_notes:
            self._options.without("date_order", table.source, "a table with no timestamp column")
        time = chronology.times.columns[-1] if chronology else None
        others = [(table.header[i], table.columns[i]) for i in self._free if i != time]
        others = [(name, cells) for name, cells in others if name]
        cases = CaseCollector(table.source, self._options)
        for name, rows in zip(self._groups, ordered, strict=True):
            activities = [self._activities[row] for row in rows]
            stages = [self._stages[row] for row in rows]
            cases.add(name, activities, _attributes(others, rows), stages)
        return cases.log([*notes, self._note(chronology), *case_notes(self._groups), *time_notes])

    def _require_filled(self, hint: str) -> None:
        table = self._table
        keys = (self._case, self._activity)
        if gaps := [(table.columns[i].index(""), i) for i in keys if "" in table.columns[i]]:
            row, column = min(gaps, key=itemgetter(0))
            raise InputError(
                f"{table.place(row)}: {table.header[column]!r} is empty, but every event needs a "
                f"case and an activity; fill it in or remove the row{hint}"
            )

    def _sorted(self) -> tuple[Chronology | None, list[Rows], list[str]]:
        table, given = self._table, self._options.timestamp_column
        if given == _FILE_ORDER and given not in table.header:
            return None, self._cases, []
        finder = TimeColumns(table, self._cases, self._free, self._options.date_order)
        if given:
            return self._sorted_by(
                required(table.header, "timestamp", given, table.source)[0], finder
            )
        if (column := finder.by_name()) is not None:
            return self._sorted_by(column, finder)
        # Dates under other names may not be the events' own, so they are used only if all is well.
        columns = finder.by_values()
        try:
            sortings = [self._sorted_by(column, finder) for column in columns]
        except InputError as error:
            if self._options.date_order and len(columns) == 1:
                raise
            doubt = str(error).removeprefix(f"{table.source}, ")
        else:
            if all(ordered == sortings[0][1] for _, ordered, _ in sortings):
                return sortings[0] if sortings else (None, self._cases, [])
            doubt = "they disagree; choose one with --timestamp-column"
        names = listing(table.header[column] for column in columns)
        return None, self._cases, [f"the dates in {names} were not used: {doubt}"]

    def _sorted_by(
        self, column: int, finder: TimeColumns
    ) -> tuple[Chronology, list[Rows], list[str]]:
        table, options = self._table, self._options
        times = finder.read(column, given=options.timestamp_column is not None)
        require_unique(table.header, times.columns, table.source)
        position = position_column(table.header)
        positions = None if position is None else table.columns[position]
        chronology = Chronology(
            table, self._activities, self._stages, times, finder.starts(times), positions
        )
        return chronology, *chronology.sort(self._cases, options.date_order, options.borrowed)

    def _note(self, chronology: Chronology | None) -> str:
        header = self._table.header

        def names(*columns: int) -> str:
            return " with ".join(repr(header[column]) for column in columns)

        note = f"columns: case {names(self._case)}, activity {names(self._activity)}"
        if self._lifecycle is not None and (self._options.lifecycle or len(set(self._stages)) > 1):
            note += f", lifecycle {names(self._lifecycle)}"
        if chronology is None:
            return f"{note}; events keep the order of the rows, as no --timestamp-column is used"
        note += f", timestamp {names(*chronology.times.columns)}"
        if (position := position_column(header)) is not None:
            note += f"; numbers in {names(position)} break ties"
        if chronology.starts:
            note += f"; times in {names(*chronology.starts.columns)} break ties"
        return note


def _attributes(columns: list[tuple[str, list[str]]], rows: Rows) -> dict[str, str]:
    """The columns that have just one value in these rows, apart from empty cells."""
    # With a single index, `itemgetter` would not give a tuple.
    cells_of = itemgetter(rows[0], *rows)
    attributes = {}
    for name, cells in columns:
        values = set(cells_of(cells))
        values.discard("")
        if len(values) == 1:
            attributes[name] = values.pop()
    return attributes
