"""Several tables as one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from netfold.formats.options import LogOptions, names_in
from netfold.formats.tables.columns import columns_by_role
from netfold.formats.tables.headers import plain
from netfold.formats.tables.table import Cells, Table, require_few_cells

_Name = tuple[str, int]
"""A plain header, and how many such stand before it."""


def joined(tables: Sequence[Table], source: str, options: LogOptions) -> Table:
    """Columns are matched by role, then by header. A table that lacks one has empty cells there."""
    if len(tables) == 1:
        return tables[0]
    if len({tuple(table.header) for table in tables}) > 1:
        tables = _named_alike(tables, options)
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


def _named_alike(tables: Sequence[Table], options: LogOptions) -> list[Table]:
    """A column takes the header that the options give its role, or else an earlier table.

    If one table has both headers, they mean different things, and stay apart.
    """
    plains = [set(map(plain, table.header)) for table in tables]
    roles = [columns_by_role(table, options) for table in tables]
    options_of_roles = options.timestamp_column, options.lifecycle_column, options.order_column
    given = {plain(name) for option in options_of_roles for name in names_in(option)}
    titles = {
        role: table.header[column]
        for table, columns in zip(tables, roles, strict=True)
        for role, column in columns.items()
        if plain(table.header[column]) in given
    }
    renamed = []
    for table, columns in zip(tables, roles, strict=True):
        header, notes = list(table.header), list(table.notes)
        for role, column in columns.items():
            own, title = header[column], titles.setdefault(role, header[column])
            if not any({plain(own), plain(title)} <= names for names in plains):
                header[column] = title
                notes.append(f"its {role} column {own!r} was joined to {title!r}")
        renamed.append(replace(table, header=header, notes=tuple(notes)))
    return renamed


def _names(header: Sequence[str]) -> list[_Name]:
    seen: Counter[str] = Counter()
    names = []
    for name in map(plain, header):
        names.append((name, seen[name]))
        seen[name] += 1
    return names
