"""Whether the day or the month comes first. Each file of a log settles that for itself."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from itertools import compress

import numpy as np

from netfold.errors import InputError
from netfold.formats.options import LogOptions
from netfold.formats.tables.bad_rows import BadRowsError
from netfold.formats.tables.moments import Moments, Stems
from netfold.formats.tables.spellings import try_moment
from netfold.formats.tables.table import Table
from netfold.formats.tables.times import Times
from netfold.formats.tables.timestamps import DATE_ORDERS, NUMERIC, Moment, possible_orders
from netfold.formats.wording import listing

_ORDER_IN_HEADER = {
    "dmy": re.compile(r"\bdd\W?mm", re.I),
    "mdy": re.compile(r"\bmm\W?dd\W?yy", re.I),
}


class DateOrders:
    """The date orders that fit each file. One whose dates leave nothing open has no order."""

    def __init__(self, table: Table, times: Times, options: LogOptions) -> None:
        self._table, self._times, self._options = table, times, options
        stems, given = Stems.of(times.texts), options.date_order
        choices = list(map(possible_orders, stems.texts))
        orders = sorted({order for choice in choices for order in choice})
        if given and orders:
            # With several files, the order that is given is meant for those that it fits.
            orders = sorted({given, *orders}) if len(table.origins) > 1 else [given]
        self._readings = {order: self._read(stems, order) for order in orders or [""]}
        self._require_some_reading()
        is_open = np.array(list(map(bool, choices)), bool)[stems.of_row]
        failures = {x: table.count_by_origin(read.unread) for x, read in self._readings.items()}
        name = table.header[times.columns[0]]
        declared = [given, *(x for x, pattern in _ORDER_IN_HEADER.items() if pattern.search(name))]
        self._fitting: list[list[str]] = []
        for file, matters in enumerate(table.count_by_origin(is_open)):
            fitting = [order for order in failures if not failures[order][file]]
            if not fitting:
                raise self._disagreement(file)
            preferred = [order for order in declared if order and order in fitting]
            self._fitting.append(preferred[:1] or fitting if matters else [""])

    @property
    def candidates(self) -> list[str]:
        """The orders that the open files may have. One that another file has settled leads."""
        orders = {order for fitting in self._fitting if fitting[1:] for order in fitting}
        return sorted(orders, key=lambda order: (order not in self.settled, order)) or [""]

    @property
    def settled(self) -> dict[str, list[str]]:
        """The files that only one order fits, by that order."""
        files: dict[str, list[str]] = {}
        for origin, (order, *others) in zip(self._table.origins, self._fitting, strict=True):
            if order and not others:
                files.setdefault(order, []).append(origin.source)
        return files

    @property
    def open_files(self) -> list[str]:
        sources = (origin.source for origin in self._table.origins)
        return list(compress(sources, (fitting[1:] for fitting in self._fitting)))

    def moments(self, candidate: str, other: Stems | None = None) -> Moments:
        """Of the times, or of another column, with the open files in the order `candidate`."""
        orders = np.array([candidate if candidate in x else x[0] for x in self._fitting])
        first, *rest = sorted(set(orders.tolist()) - {""}) or [""]

        def read(order: str) -> Moments:
            return self._read(other, order) if other else self._readings[order]

        moments = read(first)
        for order in rest:
            moments = moments.patched((orders == order)[self._table.origin_of], read(order))
        return moments

    def notes(self, moments: Moments) -> Iterator[str]:
        given, settled, numeric = self._options.date_order, self.settled, NUMERIC in moments.scales
        if len(settled) > 1:
            files = (f"as {order} in {listing(names, 5)}" for order, names in settled.items())
            yield f"the files disagree on the date order: dates were read {', and '.join(files)}"
        elif settled and given not in settled:
            yield f"dates were read as {min(settled)}" + (
                f", as {given} does not fit" if given else ""
            )
        elif given and not settled and not self._options.borrowed and (numeric or given != "ymd"):
            cause = "the times are numbers" if numeric else "no date leaves its order open"
            yield f"--date-order {given} had no effect, as {cause}"

    def _read(self, stems: Stems, order: str) -> Moments:
        return stems.read(partial(_parse, order, self._options.date_order))

    def _require_some_reading(self) -> None:
        """Rows are bad if no date order reads them."""
        rows = np.flatnonzero(np.all([read.unread for read in self._readings.values()], axis=0))
        if not len(rows):
            return
        text, place = self._times.shown(self._table, rows[0]), self._table.place(rows[0])
        remedy = "correct it (as in 2024-01-31 14:30:00), give its --timestamp-format"
        if not text:
            problem, remedy = "the timestamp is empty", "fill it in"
        elif pattern := self._times.pattern:
            problem, remedy = (
                f"{text!r} does not match --timestamp-format {pattern!r}",
                "correct it",
            )
        elif possible_orders(self._times.texts[rows[0]]):
            problem = f"{text!r} is no date in {' order, nor in '.join(self._readings)} order"
        else:
            problem = f"{text!r} is not a timestamp"
        raise BadRowsError(
            f"{place}: {problem}; {remedy}, name another --timestamp-column, or keep the order "
            "of the rows with --timestamp-column none",
            rows,
        )

    def _disagreement(self, file: int) -> InputError:
        table, failures = self._table, []
        for order, moments in self._readings.items():
            row = int((moments.unread & (table.origin_of == file)).argmax())
            text = self._times.shown(table, row)
            failures.append(f"{table.place(row)}: {text!r} is no date in {order} order")
        return InputError(f"{'; '.join(failures)}; correct them, or name the right --date-order")


def _parse(order: str, given: str | None, text: str) -> Moment | None:
    """Under an `order` that is being tried, if the text leaves it open."""
    if not (orders := possible_orders(text)):
        return try_moment(text, given or DATE_ORDERS[0])
    return try_moment(text, order) if order in (*orders, given) else None
