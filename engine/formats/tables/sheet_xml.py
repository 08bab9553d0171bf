"""Changes to the XML of a workbook's sheets, where calamine would lose a value or waste room."""

from __future__ import annotations

import re
from functools import cache
from io import BytesIO
from itertools import pairwise
from pyexpat import ParserCreate
from string import ascii_uppercase, digits
from typing import NamedTuple

from netfold.formats.xml.output import escaped

_GAP = 200
"""After this many empty columns a table has ended. Cells beyond it would make each row as wide."""
_LONG = 16
"""An integer of this many digits may not fit a float."""

# Parsing is slow, so a sheet is first searched for the shapes that a cell to change must show.
# In a shape a digit is 0, all that may precede a number is >, and a capital is A, or G if it can
# begin a far column of two letters.
_SHAPE = bytes.maketrans(
    f"'-\t\n\r {digits}{ascii_uppercase}".encode(), b'">>>>>' + b"0" * 10 + b"A" * 6 + b"G" * 20
)
_ERROR_OR_FAR = re.compile(rb'"(?:e"|G[AG]|A[AG][AG])')


class _Cell(NamedTuple):
    """A cell whose start tag is at the byte `start`, and whose end tag is at `end`."""

    tag: str
    reference: str
    start: int
    end: int
    exact: str | None
    """Its value, if calamine would lose that."""


def fit_for_calamine(content: bytes) -> bytes:
    """Errors such as #N/A and long integers become text, and cells far to the right are emptied."""
    from zipfile import ZipFile

    if not content.startswith(b"PK"):
        return content
    with ZipFile(BytesIO(content)) as archive, ZipFile(fitted := BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if name.endswith(".xml") and b"sheetData" in part[: 1 << 20]:
                # Errors are common, and in their usual spelling they need no parser.
                part = part.replace(b' t="e"', b' t="str"')
                part = _fitted(part) if _has_signs(part) else part
            copy.writestr(name, part)
    return fitted.getvalue()


def _has_signs(sheet: bytes) -> bool:
    shape = sheet[sheet.find(b"sheetData") : sheet.rfind(b"sheetData")].translate(_SHAPE)
    return b">" + b"0" * _LONG in shape or bool(_ERROR_OR_FAR.search(shape))


def _fitted(sheet: bytes) -> bytes:
    cells, columns = _doubtful_cells(sheet)
    numbers = sorted(map(_number, columns))
    last = next((left for left, right in pairwise(numbers) if right - left > _GAP), None)
    far = {column for column in columns if last and _number(column) > last}
    fitted, done = BytesIO(), 0
    for tag, reference, start, end, exact in cells:
        opening = f'<{tag} r="{reference}"' if reference.isalnum() else f"<{tag}"
        if reference.rstrip(digits) in far:
            replacement = f"{opening}>"
        elif exact:
            value_tag = tag.removesuffix("c") + "v"
            replacement = f'{opening} t="str"><{value_tag}>{escaped(exact)}</{value_tag}>'
        else:
            continue
        fitted.write(sheet[done:start] + replacement.encode())
        done = end
    fitted.write(memoryview(sheet)[done:])
    return fitted.getvalue()


def _doubtful_cells(sheet: bytes) -> tuple[list[_Cell], set[str]]:
    """The cells that may have to change, and the letters of all columns.

    The handlers run for each of millions of tags, so they are closures that mostly return at once.
    """
    parser, cells, columns = ParserCreate(), list[_Cell](), set[str]()
    cell_tag, cell_start, attributes, texts = "", 0, dict[str, str](), list[str]()

    def start(tag: str, own: dict[str, str]) -> None:
        nonlocal cell_tag, cell_start, attributes
        if tag == "c" or tag.endswith(":c"):
            cell_tag, cell_start, attributes = tag, parser.CurrentByteIndex, own
        texts.clear()

    def end(tag: str) -> None:
        if tag != cell_tag or not texts:
            return
        reference, kind = attributes.get("r", ""), attributes.get("t", "n")
        columns.add(column := reference.rstrip(digits))
        value = "".join(texts).strip()
        is_long = kind == "n" and len(value) >= _LONG and value.removeprefix("-").isdecimal()
        exact = value if is_long or kind == "e" else None
        if exact or _number(column) > _GAP:
            cells.append(_Cell(tag, reference, cell_start, parser.CurrentByteIndex, exact))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = texts.append, True
    parser.Parse(sheet, True)
    return cells, columns - {""}


@cache
def _number(column: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(column[::-1]))
