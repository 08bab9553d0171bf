"""Changes to the XML of a workbook's sheets, where calamine would lose a value or waste room."""

from __future__ import annotations

import re
from io import BytesIO
from itertools import pairwise

_GAP = 200
"""After this many empty columns a table has ended. Cells beyond it would make each row as wide."""
_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d')
_LONG_INTEGER = re.compile(rb'(<c(?: [rs]="\w+")*)(?: t="n")?>(<v>-?\d{16,}</v>)')


def fit_for_calamine(content: bytes) -> bytes:
    """Errors such as #N/A and long integers become text, and cells far to the right go."""
    from zipfile import ZipFile

    if not content.startswith(b"PK"):
        return content
    with ZipFile(BytesIO(content)) as archive, ZipFile(fitted := BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if b"<sheetData" in part[: 1 << 20]:
                part = _near_cells(_exact_values(part))
            copy.writestr(name, part)
    return fitted.getvalue()


def _exact_values(sheet: bytes) -> bytes:
    sheet = sheet.replace(b' t="e"', b' t="str"')
    if re.search(rb"<v>-?\d{16}", sheet):
        return _LONG_INTEGER.sub(rb'\1 t="str">\2', sheet)
    return sheet


def _near_cells(sheet: bytes) -> bytes:
    names = {_number(name): name for name in {found[1] for found in _COLUMN.finditer(sheet)}}
    starts_at_left = names and re.search(rb' r="[A-Z]\d', sheet)
    for last, following in pairwise([26] * bool(starts_at_left) + sorted(names)):
        if following - last > _GAP:
            far = {name for number, name in names.items() if number >= following}
            return b"</row>".join(_cut(row, far) for row in sheet.split(b"</row>"))
    return sheet


def _cut(row: bytes, far: set[bytes]) -> bytes:
    """The cells of a row stand in order."""
    for found in _COLUMN.finditer(row):
        if found[1] in far and row.startswith(b"<c ", start := row.rfind(b"<", 0, found.start())):
            return row[:start]
    return row


def _number(column: bytes) -> int:
    return sum(26**power * (letter - 64) for power, letter in enumerate(column[::-1]))
