"""Times whose meaning only their column or a pattern shows, spelled again for `parse_moment`."""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from importlib import import_module

import numpy as np

from netfold.errors import InputError
from netfold.formats.tables.timestamps import (
    DATE_ORDERS,
    NUMBER,
    TIME_OF_DAY,
    UNDATED,
    YEARLESS,
    Moment,
    parse_moment,
)

Respelling = dict[str, str]
"""Some of a column's values, each with its clearer spelling."""

_CLOCK = r"(?:[ T]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?|(?P<time>\s+\d\d?:.*))?"
_YEAR_FIRST = re.compile(rf"((?:19|20|99)\d\d|1899)(\d\d)(\d\d){_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)(\d\d)((?:19|20|99)\d\d){_CLOCK}")
_SHORT_YEAR = re.compile(r"(\d\d?)(\d\d)(\d\d)")
_NO_YEAR = re.compile(r"(\d\d?)\.(\d\d?)")
_MIDNIGHT = re.compile(r"[\sT]+(0?0[:.]00([:.]00([.,]0+)?)?|12:00(:00)?\s*[aA][mM])(?![\d:.,]).*")
DAY_ZERO = re.compile(r"^(1899-12-3[01]|19[07]0-01-0[01]|\d+[./]\d+[./](1899|1900))[\sT]+")
_PLAIN_CLOCK = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}")
"""The commonest spelling, which is known without parsing it."""
_DURATION = re.compile(r"-?(P[\dT][\dA-Z.]+|(?>(\d[\d.,:]*\s*([^\W\d]+[.,]?\s*)?)+))")
# Versions such as 1.2.10, and names such as set_2_3, would pass for dates without one of these.
_SIGN_OF_DATE = re.compile(
    r"(19|20)\d\d|\d:\d\d|\d/\d\d?/\d\d"
    r"|^(\d\d[-.]\d\d[-.]\d\d|\d\d?[- ]?[^\W\d_]{3}[- ]?\d\d)(\s|$)"
)
_CENTURIES = range(-2_400_000_000, 4_200_000_000)
_SPAN_OF_A_UNIT = 15
"""Numbers within this factor of each other cannot be Unix times in two units."""
_SERIAL_ZERO = date(1899, 12, 30)
_SERIAL_ONE = "1900-01-01 00:00:00"
"""What a spreadsheet makes of 24:00."""
DATE_DIRECTIVE = re.compile("%[YyGmbBdjcx]")
UNMATCHED = "unmatched"


