"""Which columns of a table hold its times, by their names and their values."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice

import numpy as np

from netfold.formats.options import LogOptions
from netfold.formats.tables import spellings
from netfold.formats.tables.grouping import Cases
from netfold.formats.tables.headers import USUAL, named, plain, words
from netfold.formats.tables.swaps import unswapped
from netfold.formats.tables.table import Cells, Table, cells_of
from netfold.formats.tables.timestamps import NUMBER

_START = re.compile("start|begin|anfang|opened")
_END = re.compile("complet|end(e|ed|time|date|timestamp)?$|finish|stop|closed")
_LENGTH = re.compile("dur|dauer|elaps|spent|wait")
_DATE = re.compile("date|datum")
# The words that tell a date from its time of day, with the short forms of SAP.
_DAY_WORD = re.compile("datum?|dat[ae]?|dt|fecha")
_CLOCK_WORD = re.compile("time|(uhr)?zeit|^h?ora|heure|tijd|(tim|tm|zet|uhr)$")
_SHORT_PREFIX = 3
"""The `CPU` of `CPUTM` leaves it a time of day. A whole word, as in `Lead Time`, may not."""
_MOMENT = re.compile("at$|time|epoch|unix")
_FINE_SERIAL = re.compile(r"\d{5}[.,]\d{3,}")
"""Serial days with more decimals than an amount of money has."""
_CLOCK_DIGITS = re.compile(r"\d{5,6}")
_SPELLED = re.compile(r"\d{1,4}[-/]")
_SAMPLE = 40


@dataclass(frozen=True)
class Times:
    """A timestamp for each row, from one column or from a date and a time of day."""

    columns: tuple[int, ...]
    texts: Cells
    notes: tuple[str, ...] = ()
    pattern: str | None = None
    """The user's pattern, if it was applied to these columns."""

    def shown(self, table: Table, row: int) -> str:
        """As the table has it."""
        return " ".join(table.columns[column][row] for column in self.columns).strip()[:60]


