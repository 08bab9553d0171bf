"""Excel workbooks, streamed by openpyxl: finding the sheet and its header, then the rows."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import Any, NamedTuple

from netfold.errors import InputError
from netfold.formats.cases import listing
from netfold.formats.files import limits
from netfold.formats.files.reading import (
    FilePath,
    missing_reader,
    opened_zip,
    read_chunks,
    require_within_limits,
)
from netfold.formats.options import LogOptions
from netfold.formats.tables.columns import require_columns
from netfold.formats.tables.headers import ROWS_BEFORE_HEADER, header_merit
from netfold.formats.tables.rows import read_table
from netfold.formats.tables.table import Table, cell_text
from netfold.logs.log import Log

_ROWS_OF_A_SHEET = 1 << 20
_DOCTYPE = re.compile(rb"\W*(?>(<\?.*?\?>\s*|<!--.*?-->\s*)*)<!DOCTYPE", re.S)
_MISSING_HINT = " (a merged cell fills only its first row, and a formula needs a saved value)"


class _Row(NamedTuple):
    sheet: Any
    number: int
    cells: list[str]


def read_workbook(path: FilePath, options: LogOptions) -> Log:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise missing_reader(path, "openpyxl") from None
    content = _checked_content(path)
    try:
        # The warnings are about styles and extensions, which are not read.
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(content, read_only=True, data_only=True, keep_links=False)
            header, notes = _find_header(book.worksheets, options, path)
            source = f"{path}, sheet {header.sheet.title!r}"
            require_columns(header.cells, options, f"{source}, row {header.number}")
            table = Table(source, "row", header.cells, _body(header))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"{path}: this is no Excel workbook, or is damaged ({error})") from error
    return read_table(table, options, notes, _MISSING_HINT)


def _checked_content(path: FilePath) -> BytesIO:
    content = b"".join(read_chunks(path, limits.LOADED_BYTES, b"PK"))
    with opened_zip(BytesIO(content), path) as archive:
        entries = archive.infolist()
        require_within_limits(path, sum(entry.file_size for entry in entries), len(content))
        for entry in entries:
            with archive.open(entry) as part:
                head = part.read(1 << 16).replace(b"\0", b"")
            if entry.filename.endswith((".xml", ".rels")) and _DOCTYPE.match(head):
                raise InputError(f"{path}: {entry.filename} has a DTD, which is not read")
    return BytesIO(content)


def _find_header(sheets: list[Any], options: LogOptions, path: FilePath) -> tuple[_Row, list[str]]:
    """The header of the first sheet that holds a log, or failing that the likeliest row."""
    chosen = _chosen(sheets, options, path)
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]

    def merit(header: _Row) -> tuple[bool, int]:
        return header_merit(header.cells, options)

    tops = [list(islice(_filled_rows(sheet), ROWS_BEFORE_HEADER)) for sheet in chosen or visible]
    headers = [max(top, key=merit) for top in tops if top]
    if not headers:
        raise InputError(f"{path}: there is no header row; is the sheet empty?")
    header = max(headers, key=merit)
    notes = []
    if len(sheets) > 1 and not chosen:
        rivals = [h.sheet.title for h in headers if h is not header and merit(h)[0]]
        note = f"read the sheet {header.sheet.title!r}"
        notes.append(f"{note}; --sheet reads {listing(rivals)} instead" if rivals else note)
    if not any(top and top[0] is header for top in tops):
        notes.append(f"the header is on row {header.number}; what is above it was skipped")
    return header, notes


def _chosen(sheets: list[Any], options: LogOptions, path: FilePath) -> list[Any]:
    """The sheet that the user named or numbered, if any."""
    if options.sheet is None:
        return []
    titles = [sheet.title for sheet in sheets]
    for names in ([title.casefold() for title in titles], map(str, range(1, len(sheets) + 1))):
        for sheet, name in zip(sheets, names, strict=True):
            if name == options.sheet.casefold():
                return [sheet]
    if options.borrowed:
        return []
    raise InputError(
        f"{path}: there is no sheet {options.sheet!r} for --sheet. The sheets are {listing(titles)}"
    )


def _filled_rows(sheet: Any) -> Iterator[_Row]:
    # The size that a sheet declares is often wrong, and would cut the rows short.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _ROWS_OF_A_SHEET:
            raise ValueError("it has more rows than a sheet can hold")
        cells = [cell_text(value).strip() for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield _Row(sheet, number, cells)


def _body(header: _Row) -> Iterator[tuple[int, list[str]]]:
    """Cells to the right of the header are remarks, not part of the table."""
    width = len(header.cells)
    for _, number, cells in _filled_rows(header.sheet):
        if number > header.number and cells != header.cells:
            yield number, cells[:width] + [""] * (width - len(cells))
