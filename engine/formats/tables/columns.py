"""Which columns of a table name the case, the activity, its lifecycle step and its number."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netfold.errors import InputError
from netfold.formats.lifecycle import are_steps
from netfold.formats.options import LogOptions, names_in
from netfold.formats.tables.grouping import Cases, key_of
from netfold.formats.tables.headers import (
    columns_for,
    key_columns,
    named,
    required,
    timestamp_column,
)
from netfold.formats.tables.table import Cells, Table

_BUPAR_ORDER = ".order"
_MOST_STEPS = 50
_COUNTERS = "step position pos order index rank activityorder steporder"
_MOST_DIGITS = 20
_ROWS_COUNTED = 5_000
"""A column must count the events in this many rows. More rule out chance, and slow large logs."""


class Keys(NamedTuple):
    """The columns that together name the case, and those that name the activity."""

    case: Sequence[int]
    activity: Sequence[int]

    @classmethod
    def of(cls, table: Table, options: LogOptions) -> Keys:
        """A column such as `Event` gives way to the next usual name if it holds lifecycle steps."""
        case, activity = key_columns(table.header, options, table.source)
        if not options.activity_column and "activity" not in table.header[activity[0]].lower():
            usual = columns_for(table.header, "activity", None)
            activity = [min(usual, key=lambda column: _holds_steps(table, column))]
        require_everywhere(table, (*case, *activity))
        return cls(case, activity)

    def others(self, table: Table) -> list[int]:
        return [i for i in range(len(table.header)) if i not in (*self.case, *self.activity)]


def columns_by_role(table: Table, options: LogOptions) -> dict[str, int]:
    """Of one table among several. It may lack a column that the options name."""
    keys, options = Keys.of(table, options), replace(options, borrowed=True)
    cases = Cases(key_of([table.columns[column] for column in keys.case]))
    given = [columns_for(table.header, "timestamp", x) for x in names_in(options.timestamp_column)]
    columns = {
        "case": keys.case[0],
        "activity": keys.activity[0],
        "timestamp": given[0][0] if given and given[0] else timestamp_column(table.header),
        "lifecycle": lifecycle_column(table, cases, keys.others(table), options),
        "order": order_column(table, options),
    }
    return {role: column for role, column in columns.items() if column is not None}


def require_everywhere(table: Table, columns: Iterable[int]) -> None:
    for column in columns:
        if column in table.lacking:
            raise InputError(
                f"{table.lacking[column]}: it lacks the column {table.header[column]!r}, which "
                "another table has, so they do not make one log; rename its column, or leave it out"
            )


def lifecycle_column(
    table: Table, cases: Cases, free: Sequence[int], options: LogOptions
) -> int | None:
    if (column := _optional(table, "lifecycle", options.lifecycle_column, options)) is not None:
        return column
    columns = [column for column in free if _holds_steps(table, column)]
    varying = [column for column in columns if cases.varies(table.columns[column])]
    # Steps that differ only between cases are the status of the case.
    uniform = [column for column in columns if len(set(table.columns[column])) == 1]
    return next(iter(varying + uniform), None)


def order_column(table: Table, options: LogOptions) -> int | None:
    """The table's own numbering of its events."""
    if (column := _optional(table, "order", options.order_column, options)) is not None:
        return column
    return table.header.index(_BUPAR_ORDER) if _BUPAR_ORDER in table.header else None


def counting_column(table: Table, cases: Cases, free: Sequence[int]) -> int | None:
    """It counts the events of each case from 0 or 1, or under a likely name with any gaps."""
    rows = cases.rows[:_ROWS_COUNTED]
    traces = np.split(rows, np.flatnonzero(np.diff(cases.of_row[rows])) + 1)
    traces = traces[:-1] if len(rows) < len(table) else traces

    def counts(cells: Cells, may_skip: bool) -> bool:
        if not all(cell.isdecimal() and len(cell) < _MOST_DIGITS for cell in cells):
            return False
        numbers = set(map(int, cells))
        is_run = numbers in (set(range(len(cells))), set(range(1, len(cells) + 1)))
        return is_run or (may_skip and len(numbers) == len(cells))

    likely = named(table.header, _COUNTERS)
    for column in free if any(len(trace) > 1 for trace in traces) else ():
        if all(counts(table.columns[column][trace], column in likely) for trace in traces):
            return column
    return None


def _optional(table: Table, role: str, given: str | None, options: LogOptions) -> int | None:
    """The column that is `given`. Only if that was meant for another log may it be absent."""
    if given and not options.borrowed:
        return required(table.header, role, given, table.source)[0]
    columns = columns_for(table.header, role, given) or columns_for(table.header, role, None)
    return next(iter(columns), None)


def _holds_steps(table: Table, column: int) -> bool:
    cells = table.columns[column]
    if len(set(cells[: 100 * _MOST_STEPS])) > _MOST_STEPS:
        return False
    values = set(cells.tolist())
    return len(values) <= _MOST_STEPS and are_steps(values)
