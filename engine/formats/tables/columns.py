"""Which columns of a table name the case, the activity, its lifecycle step and its number."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from netfold.errors import InputError
from netfold.formats.lifecycle import are_steps
from netfold.formats.options import LogOptions
from netfold.formats.tables.grouping import Cases
from netfold.formats.tables.headers import columns_for, key_columns, required
from netfold.formats.tables.table import Table

_BUPAR_POSITION = ".order"
_MOST_STEPS = 50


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
    given = options.lifecycle_column
    if given and not options.borrowed:
        return required(table.header, "lifecycle", given, table.source)[0]
    for name in (given, None):
        if columns := columns_for(table.header, "lifecycle", name):
            return columns[0]
    columns = [column for column in free if _holds_steps(table, column)]
    varying = [column for column in columns if cases.varies(table.columns[column])]
    # Steps that differ only between cases are the status of the case.
    uniform = [column for column in columns if len(set(table.columns[column])) == 1]
    return next(iter(varying + uniform), None)


def position_column(header: Sequence[str]) -> int | None:
    """The table's own numbering of its events."""
    if columns := columns_for(header, "position", None):
        return columns[0]
    return header.index(_BUPAR_POSITION) if _BUPAR_POSITION in header else None


def _holds_steps(table: Table, column: int) -> bool:
    cells = table.columns[column]
    if len(set(cells[: 100 * _MOST_STEPS])) > _MOST_STEPS:
        return False
    values = set(cells.tolist())
    return len(values) <= _MOST_STEPS and are_steps(values)
