"""The rows of a table, grouped into cases."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from netfold.formats.tables.table import Cells, Mask, cells_of, numbered


class Cases:
    """They are numbered in the order of their first rows."""

    def __init__(self, keys: Cells) -> None:
        self.names, self.of_row = numbered(keys.tolist())

    def __len__(self) -> int:
        return len(self.names)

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
