"""CSV and TSV files: finding the separator and the header, then the rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, islice
from typing import Any, NamedTuple

from netfold.errors import InputError
from netfold.formats.files.decoding import Text, read_text
from netfold.formats.files.reading import EmptyFileError, FilePath
from netfold.formats.options import LogOptions
from netfold.formats.tables.doubts import swallows_rows
from netfold.formats.tables.headers import ROWS_BEFORE_HEADER, header_merit, key_columns
from netfold.formats.tables.regular import regular_batches
from netfold.formats.tables.table import Batch, Origin, Table, cells_of

_CELLS_AT_ONCE = 1 << 15
"""More would share more equal texts, and no longer fit the processor's cache."""
_LINE_BREAK = re.compile(r"\r\n?|\n")
_SEPARATORS = ",;\t|"
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?\W*', re.IGNORECASE)


class _QuoteError(InputError):
    """The rows cannot be told apart."""


class _Header(NamedTuple):
    cells: list[str]
    separator: str
    first_line: int
    last_line: int


def read_delimited(path: FilePath, options: LogOptions) -> Table:
    text = read_text(path, options.text_encoding, western=True)
    head = list(islice(text.lines(), ROWS_BEFORE_HEADER))
    header = _find_header(head, options, path)
    key_columns(header.cells, options, f"{path}, line {header.first_line}")
    notes = list(text.notes)
    if any(map(str.strip, head[: header.first_line - 1])):
        notes.append(f"the header is on line {header.first_line}; what is above it was skipped")
    table, swallowing = _best_reading(text, header, path)
    if swallowing:
        lines = swallowing[0]
        more = f", as do {len(swallowing) - 1:,} more" if swallowing[1:] else ""
        notes.append(
            f"a quoted cell on lines {lines[0]} to {lines[-1]} seems to swallow rows{more}; "
            'remove the stray quotes, or write a lone " as """"'
        )
    return replace(table, notes=(*notes, *table.notes))


def has_header(path: FilePath, options: LogOptions) -> bool:
    """Whether some early line names the case and the activity."""
    head = list(
        islice(read_text(path, options.text_encoding, western=True).lines(), ROWS_BEFORE_HEADER)
    )
    rows = _candidates(head, _separators(head, options.separator))
    return any(header_merit(row.cells, options)[0] for row in rows)


def _find_header(head: list[str], options: LogOptions, path: FilePath) -> _Header:
    """The first row that names the case and the activity, or failing that the likeliest row."""
    candidates = [
        candidate
        for separator in _separators(head, options.separator)
        for candidate in _candidates(head, separator)
    ]
    if not candidates:
        raise EmptyFileError(f"{path}: there is no header row; is the file empty?")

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
    # Errors under a wrong separator mean nothing, and `_batches` reports those under the right one.
    with suppress(csv.Error):
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield _Header(cells, separator, first_line, reader.line_num)
            first_line = reader.line_num + 1


def _best_reading(text: Text, header: _Header, path: FilePath) -> tuple[Table, list[range]]:
    """Quotes are read as in RFC 4180, unless that damages rows and another convention does not.

    It also returns the lines of each row that seems to hold others.
    """

    def read(**dialect: Any) -> tuple[Table, list[range]]:
        swallowing: list[range] = []
        batches = _batches(text, header, path, swallowing, dialect)
        return Table.of(Origin(str(path), "line"), header.cells, batches), swallowing

    refusal = None
    try:
        table, swallowing = standard = read()
        if not (table.faults or swallowing):
            return standard
    except _QuoteError as error:
        refusal = error
    for dialect, note in _other_dialects(text, header, is_readable=not refusal):
        with suppress(_QuoteError):
            table, swallowing = read(**dialect)
            if not (table.faults or swallowing):
                return replace(table, notes=(note,)), swallowing
    if refusal:
        raise refusal
    return standard


def _other_dialects(
    text: Text, header: _Header, is_readable: bool
) -> Iterator[tuple[dict[str, Any], str]]:
    """Settings for `csv.reader`, each with its note.

    If a file `is_readable` as it stands, a short line is the sign of a real cell of several lines.
    """
    if b'"' not in text.content:
        return
    if any('\\"' in line for line in text.lines()):
        yield {"escapechar": "\\"}, "a backslash was taken to escape the character after it"
    # Writers that never quote choose a separator that is rare in text.
    lines = filter(str.strip, islice(text.lines(), header.first_line - 1, None))
    title = next(lines)
    is_short = (line.count(header.separator) < len(header.cells) - 1 for line in lines)
    if header.separator not in ", " and '"' not in title and not (is_readable and any(is_short)):
        yield {"quoting": csv.QUOTE_NONE}, "quotes do not enclose cells, and were read as text"


def _batches(
    text: Text, header: _Header, path: FilePath, swallowing: list[range], dialect: dict[str, Any]
) -> Iterator[Batch]:
    """The lines of a row that seems to hold others are added to `swallowing`."""
    width, separator, done = len(header.cells), header.separator, header.last_line
    lines: Iterator[str] = islice(text.lines(), done, None)
    if not dialect:
        lines, done = yield from regular_batches(text, separator, width, done)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True, **dialect)
    while True:
        first = done + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, 1 + _CELLS_AT_ONCE // width))
        except csv.Error as error:
            line = _first_lines(rows, first)[-1]
            raise _QuoteError(f"{path}, line {line}: {_explained(error)}") from error
        if not rows:
            return
        numbers: Sequence[int] = range(first, done + reader.line_num + 1)
        if len(numbers) > len(rows):
            *numbers, last = _first_lines(rows, first)
            for cells, start, end in zip(rows, numbers, [*numbers[1:], last], strict=True):
                if end > start + 1 and swallows_rows(_fitted(cells, header), header.separator):
                    swallowing.append(range(start, end))
        yield _batch(rows, numbers, header)


def _first_lines(rows: list[list[str]], first: int) -> list[int]:
    """Of each row, and of the one that follows."""
    breaks = (len(_LINE_BREAK.findall(" ".join(cells))) for cells in rows)
    return list(accumulate((1 + count for count in breaks), initial=first))


def _batch(rows: list[list[str]], numbers: Sequence[int], header: _Header) -> Batch:
    width, faults = len(header.cells), {}
    if set(map(len, rows)) != {width}:
        faults = {
            position: f"the row has {len(cells)} cells but the header has {width}; "
            f"put quotes around a value that holds {header.separator!r}"
            for position, cells in enumerate(rows)
            if "".join(cells[width:]).strip()
        }
        rows = [_fitted(cells, header) for cells in rows]
    return Batch(numbers, list(map(cells_of, zip(*rows, strict=True))), faults)


def _fitted(cells: list[str], header: _Header) -> list[str]:
    """Spreadsheets add or drop empty cells at the end of a row."""
    width = len(header.cells)
    return cells[:width] + [""] * (width - len(cells))


def _explained(error: csv.Error) -> str:
    if "field limit" in str(error):
        limit = csv.field_size_limit()
        return f"a quote is not closed, or a cell is longer than the limit of {limit:,} characters"
    return (
        'a quoted cell is not closed, or has text after its closing quote; write an inner " as ""'
    )
