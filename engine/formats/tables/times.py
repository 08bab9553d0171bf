"""Which columns of a table hold its times, by their names and their values."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from netfold.formats.tables import spellings
from netfold.formats.tables.grouping import Cases
from netfold.formats.tables.headers import USUAL, named, plain, words
from netfold.formats.tables.swaps import unswapped
from netfold.formats.tables.table import Cells, Table, cells_of
from netfold.formats.tables.timestamps import NUMBER

_START = re.compile("start|begin|anfang")
_END = re.compile("complet|end(e|ed|time|date|timestamp)?$|finish|stop")
_LENGTH = re.compile("dur|dauer|elaps|spent|wait")
_DATE = re.compile("date|datum")
_MOMENT = re.compile("at$|time|epoch|unix")
_FINE_SERIAL = re.compile(r"\d{5}[.,]\d{3,}")
"""Serial days with more decimals than an amount of money has."""
_SPELLED = re.compile(r"\d{1,4}[-/]")
_SAMPLE = 40


@dataclass(frozen=True)
class Times:
    """A timestamp for each row, from one column or from a date and a time of day."""

    columns: tuple[int, ...]
    texts: Cells
    notes: tuple[str, ...] = ()


class TimeColumns:
    """Looks among the `free` columns. One with no usual name counts only if it varies in a case."""

    def __init__(
        self, table: Table, cases: Cases, free: Sequence[int], date_order: str | None
    ) -> None:
        self._table, self._cases, self._free = table, cases, free
        self._header = table.header
        self._has_order = date_order is not None

    def by_name(self) -> int | None:
        if usual := named(self._header, USUAL["timestamp"]):
            return usual[0]
        # A decorated name, as in "Timestamp (UTC)", is trusted only if it has no rival.
        stamps = [i for i, name in enumerate(self._header) if "timestamp" in plain(name)]
        return stamps[0] if len(stamps) == 1 else None

    def by_values(self) -> list[int]:
        """The columns of dates; of a start and an end, only the end."""
        dates = self._dates or [i for i in self._free if self._on_one_day(i) and self._varies(i)]
        ends = [column for column in dates if self._says(column, _END)]
        has_start = any(self._says(column, _START) for column in dates)
        return ends if len(ends) == 1 and has_start else dates

    def starts(self, ends: Times) -> Times | None:
        """The times at which the events began, if the table has them beside `ends`."""
        if self._says(ends.columns[-1], _START):
            return None
        for column in self._free:
            if column not in ends.columns and self._says(column, _START):
                is_time = self._holds_dates(column) or self._mostly(column, _is_clock_or_number)
                starts = self.read(column) if is_time else None
                if starts and self._cases.varies(np.where(starts.texts == "", " ", starts.texts)):
                    return starts
        return None

    def read(self, column: int, *, given: bool = False) -> Times:
        """The times of a column, joined to their date or their time of day if that is apart.

        Dates that the user has `given` stay alone.
        """
        if self._holds_dates(column) and not self._on_one_day(column):
            clock = None if given else self._clock_of(column)
            joined = None if clock is None else self._joined(column, clock)
            return joined if joined and len(joined.columns) == 2 else self._alone(column)
        day = self._day_of(column)
        return self._alone(column) if day is None else self._joined(day, column)

    def _alone(self, column: int) -> Times:
        name, cells = self._header[column], self._table.columns[column]
        notes: tuple[str, ...] = ()
        # One spelled date rules out every reading as numbers, and spares a look at all values.
        values = [] if any(map(_SPELLED.match, self._sample(column))) else self._values(column)
        respelling = self._numeric_dates(column, values)
        if not respelling and (respelling := spellings.in_seconds(values)):
            notes = (f"{name!r} mixes units of Unix time; each was read as its size suggests",)
        if not respelling:
            typed = all(origin.has_date_cells for origin in self._table.origins)
            respelling, notes = unswapped(name, cells, self._cases, typed)
        texts = cells_of(map(respelling.get, cells, cells)) if respelling else cells
        return Times((column,), texts, notes)

    def _joined(self, day: int, clock: int) -> Times:
        dates, cells = self._alone(day), self._table.columns[clock]
        days = {text: spellings.bare_day(text) for text in set(dates.texts)}
        values = self._values(clock)
        clocks = spellings.clocks(values)
        if None in days.values() or (clocks is None and all(map(spellings.is_duration, values))):
            note = (
                f"{self._header[clock]!r} was not taken as the time of day of {self._header[day]!r}"
            )
            return Times((day,), dates.texts, (*dates.notes, note))
        if clocks is None:
            # A cell may be whole by itself. One that is no time at all is refused later.
            clocks = {value: value for value in values if not spellings.is_date(value)}
        clocks[""] = ""
        pairs = zip(dates.texts, cells, strict=True)
        texts = [f"{days[d]} {clocks[c]}" if c in clocks else c for d, c in pairs]
        return Times((day, clock), cells_of(texts), dates.notes)

    def _day_of(self, clock: int) -> int | None:
        """The dates that go with a column that has none."""
        name = plain(self._header[clock])
        twin = re.sub("time(stamp)?|(uhr)?zeit", "date", name)
        usual = named(self._header, f"{twin} date datum day" if twin != name else "")
        for day in usual:
            if self._holds_dates(day):
                return day
        # Under a name such as "timestamp", numbers count steps; under "time" they may be lengths.
        if "stamp" in name and self._mostly(clock, NUMBER.fullmatch):
            return None
        if len(self._dates) == 1:
            return self._dates[0]
        # Days that cannot be read are refused, as the times of day alone would sort wrongly.
        return usual[0] if usual and self._mostly(clock, spellings.is_clock) else None

    def _clock_of(self, day: int) -> int | None:
        """The times of day that go with a column of dates: its twin by name, or its neighbour."""
        twins = named(self._header, _DATE.sub("time", plain(self._header[day])))
        for clock in (*twins, day + 1):
            if clock == day or clock not in self._free or self._says(clock, _LENGTH):
                continue
            if clock in twins or self._mostly(clock, _is_daytime):
                return None if self._holds_dates(clock) and not self._on_one_day(clock) else clock
        return None

    @cached_property
    def _dates(self) -> list[int]:
        dates = filter(self._holds_dates, self._free)
        varying = (i for i in dates if not self._on_one_day(i))
        return [i for i in varying if any(map(self._varies, self.read(i).columns))]

    def _varies(self, column: int) -> bool:
        return self._cases.varies(self._table.columns[column])

    def _holds_dates(self, column: int) -> bool:
        """Numbers and dates with no year count only where the header or the user hints at it."""
        sample = self._sample(column)
        hinted = self._has_order or self._says(column, _DATE)
        dates = self._numeric_dates(column, sample)
        if dates and spellings.fitting_orders(dates.values()):
            return True
        if self._mostly(column, spellings.is_count_of_time) and (
            self._suggests_moments(column) or any(map(_FINE_SERIAL.fullmatch, sample))
        ):
            return True
        if hinted and self._mostly(column, spellings.is_yearless):
            return True
        return self._mostly(column, spellings.is_date)

    def _suggests_moments(self, column: int) -> bool:
        hints = (_DATE, _MOMENT, _START, _END)
        usual = named([self._header[column]], USUAL["timestamp"])
        return bool(usual) or any(self._says(column, hint) for hint in hints)

    def _numeric_dates(self, column: int, values: Sequence[str]) -> spellings.Respelling:
        if dates := spellings.compact_dates(values):
            return dates
        dates = spellings.doubtful_dates(values)
        if self._has_order:
            return dates
        # With the year first, the digits sort rightly as numbers.
        fits = spellings.fitting_orders(dates.values()) if self._says(column, _DATE) else []
        year_first = "ymd" in fits and all(map(str.isdecimal, values))
        return dates if fits and not year_first else {}

    def _on_one_day(self, column: int) -> bool:
        """Whether the cells are times of day, on the day from which a spreadsheet counts."""
        cells = self._table.columns[column]
        return any(cells) and all(map(spellings.DAY_ZERO.match, filter(None, cells)))

    def _says(self, column: int, word: re.Pattern[str]) -> bool:
        return any(map(word.match, words(self._header[column])))

    def _mostly(self, column: int, test: Callable[[str], object]) -> bool:
        sample = self._sample(column)
        return 2 * sum(bool(test(value)) for value in sample) > len(sample)

    def _sample(self, column: int) -> list[str]:
        return list(islice(filter(None, self._table.columns[column]), _SAMPLE))

    def _values(self, column: int) -> list[str]:
        return list(filter(None, dict.fromkeys(self._table.columns[column].tolist())))


def _is_clock_or_number(text: str) -> bool:
    return spellings.is_clock(text) or bool(NUMBER.fullmatch(text))


def _is_daytime(text: str) -> bool:
    """Lengths of time look like times of day, but mostly stay under an hour."""
    return spellings.is_clock(text) and not text.startswith(("0:", "00:"))
