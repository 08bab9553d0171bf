"""pandas and polars frames, read through their own methods so that neither is imported."""

from __future__ import annotations

from typing import Any

from netfold.errors import InputError
from netfold.formats.options import LogOptions
from netfold.formats.tables.headers import key_columns
from netfold.formats.tables.table import Batch, Origin, Table, cells_of
from netfold.formats.tables.typed import cell_text

_PANDAS_HINT = " (pandas reads names such as NA as missing, unless keep_default_na=False)"


def read_frame(frame: Any, options: LogOptions, source: str) -> Table:
    if hasattr(type(frame), "iloc"):
        columns, hint = _pandas_columns(frame), _PANDAS_HINT
    elif hasattr(type(frame), "lazy"):
        columns, hint = _polars_columns(frame.lazy().collect()), ""
    else:
        raise InputError(f"a data frame must be from pandas or polars, not {type(frame).__name__}")
    header, cells = [name.strip() for name, _ in columns], [cells_of(x) for _, x in columns]
    key_columns(header, options, source)
    origin = Origin(source, "row", hint, has_date_cells=bool(hint))
    return Table.of(origin, header, [Batch(range(len(cells[0])), cells)])


def _pandas_columns(frame: Any) -> list[tuple[str, list[str]]]:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    return [(str(name), _pandas_texts(column)) for name, column in frame.items()]


def _pandas_texts(column: Any) -> list[str]:
    values = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else cell_text(value) for value, missing in values]


def _polars_columns(frame: Any) -> list[tuple[str, list[str]]]:
    return [(column.name, _polars_texts(column)) for column in frame.get_columns()]


def _polars_texts(column: Any) -> list[str]:
    if hasattr(column.dtype, "time_zone"):
        column = column.cast(str)  # Python's datetime would drop the nanoseconds.
    return list(map(cell_text, column.to_list()))
