"""What speaks against the order in which the events of a table were put."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from netfold.errors import InputError
from netfold.formats.options import LogOptions
from netfold.formats.tables import spellings
from netfold.formats.tables.date_orders import DateOrders
from netfold.formats.tables.grouping import Cases
from netfold.formats.tables.moments import Moments, Stems
from netfold.formats.tables.sorting import Events, Sorting
from netfold.formats.tables.table import Rows, Table
from netfold.formats.tables.times import TimeColumns, Times
from netfold.formats.tables.timestamps import DATE_ORDERS, DAY, NUMBER, TIME_OF_DAY, YEARLESS
from netfold.formats.wording import listing

_CYCLES = {TIME_OF_DAY: (DAY, "midnight"), YEARLESS: (366 * DAY, "the end of a year")}
_ROWS_COMPARED = 5_000
"""Other dates are held against this many rows. More find rarer clashes, and slow large logs."""
_NAME_OF_MOMENTS = re.compile("stamp|stempel|dat[eu]", re.IGNORECASE)
_STANDARD_TIME = "time:timestamp"


def require_one_scale(table: Table, events: Events, times: Times, moments: Moments) -> None:
    if len(moments.scales) < 2:
        return
    before, after = events.cases.pairs(events.cases.rows)
    for pair in np.flatnonzero(moments.scale_of[before] != moments.scale_of[after])[:1]:
        own, other = (
            f"{times.shown(table, row)!r} is {moments.scales[moments.scale_of[row]]}"
            for row in (after[pair], before[pair])
        )
        raise InputError(
            f"{table.place(after[pair])}: {own}, but in the same case {other}, so their order is "
            "unknown; spell them alike, or keep the order of the rows with --timestamp-column none"
        )


def date_order_notes(
    sortings: Mapping[str, Sorting], orders: DateOrders, times: Times
) -> Iterator[str]:
    """The first sorting stands if all agree, or if other files and the rows support its order."""
    (order, sorting), *rivals = sortings.items()
    table, settled = sorting.table, orders.settled
    for rival, other in rivals:
        if not (pair := sorting.difference(other)):
            continue
        files, remedy = listing(orders.open_files, 5), f"--date-order {order} or {rival}"
        if list(settled) == [order] and len(sorting.steps[1]) <= len(other.steps[1]):
            yield (
                f"the dates in {files} may be {rival}, but were read as {order} like those in "
                f"{settled[order][0]!r}; settle it with {remedy}"
            )
            return
        first, second = (times.shown(table, row) for row in pair)
        whose = f" in {files}" if len(table.origins) > 1 else ""
        raise InputError(
            f"{table.place(pair[0])}: {first!r} comes before {second!r} only if dates{whose} "
            f"are {order}, and they may be {rival}; settle it with {remedy}"
        )


def number_notes(sorting: Sorting, times: Times) -> Iterator[str]:
    """Numbers may be dates, which matters if all fit and some case would then differ."""
    texts = times.texts.tolist()
    dates = spellings.doubtful_dates(texts)
    for order in spellings.fitting_orders(dates.values()) if dates else ():
        stems = Stems.whole(np.array([dates[text] for text in texts], object))
        moments = stems.read(partial(spellings.try_moment, order=order))
        if pair := sorting.difference(replace(sorting, times=moments)):
            yield (
                f"times such as {times.shown(sorting.table, pair[0])!r} were sorted as numbers; "
                f"if they are dates, say so with --date-order {order}"
            )
            return


def wrap_note(sorting: Sorting, untimed: Sorting, times: Times) -> str | None:
    """If times with no day or year go back only by over half of one, they ran into the next."""
    table, moments = sorting.table, sorting.times
    if moments is None or len(moments.scales) != 1 or moments.scales[0] not in _CYCLES:
        return None
    cycle, border = _CYCLES[moments.scales[0]]
    before, after = sorting.events.cases.pairs(untimed.rows)
    falls = moments.seconds[before] - moments.seconds[after]
    if not (falls > 0).any() or (2 * falls[falls > 0] <= cycle).any():
        return None
    return (
        f"{table.titles(times.columns)} was not used, as cases seem to run past {border} "
        f"({table.row_name(after[falls.argmax()])}); --timestamp-column sorts by it all the same"
    )


def contradiction_note(
    sorting: Sorting, times: Times, others: Sequence[int], options: LogOptions
) -> str | None:
    """On the first of the `others` whose dates go back in a case.

    Due dates and the like do so too. So full dates under the name of a timestamp are only doubted
    if the rows were written in the order of the other column.
    """
    table, rows = sorting.table, sorting.rows[:_ROWS_COMPARED]
    name = table.header[times.columns[0]].lower()
    if name.endswith(_STANDARD_TIME):
        return None
    is_trusted = "timestamp" in name and sorting.times and sorting.times.dated.all()
    cases = Cases(sorting.events.cases.of_row[rows].astype(object))
    finder = TimeColumns(table.only(rows), cases, others, options)
    as_sorted, as_written = cases.rows, np.lexsort([rows, cases.of_row])
    for column in finder.dates:
        (dates,) = finder.around(column)
        back = _steps_back(dates, *cases.pairs(as_sorted))
        if len(back) and not (is_trusted and len(_steps_back(dates, *cases.pairs(as_written)))):
            return (
                f"the order by {table.titles(times.columns)} contradicts the dates in "
                f"{table.titles(dates.columns)} ({table.row_name(rows[back[0]])}); if those are "
                "the times of the events, name them with --timestamp-column"
            )
    return None


def _steps_back(dates: Times, before: Rows, after: Rows) -> Rows:
    """The rows at which the dates go back, under the date order that suits them best."""
    stems = Stems.of(dates.texts)
    readings = [stems.read(partial(spellings.try_moment, order=order)) for order in DATE_ORDERS]
    verdicts = [(x.unread.sum(), after[x.directions(before, after) < 0]) for x in readings]
    return min(verdicts, key=lambda verdict: (verdict[0], len(verdict[1])))[1]


def reordering_note(sorting: Sorting, times: Times) -> str | None:
    """On rows that were reordered by plain numbers, or while most cases were written in order."""
    table, cases, (forward, back) = sorting.table, sorting.events.cases, sorting.steps
    turned = sorting.backwards[table.origin_of]
    against = np.append(back[~turned[back]], forward[turned[forward]])
    odd = cases.count(against)
    if not odd:
        return None
    remedy = "keep the order of the rows with --timestamp-column none"
    title, example = table.titles(times.columns), times.texts[against[0]]
    is_plain = NUMBER.fullmatch(example) and not spellings.is_count_of_time(example)
    if is_plain and not _NAME_OF_MOMENTS.search(title):
        return f"{title} was sorted as plain numbers; if they are durations or clocks, {remedy}"
    # Times that were pieced together from several columns or files are doubted a little sooner.
    is_pieced = len(times.columns) > 1 or len(table.origins) > 1
    in_order = cases.count(np.append(forward, back)) - odd
    if odd > in_order or (odd == in_order and not is_pieced):
        return None
    return (
        f"the rows of {odd:,} of {len(cases):,} cases had to be sorted "
        f"({table.row_name(against[0])}), while others were in time order; if their times are "
        f"wrong, {remedy}"
    )


def tie_notes(sorting: Sorting) -> Iterator[str]:
    (cases, activities, *_), (before, after, *_) = sorting.events, sorting.ties
    if sorting.times or sorting.ties.by_numbers:
        mixed = after[activities[before] != activities[after]]
        how = "keep the order of their rows"
        if sorting.backwards[sorting.table.origin_of[mixed]].any():
            how = "were read from the bottom up, as the newest rows come first"
        what = "share a timestamp" if sorting.times else "share a number, or lack one,"
        if len(mixed):
            yield (
                f"in {cases.count(mixed):,} of {len(cases):,} cases, different activities {what} "
                f"and {how}; --order-column, or a second --timestamp-column, can order them"
            )
    table = sorting.table
    if (table.origin_of[before] != table.origin_of[after]).any():
        is_ordered = sorting.times or sorting.ties.by_numbers
        if copies := list((_tied_copies if is_ordered else _repeated_traces)(sorting)):
            copy, original = map(table.place, copies[0])
            yield (
                f"the files seem to overlap, and {len(copies):,} of {len(table):,} events "
                f"count twice: {copy} repeats {original}; name only the files to read"
            )


def _tied_copies(sorting: Sorting) -> Iterator[tuple[int, int]]:
    """Each row that repeats an event of another file, with the row of that event."""
    cases, activities, stages, _ = sorting.events
    rows, origin_of = np.union1d(sorting.ties.before, sorting.ties.after), sorting.table.origin_of
    levels = filter(None, (sorting.times, sorting.numbers, sorting.starts))
    keys = [cases.of_row, activities, stages, *(x for m in levels for x in (m.seconds, m.parts))]
    first_of: dict[tuple[object, ...], int] = {}
    for row, *event in zip(rows.tolist(), *(key[rows].tolist() for key in keys), strict=True):
        if origin_of[first := first_of.setdefault(tuple(event), row)] != origin_of[row]:
            yield row, first


def _repeated_traces(sorting: Sorting) -> Iterator[tuple[int, int]]:
    """The same with no times: the rows of a case in one file are, or begin, those in another."""
    (cases, activities, *_), rows = sorting.events, sorting.rows
    case_of, events = cases.of_row[rows], activities[rows].tolist()
    ends = np.flatnonzero(np.diff(case_of) | np.diff(sorting.table.origin_of[rows])) + 1
    starts = [0, *ends.tolist()]
    first_of: dict[tuple[int, str], tuple[int, int]] = {}
    for case, start, end in zip(
        case_of[starts].tolist(), starts, [*starts[1:], len(rows)], strict=True
    ):
        first, length = first_of.setdefault((case, events[start]), (start, end - start))
        length = min(length, end - start)
        if first != start and events[first : first + length] == events[start : start + length]:
            yield from zip(rows[start : start + length], rows[first:], strict=False)
