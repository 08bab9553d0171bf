"""Finding the sheet of a workbook that holds the log, and its header; then its rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from io import BytesIO
from itertools import islice
from typing import Any, NamedTuple

from netfold.errors import InputError
from netfold.formats.files.reading import EmptyFileError
from netfold.formats.options import LogOptions
from netfold.formats.tables.headers import ROWS_BEFORE_HEADER, header_merit, key_columns
from netfold.formats.tables.sheet_xml import fit_for_calamine
from netfold.formats.tables.typed import cell_text
from netfold.formats.wording import listing

_ROWS_AT_ONCE = 4096


class _Row(NamedTuple):
    sheet: str
    number: int
    cells: list[str]


def read_sheet(content: bytes, path: str, options: LogOptions) -> Iterator[tuple[Any, ...]]:
    """First its name in messages, its header and notes. Then batches of numbers and columns."""
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        book = CalamineWorkbook.from_filelike(BytesIO(fit_for_calamine(content)))
        header, notes = _find_header(book, options, path)
        source = f"{path}, sheet {header.sheet!r}"
        key_columns(header.cells, options, f"{source}, row {header.number}")
        yield source, header.cells, tuple(notes)
        # Cells to the right of the header are remarks, not part of the table.
        body = (row for row in _filled_rows(book, header.sheet) if row[0] > header.number)
        while batch := list(islice(body, _ROWS_AT_ONCE)):
            numbers, rows = zip(*batch, strict=True)
            columns = islice(zip(*rows, strict=True), len(header.cells))
            yield numbers, list(map(_texts, columns))
    except (InputError, MemoryError, GeneratorExit):
        raise
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password; save it without one") from None
    except BaseException as error:  # A panic of calamine is no Exception.
        if "limit exceeded" in str(error):
            raise MemoryError from None
        raise InputError(
            f"{path}: this is no Excel workbook, or is damaged or locked ({error}); "
            "if a spreadsheet opens it, save it as .xlsx or CSV"
        ) from None


def _find_header(book: Any, options: LogOptions, path: str) -> tuple[_Row, list[str]]:
    """The header of the first sheet that holds a log, or failing that the likeliest row."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    chosen = _chosen([sheet.name for sheet in sheets], options, path)
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def merit(header: _Row) -> tuple[bool, int]:
        return header_merit(header.cells, options)

    tops = [list(islice(_text_rows(book, name), ROWS_BEFORE_HEADER)) for name in chosen or visible]
    headers = [max(top, key=merit) for top in tops if top]
    if not headers:
        raise EmptyFileError(f"{path}: there is no header row; is the sheet empty?")
    header = max(headers, key=merit)
    notes = []
    if len(sheets) > 1 and not chosen:
        rivals = [h.sheet for h in headers if h is not header and merit(h)[0]]
        note = f"read the sheet {header.sheet!r}"
        notes.append(f"{note}; --sheet reads {listing(rivals)} instead" if rivals else note)
    if not any(top and top[0] is header for top in tops):
        notes.append(f"the header is on row {header.number}; what is above it was skipped")
    return header, notes


def _chosen(titles: list[str], options: LogOptions, path: str) -> list[str]:
    """The sheet that the user named or numbered, if any."""
    if options.sheet is None:
        return []
    for names in ([title.casefold() for title in titles], map(str, range(1, len(titles) + 1))):
        for title, name in zip(titles, names, strict=True):
            if name == options.sheet.casefold():
                return [title]
    if options.borrowed:
        return []
    raise InputError(
        f"{path}: there is no sheet {options.sheet!r} for --sheet. The sheets are {listing(titles)}"
    )


@lru_cache(1)
def _loaded(book: Any, title: str) -> Any:
    _loaded.cache_clear()
    return book.get_sheet_by_name(title)


def _filled_rows(book: Any, title: str) -> Iterator[tuple[int, list[object]]]:
    sheet = _loaded(book, title)
    for number, values in enumerate(sheet.iter_rows() if sheet.height else (), 1):
        if values.count("") < len(values):
            yield number, values


def _text_rows(book: Any, title: str) -> Iterator[_Row]:
    for number, values in _filled_rows(book, title):
        cells = list(map(str.strip, _texts(values)))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield _Row(title, number, cells)


def _texts(values: Sequence[object]) -> list[str]:
    """calamine makes a plain date of a time at midnight."""
    return [
        x if type(x) is str else f"{x} 00:00:00" if type(x) is date else cell_text(x)
        for x in values
    ]
