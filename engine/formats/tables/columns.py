"""Which columns of a table name the case, the activity, its lifecycle step and its number."""

from __future__ import annotations

from collections.abc import Sequence

from netfold.errors import InputError
from netfold.formats.lifecycle import are_steps
from netfold.formats.options import LogOptions
from netfold.formats.tables.headers import columns_for, required
from netfold.formats.tables.table import Rows, Table

_BUPAR_POSITION = ".order"
_MOST_STEPS = 50


def require_columns(header: Sequence[str], options: LogOptions, place: str) -> None:
    """Refuse a header that lacks what every log needs, before its rows are read."""
    case = required(header, "case", options.case_column, place)[0]
    activity = required(header, "activity", options.activity_column, place)[0]
    if case == activity:
        raise InputError(f"{place}: {header[case]!r} cannot be both the case and the activity")
    require_unique(header, (case, activity), place)


def require_unique(header: Sequence[str], columns: Sequence[int], place: str) -> None:
    for column in columns:
        if header.count(header[column]) > 1:
            raise InputError(f"{place}: several columns are named {header[column]!r}; rename one")


def activity_column(table: Table, options: LogOptions) -> int:
    """A column such as `Event` gives way to the next usual name if it holds lifecycle steps."""
    columns = columns_for(table.header, "activity", options.activity_column)
    if len(columns) == 1 or "activity" in table.header[columns[0]].lower():
        return columns[0]
    return min(columns, key=lambda column: _holds_steps(table, column))


def lifecycle_column(
    table: Table, cases: Sequence[Rows], free: Sequence[int], options: LogOptions
) -> int | None:
    given = options.lifecycle_column
    if given and not options.borrowed:
        return required(table.header, "lifecycle", given, table.source)[0]
    for name in (given, None):
        if columns := columns_for(table.header, "lifecycle", name):
            return columns[0]
    columns = [column for column in free if _holds_steps(table, column)]
    varying = [column for column in columns if table.varies(column, cases)]
    # Steps that differ only between cases are the status of the case.
    uniform = [column for column in columns if len(set(table.columns[column])) == 1]
    return next(iter(varying + uniform), None)


def position_column(header: Sequence[str]) -> int | None:
    """The table's own numbering of its events."""
    if columns := columns_for(header, "position", None):
        return columns[0]
    return header.index(_BUPAR_POSITION) if _BUPAR_POSITION in header else None


def _holds_steps(table: Table, column: int) -> bool:
    values = set(table.columns[column])
    return len(values) <= _MOST_STEPS and are_steps(values)
