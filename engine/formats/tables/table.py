"""A table of text, held by column so that whole columns can be worked on at once."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.notices import PROGRESS

Cells = NDArray[np.object_]
"""A trimmed text for each row."""
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]
_Value = TypeVar("_Value", bound=Hashable)


class Origin(NamedTuple):
    """A file or frame that gave rows. Messages call one a `unit`, with its number."""

    source: str
    unit: str
    hint: str = ""
    """What may explain an empty cell."""
    has_date_cells: bool = False


class Batch(NamedTuple):
    """Some rows by column, and the faults that a reader found, by position among these rows."""

    numbers: Sequence[int]
    columns: Sequence[Cells]
    faults: Mapping[int, str] = {}


@dataclass(frozen=True)
class Table:
    """No row is empty."""

    source: str
    header: Sequence[str]
    columns: Sequence[Cells]
    origins: Sequence[Origin]
    origin_of: Rows
    numbers: Rows
    faults: Mapping[int, str]
    notes: tuple[str, ...] = ()
    lacking: Mapping[int, str] = field(default_factory=dict)
    """The columns that only some origins have, each with a source that lacks it."""

    @classmethod
    def of(cls, origin: Origin, header: Sequence[str], batches: Iterable[Batch]) -> Table:
        pieces: list[list[Cells]] = [[cells_of(())] for _ in header]
        faults: dict[int, str] = {}
        numbering, rows = [np.zeros(0, np.intp)], 0
        for batch in batches:
            faults |= {rows + position: fault for position, fault in batch.faults.items()}
            rows += len(batch.numbers)
            require_few_cells(origin.source, rows * len(header))
            numbering.append(np.array(batch.numbers, np.intp))
            for piece, cells in zip(pieces, batch.columns, strict=True):
                piece.append(cells)
            PROGRESS.info(f"reading {origin.source}, {rows:,} rows so far")
        columns = [np.concatenate(pieces.pop(0)) for _ in header]
        origin_of, numbers = np.zeros(rows, np.intp), np.concatenate(numbering)
        table = cls(origin.source, header, columns, [origin], origin_of, numbers, faults)
        # Exports that were joined end to end repeat their header.
        blank, repeated = table._rows_like([""] * len(header)), table._rows_like(header)
        return table.without(np.setdiff1d(np.append(blank, repeated), list(faults)))

    def __len__(self) -> int:
        return len(self.numbers)

    def without(self, rows: Rows) -> Table:
        if not len(rows):
            return self
        kept = np.ones(len(self), bool)
        kept[rows] = False
        moved = kept.cumsum() - 1
        faults = {int(moved[row]): fault for row, fault in self.faults.items() if kept[row]}
        return replace(self.only(np.flatnonzero(kept)), faults=faults)

    def only(self, rows: Rows) -> Table:
        """These rows in this order, which must have no faults."""
        columns = [cells[rows] for cells in self.columns]
        return replace(
            self, columns=columns, origin_of=self.origin_of[rows], numbers=self.numbers[rows]
        )

    def titles(self, columns: Iterable[int]) -> str:
        return " with ".join(repr(self.header[column]) for column in columns)

    def count_by_origin(self, rows: Rows | Mask) -> Rows:
        return np.bincount(self.origin_of[rows], minlength=len(self.origins))

    def origin(self, row: int) -> Origin:
        return self.origins[int(self.origin_of[row])]

    def place(self, row: int) -> str:
        return f"{self.origin(row).source}, {self.origin(row).unit} {self.numbers[row]}"

    def row_name(self, row: int) -> str:
        return self.place(row).removeprefix(f"{self.source}, ")

    def _rows_like(self, texts: Sequence[str]) -> Rows:
        rows = np.flatnonzero(self.columns[0] == texts[0])
        for cells, text in zip(self.columns, texts, strict=True):
            rows = rows[cells[rows] == text]
        return rows


def cells_of(texts: Iterable[str]) -> Cells:
    """Equal texts become one object, which is most of what keeps a table small."""
    trimmed = list(map(str.strip, texts))
    shared: dict[str, str] = {}
    return np.fromiter(map(shared.setdefault, trimmed, trimmed), object, len(trimmed))


def numbered(values: Collection[_Value]) -> tuple[list[_Value], Rows]:
    """The distinct values in order of appearance, and the number of each value among them."""
    distinct = list(dict.fromkeys(values))
    number = dict(zip(distinct, range(len(distinct)), strict=True))
    return distinct, np.fromiter(map(number.__getitem__, values), np.intp, len(values))


def require_few_cells(source: str, cells: int) -> None:
    if cells > limits.TABLE_CELLS:
        raise InputError(
            f"{source}: the table has more than the limit of {limits.TABLE_CELLS:,} cells"
        )
