"""Holding the order of a case's events, where the format gives one, to their timestamps."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from netfold.formats.tables.timestamps import Moment, parse_moment, possible_orders


def plainly_in_order(times: Sequence[str]) -> bool:
    """A quick test that most cases pass: no times at all, or ISO times that never go back."""
    try:
        moments = list(map(datetime.fromisoformat, times))
        return moments == sorted(moments)
    except (ValueError, TypeError):
        return not any(times)


def moments_of(times: Sequence[str]) -> list[Moment | None]:
    """None stands for a time that is missing, unreadable, or open to two date orders."""
    moments: list[Moment | None] = [None] * len(times)
    for position, text in enumerate(times):
        if text and not possible_orders(text):
            with suppress(ValueError):
                moments[position] = parse_moment(text)
    return moments


def time_order(moments: Sequence[Moment | None]) -> list[int]:
    """The positions, stably sorted by time. An event with no time follows its predecessor."""
    keys = []
    last: tuple[object, ...] = ()
    for moment in moments:
        last = moment[:2] if moment else last
        keys.append(last)
    return sorted(range(len(keys)), key=keys.__getitem__)
