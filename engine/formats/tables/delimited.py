"""CSV and TSV files: finding the separator and the header, then the rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from netfold.errors import InputError
from netfold.formats.files.decoding import read_text
from netfold.formats.files.reading import FilePath
from netfold.formats.options import LogOptions
from netfold.formats.tables.columns import require_columns
from netfold.formats.tables.doubts import swallows_rows
from netfold.formats.tables.headers import ROWS_BEFORE_HEADER, header_merit
from netfold.formats.tables.rows import read_table
from netfold.formats.tables.table import Table
from netfold.logs.log import Log

_SEPARATORS = ",;\t|"
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?\W*', re.IGNORECASE)


class _Header(NamedTuple):
    cells: list[str]
    separator: str
    first_line: int
    last_line: int


def read_delimited(path: FilePath, options: LogOptions) -> Log:
    text = read_text(path, options.text_encoding, western=True)
    head = list(islice(text.lines(), ROWS_BEFORE_HEADER))
    header = _find_header(head, options, path)
    require_columns(header.cells, options, f"{path}, line {header.first_line}")
    notes = list(text.notes)
    if any(map(str.strip, head[: header.first_line - 1])):
        notes.append(f"the header is on line {header.first_line}; what is above it was skipped")
    swallowing: list[range] = []
    rows = _rows(islice(text.lines(), header.last_line, None), header, path, swallowing)
    table = Table(str(path), "line", header.cells, rows)
    if swallowing:
        lines = swallowing[0]
        more = f", as do {len(swallowing) - 1:,} more" if swallowing[1:] else ""
        notes.append(
            f"a quoted cell on lines {lines[0]} to {lines[-1]} seems to swallow rows{more}; "
            'remove the stray quotes, or write a lone " as """"'
        )
    return read_table(table, options, notes)


def _find_header(head: list[str], options: LogOptions, path: FilePath) -> _Header:
    """The first row that names the case and the activity, or failing that the likeliest row."""
    candidates = [
        candidate
        for separator in _separators(head, options.separator)
        for candidate in _candidates(head, separator)
    ]
    if not candidates:
        raise InputError(f"{path}: there is no header row; is the file empty?")

    def merit(header: _Header) -> tuple[bool, int, int]:
        return *header_merit(header.cells, options), -header.first_line

    header = max(candidates, key=merit)
    if len(header.cells) == 1:
        raise InputError(
            f"{path}, line {header.first_line}: {header.cells[0][:80]!r} is a single column, but "
            "a case and an activity column are needed; name the separator with --separator"
        )
    return header


def _separators(head: list[str], given: str | None) -> str:
    if given is None:
        declared = _EXCEL_SEPARATOR.fullmatch(head[0]) if head else None
        return declared[1] if declared else _SEPARATORS
    separator = _SEPARATOR_NAMES.get(given.lower(), given)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"--separator is one character, or the word tab, not {given!r}")
    return separator


def _candidates(head: list[str], separator: str) -> Iterator[_Header]:
    reader = csv.reader(head, delimiter=separator, skipinitialspace=True)
    first_line = 1
    # Errors under a wrong separator mean nothing, and `_rows` reports those under the right one.
    with suppress(csv.Error):
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield _Header(cells, separator, first_line, reader.line_num)
            first_line = reader.line_num + 1


def _rows(
    lines: Iterable[str], header: _Header, path: FilePath, swallowing: list[range]
) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows. The lines of one that seems to hold others are added to `swallowing`."""
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True, strict=True)
    width = len(header.cells)
    number = header.last_line + 1
    try:
        for cells in reader:
            if len(cells) != width:
                cells = _fitted(cells, header, f"{path}, line {number}")
            # Exports that were joined end to end repeat their header.
            if cells[0].strip() != header.cells[0] or list(map(str.strip, cells)) != header.cells:
                yield number, cells
            following = header.last_line + reader.line_num + 1
            if following > number + 1 and swallows_rows(cells, header.separator):
                swallowing.append(range(number, following))
            number = following
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {_explained(error)}") from error


def _fitted(cells: list[str], header: _Header, place: str) -> list[str]:
    """Spreadsheets add or drop empty cells at the end of a row."""
    width = len(header.cells)
    if "".join(cells[width:]).strip():
        raise InputError(
            f"{place}: the row has {len(cells)} cells but the header has {width}; "
            f"put quotes around a value that holds {header.separator!r}"
        )
    return cells[:width] + [""] * (width - len(cells))


def _explained(error: csv.Error) -> str:
    if "field limit" in str(error):
        limit = csv.field_size_limit()
        return f"a quote is not closed, or a cell is longer than the limit of {limit:,} characters"
    return (
        'a quoted cell is not closed, or has text after its closing quote; write an inner " as ""'
    )
