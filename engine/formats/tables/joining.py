"""Several tables as one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from netfold.formats.tables.headers import plain
from netfold.formats.tables.table import Cells, Table, require_few_cells

_Name = tuple[str, int]
"""A plain header, and how many such stand before it."""


def joined(tables: Sequence[Table], source: str) -> Table:
    """Columns are matched by their headers. A table that lacks one has empty cells there."""
    if len(tables) == 1:
        return tables[0]
    named = [dict(zip(_names(table.header), table.columns, strict=True)) for table in tables]
    header: dict[_Name, str] = {}
    for table, own in zip(tables, named, strict=True):
        header |= {x: title for x, title in zip(own, table.header, strict=True) if x not in header}
    sizes = list(map(len, tables))
    require_few_cells(source, sum(sizes) * len(header))
    columns: list[Cells] = []
    lacking: dict[int, str] = {}
    for name in header:
        pieces = []
        for table, own in zip(tables, named, strict=True):
            pieces.append(own[name] if name in own else np.full(len(table), "", object))
            if name not in own and len(table):
                lacking.setdefault(len(columns), table.source)
        columns.append(np.concatenate(pieces))
    firsts = zip(tables, accumulate(sizes, initial=0), strict=False)
    return Table(
        source,
        list(header.values()),
        columns,
        [table.origins[0] for table in tables],
        np.repeat(np.arange(len(tables)), sizes),
        np.concatenate([table.numbers for table in tables]),
        {first + row: fault for table, first in firsts for row, fault in table.faults.items()},
        tuple(f"{table.source}: {note}" for table in tables for note in table.notes),
        lacking,
    )


def _names(header: Sequence[str]) -> list[_Name]:
    seen: Counter[str] = Counter()
    names = []
    for name in map(plain, header):
        names.append((name, seen[name]))
        seen[name] += 1
    return names
