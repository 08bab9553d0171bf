"""Rows that give no event. They are all counted, and then refused or left out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netfold.errors import InputError
from netfold.formats.tables.columns import Keys
from netfold.formats.tables.table import Rows, Table
from netfold.logs.log import Log

_ROWS_SHOWN = 20


class BadRowsError(InputError):
    """The message is about the first of the `rows`."""

    def __init__(self, message: str, rows: Rows) -> None:
        super().__init__(message)
        self.rows = rows


def read_good_rows(table: Table, keys: Keys, read: Callable[[Table], Log], skip: bool) -> Log:
    """`read` needs the keys of all rows, and may then find more that are bad."""
    bad, problems = _keyless_rows(table, keys)
    while len(bad) < len(table) or not len(bad):
        try:
            log = read(table.without(bad))
        except BadRowsError as error:
            more = np.delete(np.arange(len(table)), bad)[error.rows]
            bad, problems[more[0]] = np.union1d(bad, more), str(error)
            continue
        except InputError:
            if skip or not len(bad):
                raise
        else:
            if not len(bad):
                return log
            if skip:
                return replace(log, notes=(*log.notes, _note(table, keys, bad)))
        break
    if len(bad) == len(table):
        raise InputError(f"{problems[bad[0]]}. No row is good, so --skip-bad-rows cannot help")
    count = f"{len(bad):,} of {len(table):,} rows {'is' if len(bad) == 1 else 'are'} bad"
    them = "it out" if len(bad) == 1 else f"them out: {_listing(table, bad)}"
    raise InputError(f"{problems[bad[0]]}. {count}; --skip-bad-rows leaves {them}")


def _keyless_rows(table: Table, keys: Keys) -> tuple[Rows, dict[int, str]]:
    """Also those with a fault, and what is wrong with the first of all.

    A case needs all of its columns, and an activity one.
    """
    filled = {column: table.columns[column].astype(bool) for column in (*keys.case, *keys.activity)}
    good = np.all([filled[column] for column in keys.case], axis=0)
    good &= np.any([filled[column] for column in keys.activity], axis=0)
    good[list(table.faults)] = False
    bad, problems = np.flatnonzero(~good), {}
    for row in bad[:1]:
        empty = (table.header[column] for column in filled if not filled[column][row])
        problem = table.faults.get(row) or (
            f"{next(empty)!r} is empty, but every event needs a case and an activity; "
            f"fill it in or remove the row{table.origin(row).hint}"
        )
        problems[row] = f"{table.place(row)}: {problem}"
    return bad, problems


def _note(table: Table, keys: Keys, bad: Rows) -> str:
    ids = zip(*(table.columns[column][bad] for column in keys.case), strict=True)
    cases = len(set(filter(all, ids)))
    return (
        f"--skip-bad-rows left out {len(bad):,} of {len(table):,} rows, "
        f"from {cases:,} case{'s' * (cases != 1)}: {_listing(table, bad)}"
    )


def _listing(table: Table, rows: Rows) -> str:
    more = f" and {len(rows) - _ROWS_SHOWN:,} more" if len(rows) > _ROWS_SHOWN else ""
    comma = "; " if len(table.origins) > 1 else ", "
    return comma.join(map(table.row_name, rows[:_ROWS_SHOWN].tolist())) + more
