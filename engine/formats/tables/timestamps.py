"""Timestamps as people and programs spell them, read into values that sort by time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import NamedTuple

DATE_ORDERS = ("dmy", "mdy", "ymd")


class Moment(NamedTuple):
    """Seconds, then the digits after the point, which sort as text at any precision.

    Only moments on the same `scale` can be compared.
    """

    seconds: int | Decimal
    fraction: str
    scale: str


ZONED, LOCAL = "a time with a zone", "a time with no zone"
NUMERIC, TIME_OF_DAY, YEARLESS = "a number", "a time of day", "a date with no year"
UNDATED = (NUMERIC, TIME_OF_DAY, YEARLESS)
_LEAP_YEAR = "2000"
DAY = 86_400
_GAP_DAYS = 20 * 365
_PRESENT_DAY = 50 * 365
"""Any day of our times will do, counted from 1970."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?([eE][+-]?\d{1,3})?")
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d[T ](?!24)\d\d:?\d\d:?\d\d(?:[.,](\d+))?(Z|[+-]\d\d:?\d\d)?")
# The marks of a 12-hour clock, for the morning and for the afternoon.
_MORNING = r"a\.?\s?m\b\.?|vorm\.|dop\.|π\.?μ\.?|öö|오전|午前|上午|ص"
_AFTERNOON = r"p\.?\s?m\b\.?|nachm\.|odp\.|μ\.?μ\.?|ös|오후|午後|下午|م"
HALF_OF_DAY = re.compile(rf"(?<![a-z])(?:{_MORNING}|(?P<afternoon>{_AFTERNOON}))")
_TIME_OF_DAY = re.compile(
    r"""(?<!\d) (?P<hour>\d\d?) :(?P<minute>\d\d?)
        (?: :(?P<second>\d\d?) (?:[.,:](?P<fraction>\d+))? )?
        \s* (?: (?:utc|gmt)? (?P<sign>[+-]) (?P<hours>\d\d?) :? (?P<minutes>\d\d)? )?""",
    re.VERBOSE,
)
_HOUR_ALONE = re.compile(r"(^|\s)\d\d?$")
_COLON_TIME = re.compile(r"(?<![\d+-])\d+:")
"""The colon of an offset, as in `+01:00`, does not count."""
_DOTTED_TIME = re.compile(r"(?<=\d),?\s+(\d\d?)\.(\d\d)(?:\.(\d\d))?(?=([.,]\d+)?([\s+-]|$))")
NAMED_ZONE = re.compile(
    r"\b(a(frica|merica|ntarctica|rctic|sia|tlantic|ustralia)|brazil|canada|chile|etc|europe"
    r"|indian|mexico|pacific|us)/[\w/+-]+"
)
_ZONE_REMARK = re.compile(r"\[[\w/+-]*\]$|\([a-z ]*\)$")
_FIELD = re.compile(r"\d+|[^\W\d_]+|[+:]")
_GLUED_DATE = re.compile(r"^(\d+[-./]\w+[-./]\d+|\d\d?[a-z]{3}\d+)[-:_t](?=\d\d?[.:]\d\d)")
_DAY_AND_MONTH = re.compile(r"\d\d?[-./]\d\d?\.?(\s|$)")
OPEN_DATE = re.compile(r"(?<![\d:./-])(\d\d?)([-./]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")