def by_pattern(values: Collection[str], pattern: str) -> list[str]:
    """The values in ISO 8601, as a `strptime` pattern reads them, or else `UNMATCHED`."""
    try:
        if "%" not in pattern:
            raise ValueError("it has no directive")
        read = import_module("pandas").to_datetime
        times = read(list(values), format=pattern, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(
            f"--timestamp-format takes a strptime pattern such as '%d.%m.%Y %H:%M', "
            f"not {pattern!r}: {error}"
        ) from None
    start = 0 if DATE_DIRECTIVE.search(pattern) else len("1900-01-01T")
    texts = np.datetime_as_string(times.tz_localize(None).to_numpy()).tolist()
    return [UNMATCHED if text == "NaT" else text[start:] for text in texts]


def compact_dates(values: Collection[str]) -> Respelling:
    """`31012024` or `20240131`, perhaps with a time, if every value is such a date."""
    for shape in (_YEAR_LAST, _YEAR_FIRST):
        dates = _respelled(shape, values)
        if any(map(is_date, dates.values())) and fitting_orders(dates.values()):
            return dates
    return {}


def doubtful_dates(values: Collection[str]) -> Respelling:
    """`310124` or `31.01`, if every value has that shape. They may just as well be numbers."""
    # A spreadsheet drops a leading zero, but five digits throughout are its serial days.
    short = any(len(value) == 6 for value in values) and _respelled(_SHORT_YEAR, values)
    return short or _respelled(_NO_YEAR, values)


def fitting_orders(dates: Collection[str]) -> list[str]:
    return [order for order in DATE_ORDERS if all(try_moment(text, order) for text in dates)]


def unix_unit(text: str) -> int | None:
    """The power of ten by which a Unix time since 1979 counts finer than seconds."""
    number = _number(text) or 0
    return next((power for power in (0, 3, 6, 9) if 3e8 <= number / 10**power < 4.2e9), None)


def is_serial(text: str) -> bool:
    """Whether this may be a spreadsheet's count of days, between 1982 and 2064."""
    return 30_000 <= (_number(text) or 0) < 60_000


def is_count_of_time(text: str) -> bool:
    return is_serial(text) or unix_unit(text) is not None


def in_seconds(values: Collection[str]) -> Respelling:
    """Unix times in one unit, if the values are in several."""
    with suppress(ValueError):
        if max(map(float, values)) < _SPAN_OF_A_UNIT * min(map(float, values)):
            return {}
    units = {}
    for value in values:
        if (unit := unix_unit(value)) is not None:
            units[value] = unit
        elif _number(value) not in (0, -1):
            return {}
    if len(set(units.values())) < 2:
        return {}
    return {text: f"{Decimal(text.replace(',', '.')).scaleb(-n):f}" for text, n in units.items()}


def is_date(text: str) -> bool:
    """Whether this is on its face a date of our times, in some order."""
    if len(text) > 80 or not _SIGN_OF_DATE.search(text):
        return False
    moments = (try_moment(text, order) for order in DATE_ORDERS)
    return any(m and m.scale not in UNDATED and m.seconds in _CENTURIES for m in moments)


def is_yearless(text: str) -> bool:
    moments = (try_moment(text, order) for order in DATE_ORDERS)
    return any(moment and moment.scale == YEARLESS for moment in moments)


def is_duration(text: str) -> bool:
    return bool(_DURATION.fullmatch(text) or NUMBER.fullmatch(text))


def is_clock(text: str) -> bool:
    if _PLAIN_CLOCK.fullmatch(text):
        return True
    moment = try_moment(text)
    return moment is not None and moment.scale == TIME_OF_DAY


def bare_day(text: str) -> str | None:
    """The date without the midnight that spreadsheets add; None if it has a time of its own."""
    if is_serial(text):
        days, part = divmod(Decimal(text.replace(",", ".")), 1)
        return None if part else str(_SERIAL_ZERO + timedelta(int(days)))
    day = _MIDNIGHT.sub("", text)
    return None if re.search(r":|\d{4}\s\d\d?\.\d\d", day) else day


def clocks(values: Collection[str]) -> Respelling | None:
    """The values as times of day that can follow a date; None if some value is none."""
    digits = max(map(len, values), default=0)
    spelled = {value: _clock(DAY_ZERO.sub("", value), digits) for value in values}
    if _SERIAL_ONE in spelled and not all(map(DAY_ZERO.match, values)):
        spelled[_SERIAL_ONE] = "24:00"
    if all(map(is_clock, spelled.values())):
        return spelled
    spelled |= {value: clock for value in values if (clock := _part_of_day(value))}
    return spelled if all(map(is_clock, spelled.values())) else None


def try_moment(text: str, order: str = "dmy") -> Moment | None:
    try:
        return parse_moment(text, order)
    except ValueError:
        return None


def _clock(text: str, digits: int) -> str:
    """`14.30`, `143000` and `1430` with colons. `digits` is the column's longest value."""
    if text.isdecimal() and (digits in (5, 6) or (digits == 4 and len(text) >= 3)):
        return ":".join(re.findall("..", text.zfill(digits + digits % 2)))
    if re.match(r"\d\d?\.\d\d(\.\d\d([.,]\d+)?)?(\s|$)", text):
        return text.replace(".", ":", 2)
    return text


def _part_of_day(text: str) -> str | None:
    part = _number(text)
    if part is None or not 0 <= part <= 1:
        return None
    seconds, milliseconds = divmod(round(part * 86_400_000), 1000)
    return f"{seconds // 3600}:{seconds // 60 % 60}:{seconds % 60}.{milliseconds:03}"


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def _respelled(shape: re.Pattern[str], values: Collection[str]) -> Respelling:
    dates = {}
    for value in values:
        if not (found := shape.fullmatch(value)):
            return {}
        day = "-".join(field.zfill(2) for field in found.groups()[:3])
        time = found.groupdict("")
        if time.get("hour"):
            day += f" {time['hour']}:{time['minute']}:{time['second'] or '00'}"
        dates[value] = day + time.get("time", "")
    return dates