class TimeColumns:
    """Looks among the `free` columns. One with no usual name counts only if it varies in a case."""

    def __init__(
        self, table: Table, cases: Cases, free: Sequence[int], options: LogOptions
    ) -> None:
        self._table, self._cases, self._free = table, cases, free
        self._header = table.header
        self._has_order, self._pattern = options.date_order is not None, options.timestamp_format
        self._sample = cache(lambda i: list(islice(filter(None, table.columns[i]), _SAMPLE)))

    def by_values(self) -> list[Times]:
        """The columns of dates; of a start and an end, only the end."""
        columns = self._ends(self.dates) or [
            i for i in self._free if (self._on_one_day(i) or self._matches(i)) and self._varies(i)
        ]
        return list(map(self._read, columns))

    def around(self, column: int) -> list[Times]:
        """The times of a column, with each date or time of day that they may belong to."""
        if self._holds_dates(column):
            return [self._read(column)]
        return [self._joined(day, column) for day in self._days_of(column)] or [self._alone(column)]

    def given(self, columns: Sequence[int]) -> list[Times]:
        """The columns that the user has named. Only a time of day alone is given a date."""
        if len(columns) == 1:
            return [self._alone(*columns)] if self._holds_dates(*columns) else self.around(*columns)
        if self._matches(*columns):
            return [self._as_written(*columns)]
        day, clock, *others = sorted(columns, key=lambda column: not self._holds_dates(column))
        if not others and len((joined := self._joined(day, clock)).columns) == 2:
            return [joined]
        return [self._as_written(day, clock, *others)]

    def starts(self, ends: Times) -> Times | None:
        """The times at which the events began, if the table has them beside `ends`."""
        if self._says(ends.columns[-1], _START):
            return None
        for column in self._free:
            if column not in ends.columns and self._says(column, _START):
                is_time = self._holds_dates(column) or self._mostly(column, _is_clock_or_number)
                starts = self.around(column)[0] if is_time else None
                if starts and self._cases.varies(np.where(starts.texts == "", " ", starts.texts)):
                    return starts
        return None

    @cached_property
    def dates(self) -> list[int]:
        """The columns of dates that vary within a case, or whose time of day does."""
        pairs = ((day, self._clock_of(day)) for day in filter(self._holds_dates, self._free))
        return [pair[0] for pair in pairs if any(self._varies(i) for i in pair if i is not None)]

    def _ends(self, dates: list[int]) -> list[int]:
        ends = [column for column in dates if self._says(column, _END)]
        has_start = any(self._says(column, _START) for column in dates)
        return ends if len(ends) == 1 and has_start else dates

    def _read(self, day: int) -> Times:
        clock = self._clock_of(day)
        joined = None if clock is None else self._joined(day, clock)
        return joined if joined and len(joined.columns) == 2 else self._alone(day)

    def _as_written(self, *columns: int) -> Times:
        """The cells of each row joined by spaces, and read by the pattern if that is meant."""
        texts = _spaced([self._table.columns[column] for column in columns])
        if not (self._pattern and self._matches(*columns)):
            return Times(columns, cells_of(texts))
        spelled = spellings.by_pattern(texts, self._pattern)
        return Times(columns, np.array(spelled, object), pattern=self._pattern)

    def _matches(self, *columns: int) -> bool:
        """Whether the pattern is meant for these columns: it reads one of their first rows."""
        if not self._pattern:
            return False
        texts = spellings.by_pattern(_spaced(list(map(self._sample, columns))), self._pattern)
        return any(text != spellings.UNMATCHED for text in texts)

    def _alone(self, column: int) -> Times:
        if self._matches(column):
            return self._as_written(column)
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
        if self._matches(day, clock):
            return self._as_written(day, clock)
        dates, own = self._alone(day), self._as_written(clock) if self._matches(clock) else None
        cells = own.texts if own else self._table.columns[clock]
        days = {text: spellings.bare_day(text) for text in set(dates.texts)}
        values = list(filter(None, dict.fromkeys(cells.tolist())))
        clocks, notes = spellings.clocks(values), dates.notes
        as_clock = f"taken as the time of day of {self._header[day]!r}"
        if None in days.values() or (clocks is None and all(map(spellings.is_duration, values))):
            return replace(dates, notes=(*notes, f"{self._header[clock]!r} was not {as_clock}"))
        if clocks is None:
            # A cell may be whole by itself. One that is no time at all is refused later.
            clocks = {value: value for value in values if not spellings.is_date(value)}
        elif self._mostly(clock, lambda text: text in clocks and not _is_daytime(clocks[text])):
            notes += (
                f"{self._header[clock]!r} was {as_clock}, but may hold durations; "
                f"--timestamp-column {self._header[day]!r} sorts by the dates alone",
            )
        clocks[""] = ""
        pairs = zip(dates.texts, cells, strict=True)
        texts = [f"{days[d]} {clocks[c]}" if c in clocks else c for d, c in pairs]
        return Times((day, clock), cells_of(texts), notes, (own or dates).pattern)

    def _days_of(self, clock: int) -> list[int]:
        """The dates that may go with a column that has none."""
        name = plain(self._header[clock])
        twin = re.sub("time(stamp)?|(uhr)?zeit", "date", name)
        usual = named(self._header, f"{twin} date datum day" if twin != name else "")
        for day in usual:
            if self._holds_dates(day) or self._matches(day, clock):
                return [day]
        # Under a name such as "timestamp", numbers count steps; under "time" they may be lengths.
        if "stamp" in name and self._mostly(clock, NUMBER.fullmatch):
            return []
        # Days that cannot be read are refused, as the times of day alone would sort wrongly.
        unreadable = usual[:1] if self._mostly(clock, spellings.is_clock) else []
        return self._ends(self.dates) or unreadable

    def _clock_of(self, day: int) -> int | None:
        """The times of day that go with these dates, if any: a twin by name, or the nearest."""
        if not all(map(spellings.bare_day, self._sample(day))):
            return None
        stem, found = _DAY_WORD.sub("", plain(self._header[day])), []
        for clock in self._free:
            if clock == day or self._says(clock, _LENGTH):
                continue
            rest, says_time = _CLOCK_WORD.subn("", plain(self._header[clock]))
            is_twin = says_time and rest == stem
            is_short = says_time and len(rest) <= _SHORT_PREFIX
            is_near = abs(clock - day) == 1
            if (
                is_twin
                or ((is_near or is_short) and self._mostly(clock, _is_daytime))
                or (says_time and self._holds_digits_of_clocks(clock))
            ) and not self._holds_dates(clock):
                found.append((not is_twin, abs(clock - day), clock < day, clock))
        return min(found)[-1] if found else None

    def _holds_digits_of_clocks(self, column: int) -> bool:
        sample = self._sample(column)
        return self._mostly(column, _CLOCK_DIGITS.fullmatch) and bool(spellings.clocks(sample))

    def _varies(self, column: int) -> bool:
        return self._cases.varies(self._table.columns[column])

    def _holds_dates(self, column: int) -> bool:
        """Numbers and dates with no year count only where the header or the user hints at it."""
        if self._pattern and self._matches(column):
            return bool(spellings.DATE_DIRECTIVE.search(self._pattern))
        if self._on_one_day(column):
            return False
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
        cells = filter(None, self._table.columns[column])
        return bool(self._sample(column)) and all(map(spellings.DAY_ZERO.match, cells))

    def _says(self, column: int, word: re.Pattern[str]) -> bool:
        return any(map(word.match, words(self._header[column])))

    def _mostly(self, column: int, test: Callable[[str], object]) -> bool:
        sample = self._sample(column)
        return 2 * sum(bool(test(value)) for value in sample) > len(sample)

    def _values(self, column: int) -> list[str]:
        return list(filter(None, dict.fromkeys(self._table.columns[column].tolist())))


def _spaced(columns: Sequence[Iterable[str]]) -> list[str]:
    return list(map(" ".join, zip(*columns, strict=False)))


def _is_clock_or_number(text: str) -> bool:
    return spellings.is_clock(text) or bool(NUMBER.fullmatch(text))


def _is_daytime(text: str) -> bool:
    """Lengths of time look like times of day, but mostly stay under an hour."""
    text = spellings.DAY_ZERO.sub("", text)
    return spellings.is_clock(text) and not text.startswith(("0:", "00:"))
