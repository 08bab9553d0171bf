"""Signs that a table was damaged before it got here. Each gives one note, and changes nothing."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from unicodedata import normalize

import numpy as np

from netfold.formats.tables import spellings
from netfold.formats.tables.moments import Moments
from netfold.formats.tables.table import Cells, Rows, Table
from netfold.formats.tables.times import Times
from netfold.formats.tables.timestamps import DAY, NUMERIC, TIME_OF_DAY, YEARLESS, placeholder_days

_SCIENTIFIC = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!)|nan|NaN|<NA>")
_DIGITS_OF_A_SPREADSHEET = 15


def case_notes(table: Table, column: int, rows: Rows) -> Iterator[str]:
    """Case ids in which a spreadsheet may have merged or split cases. `rows` has one of each."""
    names = dict(zip(table.columns[column][rows].tolist(), rows.tolist(), strict=True))
    long = [name for name in names if len(name) > _DIGITS_OF_A_SPREADSHEET and name.isdecimal()]
    cut = all(not name[_DIGITS_OF_A_SPREADSHEET:].strip("0") for name in long)
    if rounded := list(filter(_SCIENTIFIC.fullmatch, names)) or (cut and long):
        yield (
            f"case ids such as {rounded[0]!r} look rounded by a spreadsheet, which merges cases; "
            "export the column as text, or name another --case-column"
        )
    if error := next(filter(_FORMULA_ERROR.fullmatch, names), None):
        yield (
            f"the case id {error!r} is a missing value or a spreadsheet's error, and its rows "
            "count as one case"
        )
    respelled: dict[str, str] = {}
    for name in names:
        bare = normalize("NFKC", name).removesuffix(".0").lstrip("0")
        if bare == name:
            continue
        if (twin := bare if bare in names else respelled.setdefault(bare, name)) != name:
            one, other = (f"{x!r} ({table.row_name(names[x])})" for x in (twin, name))
            yield (
                f"the case ids {one} and {other} look alike but count as different cases; if a "
                "spreadsheet changed them, export the column as text"
            )
            break


def time_notes(table: Table, times: Times, moments: Moments) -> Iterator[str]:
    if YEARLESS in moments.scales:
        yield "the dates have no year, and were all taken to lie in the same one"
    if TIME_OF_DAY in moments.scales:
        yield (
            "the times have no date, and each case was taken to lie within one day; name the dates "
            "with a second --timestamp-column, or keep the order of the rows with "
            "--timestamp-column none"
        )
    dated, days = moments.dated, moments.seconds // DAY
    odd = placeholder_days(np.unique(days[dated]).tolist())
    rows = np.flatnonzero(dated & np.isin(days, list(odd)))
    if len(rows) or len(rows := _placeholder_numbers(times.texts, moments)):
        yield (
            f"{table.columns[times.columns[0]][rows[0]]!r} ({table.row_name(rows[0])}) looks like "
            f"a placeholder date, which misplaces {len(rows):,} of {len(times.texts):,} events; "
            "correct it, or keep the order of the rows with --timestamp-column none"
        )


def swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """Whether a cell of several lines holds what seems to be another row like this one."""
    for cell in cells:
        first, *lines = cell.splitlines() or [""]
        if not lines or cell.count(separator) < len(cells) - 1:
            continue
        if not first.partition(separator)[0].strip():
            return True
        for line in lines:
            pairs = zip(line.split(separator), cells, strict=False)
            if separator in line and any(own and _shape(x) == _shape(own) for x, own in pairs):
                return True
    return False


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", text.strip())


def _placeholder_numbers(texts: Cells, moments: Moments) -> Rows:
    """The rows with a 0, 1 or -1 among Unix times or serial days."""
    odd = moments.on(NUMERIC) & (abs(moments.seconds) <= 1)
    rest = set(texts[~odd]) if odd.any() else ()
    return np.flatnonzero(odd & bool(rest and all(map(spellings.is_count_of_time, rest))))
