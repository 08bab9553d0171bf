"""From rows of text, one for each event, to cases."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from sys import intern

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector, trace_too_long
from netfold.formats.files import limits
from netfold.formats.options import LogOptions
from netfold.formats.tables.chronology import Row, sort_by_time
from netfold.formats.tables.columns import Columns
from netfold.formats.tables.timestamps import with_date
from netfold.logs.log import Log


@dataclass(frozen=True)
class Table:
    """Numbered rows, each as wide as the header. Messages call a row a `unit`."""

    source: str
    unit: str
    columns: Columns
    rows: Iterable[tuple[int, Sequence[str]]]
    missing_hint: str = ""

    def place(self, number: int) -> str:
        return f"{self.source}, {self.unit} {number}"


@dataclass(slots=True)
class _Group:
    """The rows of one case, and the columns that have shown at most one value so far."""

    rows: list[Row]
    constants: dict[int, str]

    def narrow(self, cells: Sequence[str]) -> None:
        changed = [i for i, value in self.constants.items() if cells[i] != value and cells[i]]
        for column in changed:
            value = cells[column].strip()
            if not self.constants[column]:
                self.constants[column] = intern(value)
            elif value and value != self.constants[column]:
                del self.constants[column]


def read_table(table: Table, options: LogOptions, notes: Sequence[str] = ()) -> Log:
    columns = table.columns
    if columns.lifecycle is None:
        options = options.without("lifecycle", table.source, "a table with no lifecycle column")
    if not columns.time:
        options = options.without("date_order", table.source, "a table with no timestamp column")
    groups = _groups(table)
    ordered = [group.rows for group in groups.values()]
    time_notes: list[str] = []
    if columns.time:
        ordered, time_notes = sort_by_time(
            ordered, options.date_order, lambda row: table.place(row.number)
        )
    cases = CaseCollector(table.source, options.lifecycle)
    for (name, group), rows in zip(groups.items(), ordered, strict=True):
        attributes = {columns.header[i]: value for i, value in group.constants.items() if value}
        cases.add(name, [row.activity for row in rows], attributes, [row.stage for row in rows])
    return cases.log([*notes, columns.note(), *time_notes])


def _groups(table: Table) -> dict[str, _Group]:
    columns, others = table.columns, table.columns.others
    groups: dict[str, _Group] = {}
    for number, cells in table.rows:
        name, row = cells[columns.case].strip(), _row(number, cells, columns)
        if not (name and row.activity):
            if not "".join(cells).strip():
                continue
            column = columns.header[columns.activity if name else columns.case]
            raise InputError(
                f"{table.place(number)}: {column!r} is empty, but every event needs a case and "
                f"an activity; fill it in or remove the row{table.missing_hint}"
            )
        group = groups.get(name)
        if group is None:
            groups[name] = _Group([row], {i: intern(cells[i].strip()) for i in others})
            continue
        group.rows.append(row)
        group.narrow(cells)
        if len(group.rows) > limits.TRACE_EVENTS:
            raise trace_too_long(table.place(number))
    return groups


def _row(number: int, cells: Sequence[str], columns: Columns) -> Row:
    time = [cells[i].strip() for i in columns.time]
    return Row(
        number,
        intern(cells[columns.activity].strip()),
        with_date(*time).strip() if len(time) == 2 else "".join(time),
        "" if columns.lifecycle is None else intern(cells[columns.lifecycle]),
        "" if columns.position is None else cells[columns.position].strip(),
    )
