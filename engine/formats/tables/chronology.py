"""Putting the rows of each case in the order of their timestamps."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NoReturn

from netfold.errors import InputError
from netfold.formats.tables import spellings
from netfold.formats.tables.doubts import time_notes
from netfold.formats.tables.table import Rows, Table
from netfold.formats.tables.times import Times
from netfold.formats.tables.timestamps import (
    DATE_ORDERS,
    NUMERIC,
    Moment,
    parse_moment,
    possible_orders,
)

_Moments = dict[str, Moment]
_ORDER_IN_HEADER = {
    "dmy": re.compile(r"\bdd\W?mm", re.I),
    "mdy": re.compile(r"\bmm\W?dd\W?yy", re.I),
}
_POSITION = re.compile(r"(\d{1,19})(\.0+)?")


@dataclass(frozen=True)
class Chronology:
    """Sorts rows by `times`, then the table's own `positions`, then `starts`, then as they came."""

    table: Table
    activities: Sequence[str]
    stages: Sequence[str]
    times: Times
    starts: Times | None
    positions: Sequence[str] | None

    def sort(
        self, cases: Sequence[Rows], date_order: str | None, borrowed: bool
    ) -> tuple[list[Rows], list[str]]:
        """Each case's rows in order, and notes on what had to be decided."""
        (order, moments), *rivals = self._readings(date_order).items()
        ordered, tied = self._sorted(cases, moments, order)
        for rival, rival_moments in rivals:
            if pair := self._difference(ordered, self._sorted(cases, rival_moments, rival)[0]):
                first, second = map(self._shown, pair)
                raise InputError(
                    f"{self.table.place(pair[0])}: {first!r} comes before {second!r} only if dates "
                    f"are {order}, and they may be {rival}; settle it with --date-order {order} "
                    f"or {rival}"
                )
        notes = [*self.times.notes, *time_notes(self.table, self.times, moments)]
        numeric = any(moment.scale == NUMERIC for moment in moments.values())
        if not date_order:
            notes += [f"dates were read as {order}"] if order and not rivals else []
            notes += self._doubts_of_numbers(ordered, moments) if numeric else []
        elif not order and not borrowed and (numeric or date_order != "ymd"):
            cause = "the times are numbers" if numeric else "no date leaves its order open"
            notes.append(f"--date-order {date_order} had no effect, as {cause}")
        if tied:
            notes.append(
                f"in {tied:,} of {len(cases):,} cases, different activities share a timestamp "
                "and keep the order of their rows"
            )
        return ordered, notes

    def _readings(self, date_order: str | None) -> dict[str, _Moments]:
        """The moments under each date order that fits every row, or under "" if none matters."""
        fixed: _Moments = {}
        unsettled, orders = [], set(DATE_ORDERS)
        for text in dict.fromkeys(self.times.texts):
            if possible := possible_orders(text):
                unsettled.append(text)
                orders &= set(possible)
            else:
                fixed[text] = spellings.try_moment(text, date_order or "dmy") or self._refuse(text)
        if not unsettled:
            return {"": fixed}
        readings, failures = {}, []
        for order in [date_order] if date_order else sorted(orders):
            try:
                readings[order] = fixed | {
                    text: spellings.try_moment(text, order) or self._refuse(text, order)
                    for text in unsettled
                }
            except InputError as failure:
                failures.append(str(failure))
        if not readings:
            raise InputError("; ".join(failures))
        name = self.table.header[self.times.columns[0]]
        declared = {o: readings[o] for o in readings.keys() & _declared_orders(name)}
        return declared or readings

    def _refuse(self, text: str, order: str = "") -> NoReturn:
        row = self.times.texts.index(text)
        place, text = self.table.place(row), self._shown(row)
        if order:
            raise InputError(f"{place}: {text!r} is no date in {order} order")
        problem = f"{text!r} is not a timestamp" if text else "the timestamp is empty"
        raise InputError(
            f"{place}: {problem}; correct it (as in 2024-01-31 14:30:00), name another "
            "--timestamp-column, or keep the order of the rows with --timestamp-column none"
        )

    def _sorted(
        self, cases: Sequence[Rows], moments: _Moments, order: str
    ) -> tuple[list[Rows], int]:
        """The sorted cases, and how many of them have a tie that nothing breaks."""
        at = list(map(moments.__getitem__, self.times.texts))
        mixed = len({moment.scale for moment in moments.values()}) > 1
        ordered, tied = [], 0
        for rows in cases:
            if mixed:
                self._require_one_scale(rows, at)
            if len(set(map(at.__getitem__, rows))) == len(rows):
                ordered.append(sorted(rows, key=at.__getitem__))
                continue
            keys = self._tie_keys(rows, at, order)
            ordered.append(sorted(rows, key=keys.__getitem__))
            tied += any(
                keys[a] == keys[b] and self.activities[a] != self.activities[b]
                for a, b in pairwise(ordered[-1])
            )
        return ordered, tied

    def _tie_keys(self, rows: Rows, at: list[Moment], order: str) -> dict[int, tuple[object, ...]]:
        keys: list[Sequence[object]] = [[at[row] for row in rows]]
        if self.positions:
            numbers = [int(n[1]) for row in rows if (n := _POSITION.fullmatch(self.positions[row]))]
            keys += [numbers] if len(numbers) == len(rows) else []
        if self.starts:
            # An event with no start that can be read took no time.
            keys.append([_start(self.starts.texts[row], order) or at[row] for row in rows])
        return dict(zip(rows, zip(*keys, strict=True), strict=True))

    def _require_one_scale(self, rows: Rows, at: list[Moment]) -> None:
        first = rows[0]
        for row in rows:
            if at[row].scale != at[first].scale:
                raise InputError(
                    f"{self.table.place(row)}: {self._shown(row)!r} is {at[row].scale}, but "
                    f"{self._shown(first)!r} in the same case is {at[first].scale}, so their "
                    "order is unknown"
                )

    def _doubts_of_numbers(self, ordered: list[Rows], values: _Moments) -> list[str]:
        """Numbers may be dates, which matters if all fit and some case would then differ."""
        dates = spellings.doubtful_dates(values)
        for order in spellings.fitting_orders(dates.values()) if dates else ():
            moments = {value: parse_moment(date, order) for value, date in dates.items()}
            if pair := self._difference(ordered, self._sorted(ordered, moments, order)[0]):
                return [
                    f"times such as {self._shown(pair[0])!r} were sorted as numbers; "
                    f"if they are dates, say so with --date-order {order}"
                ]
        return []

    def _difference(self, one: list[Rows], other: list[Rows]) -> tuple[int, int] | None:
        """The first rows at which two sortings show different events."""
        for a, b in zip(chain(*one), chain(*other), strict=True):
            if (self.activities[a], self.stages[a]) != (self.activities[b], self.stages[b]):
                return a, b
        return None

    def _shown(self, row: int) -> str:
        return " ".join(self.table.columns[i][row] for i in self.times.columns).strip()[:60]


def _declared_orders(name: str) -> list[str]:
    """A header may be the pattern of its dates, as `dd-MM-yyyy` is."""
    return [order for order, pattern in _ORDER_IN_HEADER.items() if pattern.search(name)]


def _start(text: str, order: str) -> Moment | None:
    return (
        None if possible_orders(text) and not order else spellings.try_moment(text, order or "dmy")
    )
