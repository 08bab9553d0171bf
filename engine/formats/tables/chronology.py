"""Putting the rows of each case in the order of their timestamps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from netfold.errors import InputError
from netfold.formats.tables.timestamps import DATE_ORDERS, Moment, parse_moment, possible_orders


class Row(NamedTuple):
    """One event of a table. `position` is the table's own numbering of events, if it has one."""

    number: int
    activity: str
    time: str
    stage: str
    position: str


_Place = Callable[[Row], str]
_Moments = dict[str, Moment]


def sort_by_time(
    cases: Sequence[list[Row]], date_order: str | None, place: _Place
) -> tuple[list[list[Row]], list[str]]:
    """Each case's rows, stably sorted, and notes on what had to be decided."""
    if date_order not in (None, *DATE_ORDERS):
        raise InputError(f"--date-order is one of {', '.join(DATE_ORDERS)}, not {date_order!r}")
    (order, moments), *rivals = _readings(cases, date_order, place).items()
    ordered = [_sorted(rows, moments, place) for rows in cases]
    for rival, rival_moments in rivals:
        for rows, result in zip(cases, ordered, strict=True):
            _require_same(result, _sorted(rows, rival_moments, place), (order, rival), place)
    notes = [f"dates were read as {order}"] if order and not rivals and not date_order else []
    if tied := sum(_has_open_tie(rows, moments) for rows in ordered):
        notes.append(
            f"in {tied:,} of {len(cases):,} cases, different activities share a timestamp "
            "and keep the order of their rows"
        )
    return ordered, notes


def _readings(
    cases: Iterable[list[Row]], date_order: str | None, place: _Place
) -> dict[str, _Moments]:
    """The moments under each date order that fits every row, or under "" if no order matters."""
    first_rows: dict[str, Row] = {}
    for rows in cases:
        for row in rows:
            first_rows.setdefault(row.time, row)
    fixed: _Moments = {}
    open_rows, orders = [], set(DATE_ORDERS)
    for row in first_rows.values():
        if possible := possible_orders(row.time):
            open_rows.append(row)
            orders &= set(possible)
        else:
            fixed[row.time] = _moment(row, None, place)
    if not open_rows:
        return {"": fixed}
    readings, failures = {}, []
    for order in [date_order] if date_order else sorted(orders):
        try:
            readings[order] = fixed | {row.time: _moment(row, order, place) for row in open_rows}
        except InputError as failure:
            failures.append(str(failure))
    if not readings:
        raise InputError("; ".join(failures))
    return readings


def _moment(row: Row, order: str | None, place: _Place) -> Moment:
    try:
        return parse_moment(row.time, order or "dmy")
    except ValueError:
        if order:
            raise InputError(f"{place(row)}: {row.time!r} is no date in {order} order") from None
        problem = f"{row.time[:60]!r} is not a timestamp" if row.time else "the timestamp is empty"
        raise InputError(
            f"{place(row)}: {problem}; correct it (as in 2024-01-31 14:30:00), name another "
            "--timestamp-column, or keep the order of the rows with --timestamp-column none"
        ) from None


def _sorted(rows: list[Row], moments: _Moments, place: _Place) -> list[Row]:
    scale = moments[rows[0].time].scale
    for row in rows:
        if moments[row.time].scale != scale:
            raise InputError(
                f"{place(row)}: {row.time!r} is {moments[row.time].scale}, but {rows[0].time!r} "
                f"in the same case is {scale}, so their order is unknown"
            )
    if _is_numbered(rows):
        rows = sorted(rows, key=lambda row: int(row.position))
    return sorted(rows, key=lambda row: moments[row.time])


def _is_numbered(rows: list[Row]) -> bool:
    return all(row.position.isdecimal() and len(row.position) < 20 for row in rows)


def _require_same(one: list[Row], other: list[Row], orders: tuple[str, str], place: _Place) -> None:
    for a, b in zip(one, other, strict=True):
        if (a.activity, a.stage) != (b.activity, b.stage):
            raise InputError(
                f"{place(a)}: {a.time!r} comes before {b.time!r} only if dates are {orders[0]}, "
                f"and they may be {orders[1]}; settle it with --date-order {' or '.join(orders)}"
            )


def _has_open_tie(rows: list[Row], moments: _Moments) -> bool:
    return any(
        moments[a.time] == moments[b.time]
        and a.activity != b.activity
        and (a.position == b.position or not _is_numbered([a, b]))
        for a, b in pairwise(rows)
    )
