"""pandas and polars frames, read through their own methods so that neither is imported."""

from __future__ import annotations

from typing import Any

from netfold.errors import InputError
from netfold.formats.options import LogOptions
from netfold.formats.tables.columns import find_columns
from netfold.formats.tables.rows import Table, read_table
from netfold.logs.log import Log

_SOURCE = "the frame"
_PANDAS_HINT = " (pandas reads names such as NA as missing, unless keep_default_na=False)"


def read_frame(frame: Any, options: LogOptions) -> Log:
    if hasattr(type(frame), "iloc"):
        columns, hint = _pandas_columns(frame), _PANDAS_HINT
    elif hasattr(type(frame), "lazy"):
        columns, hint = _polars_columns(frame.lazy().collect()), ""
    else:
        raise InputError(f"a data frame must be from pandas or polars, not {type(frame).__name__}")
    header = [name.strip() for name, _ in columns]
    rows = enumerate(zip(*(values for _, values in columns), strict=True))
    table = Table(_SOURCE, "row", find_columns(header, options, _SOURCE), rows, hint)
    return read_table(table, options)


def _pandas_columns(frame: Any) -> list[tuple[str, list[str]]]:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    return [(str(name), _pandas_texts(column)) for name, column in frame.items()]


def _pandas_texts(column: Any) -> list[str]:
    values = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else _text(value) for value, missing in values]


def _polars_columns(frame: Any) -> list[tuple[str, list[str]]]:
    return [(column.name, _polars_texts(column)) for column in frame.get_columns()]


def _polars_texts(column: Any) -> list[str]:
    if hasattr(column.dtype, "time_zone"):
        column = column.cast(str)  # Python's datetime would drop the nanoseconds.
    return ["" if value is None else _text(value) for value in column.to_list()]


def _text(value: object) -> str:
    """One missing cell turns a column of integers into floats, and case 7 is not case 7.0."""
    if isinstance(value, float) and (value.is_integer() or value != value):
        return f"{value:.0f}" if value == value else ""
    return str(value)
