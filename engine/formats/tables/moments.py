"""Reading a whole column of timestamps, with few calls of `parse_moment`.

The stem of a timestamp is its text with the digits of the clock set to 0, so that all times of
one day share it. Only stems are parsed, and the clocks are added to them as arrays.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netfold.formats.tables.table import Cells, Mask, Rows, numbered
from netfold.formats.tables.timestamps import HALF_OF_DAY, NAMED_ZONE, UNDATED, Moment

_Numbers = NDArray[np.int64]
_DIGITS = 18
"""What a 64-bit integer always holds."""
_LARGEST = 4 * 10**_DIGITS
_ROWS_AT_ONCE = 1 << 16
_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_CLOCK = re.compile(
    rb"(?:[^:]*[ T\x80-\xff])?(?P<hour>00?):(?P<minute>00)"
    rb"(?::(?P<second>00)(?:[.,](?P<part>0{1,18}))?)?(?![0:.,])",
    re.IGNORECASE,
)
_NUMBER = re.compile(rb"(?P<whole>0{1,19})(?:[.,](?P<part>0{1,18}))?")


class Moments(NamedTuple):
    """One for each row. Those of one scale sort by `seconds`, then by `parts`."""

    seconds: _Numbers
    parts: _Numbers
    scales: list[str]
    """The scales that occur, where "" stands for a text that is no time."""
    scale_of: Rows

    def on(self, *scales: str) -> Mask:
        return np.array([scale in scales for scale in self.scales], bool)[self.scale_of]

    @property
    def unread(self) -> Mask:
        return self.on("")

    @property
    def dated(self) -> Mask:
        return ~self.on("", *UNDATED)

    def directions(self, before: Rows, after: Rows) -> _Numbers:
        """For each pair of rows: 1 if time goes on, -1 if it goes back, 0 if equal or unread."""
        seconds, parts = (np.sign(x[after] - x[before]) for x in (self.seconds, self.parts))
        unread = self.unread
        return np.where(unread[before] | unread[after], 0, np.where(seconds, seconds, parts))

    def patched(self, rows: Mask, other: Moments) -> Moments:
        """With the moments of `other` in these rows."""
        if not rows.any():
            return self
        names = [*self.scales, *other.scales]
        name_of = np.where(rows, other.scale_of + len(self.scales), self.scale_of)
        scales = list(dict.fromkeys(compress(names, np.bincount(name_of))))
        scale_of = np.array([scales.index(x) if x in scales else 0 for x in names], np.intp)
        seconds = np.where(rows, other.seconds, self.seconds)
        return Moments(seconds, np.where(rows, other.parts, self.parts), scales, scale_of[name_of])


@dataclass(frozen=True)
class Stems:
    """Row `r` lies `seconds[r]` and `parts[r]` after the stem `texts[of_row[r]]`."""

    cells: Cells
    texts: list[str]
    of_row: Rows
    seconds: _Numbers
    parts: _Numbers

    @classmethod
    def of(cls, cells: Cells) -> Stems:
        numbers: dict[bytes, int] = {}
        of_row = np.empty(len(cells), np.intp)
        seconds, parts = np.zeros((2, len(cells)), np.int64)
        for first in range(0, len(cells), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            joined = "\0".join(cells[rows].tolist()).encode(errors="replace")
            if joined.count(0) >= len(of_row[rows]):
                return cls.whole(cells)
            stems, stem_of = numbered(_strip_clocks(joined, seconds[rows], parts[rows]))
            of_row[rows] = np.array([numbers.setdefault(x, len(numbers)) for x in stems])[stem_of]
        return cls(cells, [stem.decode() for stem in numbers], of_row, seconds, parts)

    @classmethod
    def whole(cls, cells: Cells) -> Stems:
        """Each text is its own stem."""
        nothing = np.zeros(len(cells), np.int64)
        return cls(cells, *numbered(cells.tolist()), nothing, nothing)

    def read(self, parse: Callable[[str], Moment | None]) -> Moments:
        moments = [parse(text) or Moment(0, "", "") for text in self.texts]
        if all(map(_fits_integers, moments)):
            parts = [int(moment.fraction.ljust(_DIGITS, "0")) for moment in moments]
        elif self.seconds.any() or self.parts.any():
            return self.whole(self.cells).read(parse)
        else:
            ranks = {time: n for n, time in enumerate(sorted({moment[:2] for moment in moments}))}
            parts = [ranks[moment[:2]] for moment in moments]
        seconds = [int(min(max(moment.seconds, -_LARGEST), _LARGEST)) for moment in moments]
        scales, scale_of = numbered([moment.scale for moment in moments])
        return Moments(
            np.array(seconds, np.int64)[self.of_row] + self.seconds,
            np.array(parts, np.int64)[self.of_row] + self.parts,
            scales,
            scale_of[self.of_row],
        )


def _fits_integers(moment: Moment) -> bool:
    seconds = moment.seconds
    return abs(seconds) < _LARGEST and seconds == int(seconds) and len(moment.fraction) <= _DIGITS


def _strip_clocks(joined: bytes, seconds: _Numbers, parts: _Numbers) -> list[bytes]:
    """The stems of texts that zero bytes divide. What they lose is put in `seconds` and `parts`.

    Texts that differ only in their digits have one shape, and so their clocks in one position.
    """
    letters = np.frombuffer(joined, np.uint8).copy()
    starts = np.append(0, np.flatnonzero(letters == 0) + 1)
    shapes, shape_of = numbered(joined.translate(_SHAPE).split(b"\0"))
    groups = np.split(shape_of.argsort(kind="stable"), np.bincount(shape_of).cumsum()[:-1])
    for shape, rows in zip(shapes, groups, strict=True):
        found, text = _NUMBER.fullmatch(shape) or _CLOCK.match(shape), shape.decode().lower()
        # The offset of a named zone depends on the time of day.
        if found is None or NAMED_ZONE.search(text):
            continue
        fields = found.groupdict()
        spans = {name: range(*found.span(name)) for name in fields}
        value = {name: _number_at(letters, starts[rows], span) for name, span in spans.items()}
        if "whole" in fields:
            whole, plain = value["whole"], value["whole"] < _LARGEST
        else:
            hour, minute, second = value["hour"], value["minute"], value["second"]
            hours = 12 if HALF_OF_DAY.search(text) else 24
            whole = (hour % hours * 60 + minute) * 60 + second
            plain = (hour < hours + (hours == 12)) & (minute < 60) & (second < 60)
        rows = rows[plain]
        seconds[rows] = whole[plain]
        parts[rows] = value["part"][plain] * 10 ** (_DIGITS - len(spans["part"]))
        letters[starts[rows, None] + [at for span in spans.values() for at in span]] = ord("0")
    return letters.tobytes().split(b"\0")


def _number_at(letters: NDArray[np.uint8], starts: Rows, span: range) -> NDArray[np.uint64]:
    number = np.zeros(len(starts), np.uint64)
    for position in span:
        number = number * 10 + (letters[starts + position] - ord("0"))
    return number
