"""Dates whose day and month a spreadsheet has swapped.

Under a month-first locale, `03/11/2025` becomes a date cell for 11 March, while `14/11/2025` stays
text. So no date cell has a day above 12, and every text cell has. The reverse happens too.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from operator import itemgetter

import numpy as np

from netfold.formats.tables.grouping import Cases
from netfold.formats.tables.spellings import Respelling, fitting_orders, try_moment
from netfold.formats.tables.table import Cells
from netfold.formats.tables.timestamps import OPEN_DATE

_DATE_CELL = re.compile(r"(\d{4})-(\d\d)-(\d\d)([ T][\d:.]+)?")
_SUSPECT_CELLS, _SUSPECT_TEXTS = 0.9, 0.5
"""The shares that must show the sign, for a warning. By chance 0.4 and 0.6 would."""


def unswapped(
    name: str, cells: Cells, cases: Cases, has_date_cells: bool
) -> tuple[Respelling, tuple[str, ...]]:
    """The dates put right, if that is certain, and a note if there is any sign.

    It is certain if every value shows the sign, and the cases do not get longer in all.
    """
    if not set(map(itemgetter(slice(4, 5)), cells.tolist())) > {"-"}:
        return {}, ()
    values = dict.fromkeys(cells)
    dates = list(filter(None, map(_DATE_CELL.fullmatch, values)))
    texts = list(filter(None, map(OPEN_DATE.match, values)))
    low = [date for date in dates if int(date[3]) <= 12]
    high = [text for text in texts if max(int(text[1]), int(text[3])) > 12]
    swapped = {x[0]: f"{x[1]}-{x[3]}-{x[2]}{x[4] or ''}" for x in low if x[2] != x[3]}
    is_suspect = len(low) >= _SUSPECT_CELLS * len(dates) and len(high) >= _SUSPECT_TEXTS * len(
        texts
    )
    if not (swapped and high and is_suspect):
        return {}, ()
    written, meant = next(iter(swapped.items()))
    if has_date_cells and len(low) + len(high) == len(dates) + len(texts):
        for order in fitting_orders([text.string for text in texts])[:1]:
            seconds = {x: int(m.seconds) for x in values if (m := try_moment(x, order))}
            mended = {x: int(m.seconds) for x in swapped if (m := try_moment(swapped[x]))}
            if _duration(cells, cases, seconds | mended) <= _duration(cells, cases, seconds):
                return swapped, (
                    f"a spreadsheet swapped day and month in the date cells of {name!r}, and left "
                    f"days above 12 as text; they were swapped back, as in {meant[:10]} for "
                    f"{written[:10]}",
                )
    return {}, (
        f"day and month may be swapped in {name!r}, which was read as it stands: dates like "
        f"{written!r} have days up to 12, and those like {high[0].string!r} the later ones; if a "
        "spreadsheet has opened this table, read the original CSV instead",
    )


def _duration(cells: Cells, cases: Cases, seconds: Mapping[str, int]) -> float:
    """Of all cases together."""
    times = np.array([seconds.get(text, np.nan) for text in cells])
    first, last = np.full((2, len(cases)), np.nan)
    np.fmin.at(first, cases.of_row, times)
    np.fmax.at(last, cases.of_row, times)
    return float(np.nansum(last - first))
