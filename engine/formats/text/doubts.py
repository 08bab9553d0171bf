"""Signs that a text log is not one trace a line, with white space between the names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from netfold.errors import InputError
from netfold.formats.files.reading import FilePath
from netfold.formats.options import LogOptions
from netfold.formats.tables.headers import header_score
from netfold.formats.tables.spellings import is_date
from netfold.logs.log import Log

_ADVICE = "a .txt log has one trace a line; name the file .csv or .tsv, or give its --separator"
_ARROW = re.compile(r"[-=\N{EN DASH}\N{EM DASH}]+>|[→⇒⟶➔➜]|^>+$")
_LINES = 30


def refuse_table(first_line: str, path: FilePath) -> None:
    """Spreadsheets save tab-separated tables as .txt, and each row would pass for a trace."""
    unquoted = re.sub(r'"[^"]*"|#.*', "", first_line)
    if header_score(re.split("[\t,;|]", unquoted), LogOptions()) == 2:
        raise InputError(f"{path}, line 1: this is the header of a table, but {_ADVICE}")


def table_note(lines: Iterable[str]) -> str | None:
    """A note if the first lines look like a table, under any header or none."""
    filled = (line.strip("\r\n") for line in lines if line.strip() and line[0] != "#")
    head = [line[:2000] for line in islice(filled, _LINES)]
    for separator in ("\t", ";", ",", "|", None):
        rows = [[cell.strip(' "') for cell in line.split(separator)] for line in head]
        for width, count in Counter(map(len, rows)).most_common(1):
            even = [row for row in rows if len(row) == width]
            if width > 1 and 2 * count > len(rows) and _is_table(even, separator):
                return f"this looks like a table, but {_ADVICE}"
    return None


def layout_notes(log: Log) -> list[str]:
    """A note if something other than white space seems to stand between the activities."""
    arrows = [name for name in log.activities if _ARROW.search(name) and " " not in name]
    suspects = [name for name in arrows if not all(_ARROW.split(name))]
    # A name such as "open->closed" may be meant: in a few traces, or in a row of its like.
    likes = set(arrows)
    chains = [trace for trace in log.variants if not likes.isdisjoint(trace)]
    chains = [trace for trace in chains if len(trace) == 1 or not likes.issuperset(trace)]
    if 2 * len(chains) > len(log.variants):
        suspects += arrows
    joined = [name for name in log.activities if "," in name or ";" in name]
    if 2 * len(joined) > len(log.activities):
        suspects += joined
    if not suspects:
        return []
    advice = "; remove the arrows" if suspects[0] in arrows else ""
    return [
        f"only white space separates activities, so {suspects[0][:60]!r} is one activity{advice}"
    ]


def _is_table(rows: Sequence[Sequence[str]], separator: str | None) -> bool:
    """Rows of one width are a table if a column holds dates, or the first row is a header."""
    header, *body = rows
    columns = list(zip(*body, strict=True))
    if not body or any(all(map(is_date, column)) for column in columns):
        return bool(body)
    if not set(header).isdisjoint(cell for row in body for cell in row):
        return False
    if separator is None:
        return header_score(header, LogOptions()) == 2
    numbered = [all(re.search(r"\d", cell) for cell in column) for column in columns]
    unlike_its_cells = any(numbered) and not re.search(r"\d", "".join(header))
    return unlike_its_cells or header_score(header, LogOptions()) > 0
