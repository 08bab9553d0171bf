"""Parquet tables, streamed by pyarrow."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.formats.files.decoding import require_codec
from netfold.formats.files.reading import (
    FilePath,
    missing_reader,
    read_chunks,
    require_within_limits,
)
from netfold.formats.options import LogOptions
from netfold.formats.tables.columns import require_columns
from netfold.formats.tables.rows import read_table
from netfold.formats.tables.table import Table, cell_text
from netfold.logs.log import Log

_ROWS_AT_ONCE = 1 << 14
_UNDECODED = re.compile(r"\\x[89a-f][\da-f]")


def read_parquet(path: FilePath, options: LogOptions) -> Log:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        raise missing_reader(path, "pyarrow") from None
    encoding = options.text_encoding or "utf-8"
    require_codec(encoding, "--text-encoding")
    content = b"".join(read_chunks(path, limits.LOADED_BYTES, b"PAR1"))
    try:
        schema = parquet.read_schema(arrow.BufferReader(content))
        # Lists and structs are passed over. A text that many rows share stays one text.
        names = [field.name for field in schema if not arrow.types.is_nested(field.type)]
        file = parquet.ParquetFile(arrow.BufferReader(content), read_dictionary=names)
        header = [name.strip() for name in names]
        require_columns(header, options, str(path))
        rows = _rows(file, names, encoding, path, len(content))
        table = Table(str(path), "row", header, enumerate(rows, 1))
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        raise InputError(f"{path}: this is no Parquet table, or is damaged ({error})") from error
    log = read_table(table, options)
    if name := next(filter(_UNDECODED.search, log.activities), None):
        note = f"the bytes of the activity {name} are not {encoding}; --text-encoding sets another"
        return replace(log, notes=(*log.notes, note))
    return log


def _rows(
    file: Any, names: list[str], encoding: str, path: FilePath, packed: int
) -> Iterator[Sequence[str]]:
    """The size is checked as the file declares it, and again as the cells turn into text."""
    metadata = file.metadata
    declared = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    size = metadata.num_rows * len(names)
    require_within_limits(path, max(size, declared), packed)
    for batch in file.iter_batches(_ROWS_AT_ONCE, columns=names, use_threads=False):
        columns = [_texts(column, encoding) for column in batch.columns]
        size += sum(sum(map(len, texts)) for texts in columns)
        require_within_limits(path, size, packed)
        yield from zip(*columns, strict=True)


def _texts(column: Any, encoding: str) -> list[str]:
    if hasattr(column, "dictionary"):
        used = column.indices.unique().drop_null()
        texts = _texts(column.dictionary.take(used), encoding)
        text_of = dict(zip(used.to_pylist(), texts, strict=True))
        return [text_of.get(index, "") for index in column.indices.to_pylist()]
    if str(column.type).startswith("time"):
        # Python's own types would drop the nanoseconds.
        column = column.cast("string")
    return [cell_text(value, encoding) for value in column.to_pylist()]