# English, German, French, Spanish, Italian, Dutch and Portuguese, by their first letters.
_MONTH_PREFIXES = (
    "jan ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_PREFIXES, 1) for name in names.split()}
_FILLER = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|t|at|of|de|um|uhr|st|nd|rd|th|[年月日년월일]"
)
_ZONE_LETTERS = re.compile(r"[a-z]{1,3}t|msk|wib|wita")
# Abbreviations with several meanings, such as CST and IST, are left out.
_ZONE_HOURS = (
    {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1}
    | {"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
    | {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
    | {"jst": 9, "aest": 10, "aedt": 11}
)


def possible_orders(text: str) -> tuple[str, ...]:
    """The date orders that this spelling leaves open; none if it settles the order itself."""
    found = OPEN_DATE.search(text)
    if found is None:
        return DATE_ORDERS[:2] if _DAY_AND_MONTH.match(text) and not NUMBER.fullmatch(text) else ()
    year_may_lead = found[2] == "-" and len(found[1]) == len(found[4])
    return DATE_ORDERS if year_may_lead else DATE_ORDERS[:2]


def parse_moment(text: str, order: str = "dmy") -> Moment:
    """Raise ValueError unless all of the text is understood."""
    if iso := _ISO.fullmatch(text):
        elapsed = datetime.fromisoformat(text if iso[2] else text + "Z") - _EPOCH
        seconds = elapsed.days * 86400 + elapsed.seconds
        return Moment(seconds, (iso[1] or "").rstrip("0"), ZONED if iso[2] else LOCAL)
    if NUMBER.fullmatch(text):
        return Moment(Decimal(text.replace(",", ".")), "", NUMERIC)
    text = text.lower().replace("\N{MINUS SIGN}", "-")
    zone = NAMED_ZONE.search(text)
    moment = _spelled_moment(_ZONE_REMARK.sub("", NAMED_ZONE.sub("", text)), order)
    return _in_zone(moment, zone[0]) if zone and moment.scale == LOCAL else moment


def _in_zone(local: Moment, name: str) -> Moment:
    """Of the hour that comes twice when the clocks go back, the first is meant."""
    from zoneinfo import ZoneInfo

    if name not in _zone_names():
        raise ValueError("no such zone")
    days, seconds = divmod(int(local.seconds), DAY)
    day = date.fromordinal(_EPOCH.toordinal() + days)
    clock = datetime(day.year, day.month, day.day) + timedelta(seconds=seconds)
    offset = ZoneInfo(_zone_names()[name]).utcoffset(clock) or timedelta()
    return Moment(local.seconds - int(offset.total_seconds()), local.fraction, ZONED)


@cache
def _zone_names() -> dict[str, str]:
    from zoneinfo import available_timezones

    return {name.lower(): name for name in available_timezones()}


def placeholder_dates(moments: Mapping[str, Moment]) -> set[str]:
    days = {t: int(m.seconds) // DAY for t, m in moments.items() if m.scale not in UNDATED}
    odd = placeholder_days(days.values())
    return {text for text, day in days.items() if day in odd}


def placeholder_days(days: Iterable[int]) -> set[int]:
    """A day or two that lie decades from all the rest, and further from the present."""
    eras: list[list[int]] = []
    for day in sorted(set(days)):
        if not eras or day - eras[-1][-1] > _GAP_DAYS:
            eras.append([])
        eras[-1].append(day)
    eras.sort(key=lambda era: abs(era[-1] - _PRESENT_DAY))
    return {day for era in eras[1:] if len(era) <= 3 for day in era}


def _spelled_moment(text: str, order: str) -> Moment:
    text = _GLUED_DATE.sub(r"\1 ", text)
    if half := HALF_OF_DAY.search(text):
        before, after = text[: half.start()].rstrip(), text[half.end() :]
        is_hour_alone = _HOUR_ALONE.search(before) and not _COLON_TIME.search(text)
        text = f"{before}:00 {after}" if is_hour_alone else f"{before} {after}"
    if not _COLON_TIME.search(text):
        text = _DOTTED_TIME.sub(lambda time: f" {time[1]}:{time[2]}:{time[3] or 0}", text)
    seconds, fraction, offset, scale = 0, "", None, LOCAL
    if time := _TIME_OF_DAY.search(text):
        seconds, fraction, offset = _seconds(time, half), time["fraction"] or "", _offset(time)
        text = f"{text[: time.start()]} {text[time.end() :]}"
    fields = []
    for field in _FIELD.findall(text):
        if field in _ZONE_HOURS:
            offset = _ZONE_HOURS[field] * 3600 if offset is None else offset
        elif _FILLER.fullmatch(field):
            continue
        elif time and _ZONE_LETTERS.fullmatch(field) and not _named_month(field):
            scale, ahead = _unknown_zone(field)
            seconds -= ahead if offset is None else 0
        else:
            fields.append(field)
    if offset is not None:
        seconds, scale = seconds - offset, ZONED
    if time and not fields:
        return Moment(seconds, fraction.rstrip("0"), TIME_OF_DAY)
    if len(fields) == 2 and fields[0].isdigit() and len(fields[0]) <= 2:
        fields, scale = [*fields, _LEAP_YEAR], YEARLESS
        order = "mdy" if order == "ymd" else order
    seconds += (_date(fields, order) - _EPOCH.date()).days * 86400
    return Moment(seconds, fraction.rstrip("0"), scale)


def _unknown_zone(letters: str) -> tuple[str, int]:
    """A scale of its own, since times in one zone sort alike wherever that zone lies.

    Daylight time, such as CDT, is on the scale of its standard time, and an hour ahead of it.
    """
    is_daylight = letters.endswith("dt")
    standard = f"{letters[:-2]}st" if is_daylight else letters
    return f"a time in {standard.upper()}", 3600 * is_daylight


def _seconds(time: re.Match[str], half: re.Match[str] | None) -> int:
    hour, minute, second = (int(time[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 60 or (hour, minute) > ((12, 59) if half else (24, 0)):
        raise ValueError("no such time of day")
    if half:
        hour = hour % 12 + (12 if half["afternoon"] else 0)
    return (hour * 60 + minute) * 60 + second


def _offset(time: re.Match[str]) -> int | None:
    if not time["sign"]:
        return None
    seconds = int(time["hours"]) * 3600 + int(time["minutes"] or 0) * 60
    return seconds if time["sign"] == "+" else -seconds


def _date(fields: list[str], order: str) -> date:
    if len(fields) == 1 and len(fields[0]) == 8:
        return date.fromisoformat(fields[0])
    if len(fields) != 3 or any(field.isdigit() and len(field) > 4 for field in fields):
        raise ValueError("not a date")
    if not fields[0].isdigit():
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif not fields[1].isdigit() and (order != "ymd" or len(fields[2]) == 4):
        order = "dmy"
    day, month, year = (fields[order.index(part)] for part in "dmy")
    return date(_year(year), _named_month(month) or int(month), int(day))


def _named_month(field: str) -> int | None:
    return _MONTHS.get(field[:4]) or _MONTHS.get(field[:3])


def _year(field: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    return int(field) if len(field) > 2 else 1969 + (int(field) - 69) % 100
