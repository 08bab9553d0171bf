"""The rows of a table, grouped into cases."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from netfold.formats.tables.table import Cells, Mask, Rows, cells_of, numbered


class Cases:
    """They are numbered in the order of their first rows."""

    def __init__(self, keys: Cells) -> None:
        self.names, self.of_row = numbered(keys.tolist())

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def rows(self) -> Rows:
        """Case by case, as they were written."""
        return self.of_row.argsort(kind="stable")

    def pairs(self, rows: Rows) -> tuple[Rows, Rows]:
        """Each of these rows that is followed by one of its own case, and that follower."""
        within = self.of_row[rows[:-1]] == self.of_row[rows[1:]]
        return rows[:-1][within], rows[1:][within]

    def count(self, rows: Rows) -> int:
        """How many cases these rows belong to."""
        return int(np.count_nonzero(np.bincount(self.of_row[rows])))

    def values(self, cells: Cells) -> Cells:
        """Each case's one value, apart from empty cells; "" if it has none, or several."""
        values, several = self._compared(cells)
        values[several] = ""
        return values

    def varies(self, cells: Cells) -> bool:
        """Whether the cells say something of events: some case has two values."""
        return bool(self._compared(cells)[1].any())

    def _compared(self, cells: Cells) -> tuple[Cells, Mask]:
        filled = cells.astype(bool)
        cells, cases = cells[filled], self.of_row[filled]
        values, several = np.full(len(self), "", object), np.zeros(len(self), bool)
        values[cases] = cells
        several[cases[cells != values[cases]]] = True
        return values, several


def key_of(parts: Sequence[Cells]) -> Cells:
    """The cells of each row, joined by `+`. Where that would merge keys, inner ones are escaped."""
    if len(parts) == 1:
        return parts[0]
    distinct, numbers = numbered(list(zip(*parts, strict=True)))
    keys = list(map("+".join, distinct))
    if len(set(keys)) < len(keys):
        keys = ["+".join(re.sub(r"[+\\]", r"\\\g<0>", part) for part in key) for key in distinct]
    return cells_of(keys)[numbers]
