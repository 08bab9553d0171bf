"""A table of text, held by column so that a column can be known by its values."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import islice
from sys import intern

from netfold.errors import InputError
from netfold.formats.files import limits

Rows = list[int]
"""The events of one case, as indices into the columns."""

_ROWS_AT_ONCE = 256


class Table:
    """Trimmed cells, with no empty row. Messages call a row a `unit`, with its given number."""

    def __init__(
        self,
        source: str,
        unit: str,
        header: Sequence[str],
        rows: Iterable[tuple[int, Sequence[str]]],
    ) -> None:
        """Each of the numbered `rows` is as wide as the header."""
        self.source, self._unit, self.header = source, unit, header
        self.columns: list[list[str]] = [[] for _ in header]
        self._numbers = array("q")
        filled = (row for row in rows if any(map(str.strip, row[1])))
        while batch := list(islice(filled, _ROWS_AT_ONCE)):
            numbers, cells = zip(*batch, strict=True)
            self._numbers.extend(numbers)
            if len(self._numbers) * len(header) > limits.TABLE_CELLS:
                raise InputError(
                    f"{source}: the table has more than the limit of {limits.TABLE_CELLS:,} cells"
                )
            for column, more in zip(self.columns, zip(*cells, strict=True), strict=True):
                column.extend(map(intern, map(str.strip, more)))

    def place(self, row: int) -> str:
        return f"{self.source}, {self.row_name(row)}"

    def row_name(self, row: int) -> str:
        return f"{self._unit} {self._numbers[row]}"

    def varies(self, column: int, cases: Iterable[Rows]) -> bool:
        """Whether the column says something of events: it has two values in some case."""
        cells = self.columns[column]
        return any(len({cells[row] for row in rows} - {""}) > 1 for rows in cases)


def cell_text(value: object, encoding: str = "utf-8") -> str:
    """A typed cell as text. A missing cell turns integers into floats, but case 7 is not 7.0."""
    if isinstance(value, float) and (value.is_integer() or value != value):
        return f"{value:.0f}" if value == value else ""
    if isinstance(value, bytes):
        return value.decode(encoding, "backslashreplace")
    return "" if value is None else str(value)
