"""Parquet tables, streamed by pyarrow."""

from __future__ import annotations

import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from netfold.errors import InputError
from netfold.formats.files.decoding import require_codec
from netfold.formats.files.reading import (
    EmptyFileError,
    FilePath,
    read_bytes,
    require_within_limits,
)
from netfold.formats.options import LogOptions
from netfold.formats.tables.headers import key_columns
from netfold.formats.tables.table import Batch, Cells, Origin, Table
from netfold.formats.tables.typed import cell_text
from netfold.logs.log import Log

_ROWS_AT_ONCE = 1 << 16
_UNDECODED = re.compile(r"\\x[89a-f][\da-f]")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(path: FilePath, options: LogOptions, folders: Path) -> Table:
    """Those of the `folders` above the file that are named `key=value` stand for columns."""
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        raise InputError(
            f"{path}: reading this format needs pyarrow: pip install pyarrow"
        ) from None
    encoding = options.text_encoding or "utf-8"
    require_codec(encoding, "--text-encoding")
    content = read_bytes(path, b"PAR1")
    if not content:
        raise EmptyFileError(f"{path}: the file is empty")
    try:
        schema = parquet.read_schema(arrow.BufferReader(content))
        # Lists and structs are passed over. A text that many rows share stays one text.
        names = [field.name for field in schema if not arrow.types.is_nested(field.type)]
        file = parquet.ParquetFile(arrow.BufferReader(content), read_dictionary=names)
        pairs = (map(unquote, part.split("=", 1)) for part in folders.parts if "=" in part)
        fixed = {key: value.replace(_NO_VALUE, "") for key, value in pairs if key not in names}
        header = [name.strip() for name in (*names, *fixed)]
        key_columns(header, options, str(path))
        batches = (
            Batch(rows, [*columns, *(np.full(len(rows), x, object) for x in fixed.values())])
            for rows, columns, _ in _batches(file, names, encoding, path, len(content))
        )
        return Table.of(Origin(str(path), "row"), header, batches)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        raise InputError(f"{path}: this is no Parquet table, or is damaged ({error})") from error


def undecoded_notes(log: Log, options: LogOptions) -> Iterator[str]:
    if name := next(filter(_UNDECODED.search, log.activities), None):
        encoding = options.text_encoding or "utf-8"
        yield f"the bytes of the activity {name} are not {encoding}; --text-encoding sets another"


def _batches(
    file: Any, names: list[str], encoding: str, path: FilePath, packed: int
) -> Iterator[Batch]:
    """The size is checked as the file declares it, and again as the cells turn into text."""
    metadata, rows = file.metadata, range(1, 1)
    declared = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    size = metadata.num_rows * len(names)
    require_within_limits(path, max(size, declared), packed)
    for batch in file.iter_batches(_ROWS_AT_ONCE, columns=names, use_threads=False):
        rows, columns = range(rows.stop, rows.stop + batch.num_rows), []
        for column in batch.columns:
            cells, letters = _cells(column, encoding)
            columns.append(cells)
            require_within_limits(path, size := size + letters, packed)
        yield Batch(rows, columns)


def _cells(column: Any, encoding: str) -> tuple[Cells, int]:
    """Also their length in all. Only distinct values are turned into text."""
    if not hasattr(column, "dictionary"):
        try:
            column = column.dictionary_encode()
        except NotImplementedError:  # As for extension types, such as UUIDs.
            texts = _texts(column, encoding)
            return np.array(texts, object), sum(map(len, texts))
    used = column.indices.dictionary_encode(null_encoding="encode")
    texts, text_of = _texts(column.dictionary.take(used.dictionary), encoding), used.indices
    numbers = np.from_dlpack(text_of).astype(np.intp)
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    return np.array(texts, object)[numbers], int(lengths[numbers].sum())


def _texts(values: Any, encoding: str) -> list[str]:
    if str(values.type).startswith("time"):
        # Python's own types would drop the nanoseconds.
        values = _zoned_texts(values) if getattr(values.type, "tz", None) else values.cast("string")
    if str(values.type).endswith("string") and not values.null_count:
        return list(map(str.strip, values.to_pylist()))
    return [cell_text(value, encoding).strip() for value in values.to_pylist()]


def _zoned_texts(times: Any) -> Any:
    """As a cast spells them. That is slow with a zone, so it gets one time of each offset."""
    compute = import_module("pyarrow.compute")
    local = compute.local_timestamp(times)
    offsets = compute.subtract(local.cast("int64"), times.cast("int64")).dictionary_encode()
    examples = times.take(compute.index_in(offsets.dictionary, offsets.dictionary_decode()))
    suffixes = compute.replace_substring_regex(examples.cast("string"), r"^.* [\d:.]+", "")
    return compute.binary_join_element_wise(
        local.cast("string"), suffixes.take(offsets.indices), ""
    )
