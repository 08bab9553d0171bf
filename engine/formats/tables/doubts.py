"""Signs that a table was damaged before it got here. Each gives one note, and changes nothing."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from unicodedata import normalize

from netfold.formats.tables import spellings
from netfold.formats.tables.table import Table
from netfold.formats.tables.times import Times
from netfold.formats.tables.timestamps import NUMERIC, YEARLESS, Moment, placeholder_dates

_SCIENTIFIC = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!)")
_DIGITS_OF_A_SPREADSHEET = 15


def case_notes(names: Collection[str]) -> Iterator[str]:
    """Case ids in which a spreadsheet may have merged or split cases."""
    long = [name for name in names if len(name) > _DIGITS_OF_A_SPREADSHEET and name.isdecimal()]
    cut = all(not name[_DIGITS_OF_A_SPREADSHEET:].strip("0") for name in long)
    if rounded := list(filter(_SCIENTIFIC.fullmatch, names)) or (cut and long):
        yield (
            f"case ids such as {rounded[0]!r} look rounded by a spreadsheet, which merges cases; "
            "export the column as text, or name another --case-column"
        )
    if error := next(filter(_FORMULA_ERROR.fullmatch, names), None):
        yield f"the case id {error!r} is a spreadsheet's error, and its rows count as one case"
    for name in names:
        twin = normalize("NFKC", name).removesuffix(".0")
        if twin != name and twin in names:
            yield f"the case ids {twin!r} and {name!r} look alike but count as different cases"
            break


def time_notes(table: Table, times: Times, moments: Mapping[str, Moment]) -> Iterator[str]:
    if any(moment.scale == YEARLESS for moment in moments.values()):
        yield "the dates have no year, and were all taken to lie in the same one"
    if odd := placeholder_dates(moments) or _placeholder_numbers(moments):
        rows = [row for row, text in enumerate(times.texts) if text in odd]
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


def _placeholder_numbers(moments: Mapping[str, Moment]) -> set[str]:
    """A 0, 1 or -1 among Unix times or serial days."""
    odd = {text for text, m in moments.items() if m.scale == NUMERIC and -1 <= m.seconds <= 1}
    rest = moments.keys() - odd if odd else ()
    return odd if rest and all(map(spellings.is_count_of_time, rest)) else set()
