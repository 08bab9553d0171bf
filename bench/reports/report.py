"""A report in the format that a file's extension names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from netfold import InputError
from netfold.bench.reports.page import html_page
from netfold.bench.reports.plots import cactus_plot
from netfold.bench.reports.standings import Standings
from netfold.bench.reports.tables import TABLES
from netfold.bench.text import as_markdown


def render(standings: Standings, path: Path, tables: Sequence[str] = ()) -> str:
    """The content for `path`. `tables` chooses among those of Markdown and CSV."""
    match path.suffix.lower():
        case ".md":
            return markdown_report(standings, tables)
        case ".csv":
            if len(tables) > 1:
                raise InputError(f"{path}: a CSV file holds one table, not {len(tables)}")
            return TABLES[tables[0] if tables else "scores"](standings).csv()
        case ".html":
            return html_page(standings)
        case ".svg":
            return cactus_plot(standings) + "\n"
    raise InputError(f"{path}: the extension must be .md, .csv, .html or .svg")


def markdown_report(standings: Standings, tables: Sequence[str] = ()) -> str:
    """Contradictions, the tables named or else all, and the setting."""
    sections = {"Contradictions": _bullets(map(str, standings.contradictions))}
    for name in tables or TABLES:
        table = TABLES[name](standings)
        sections[table.title] = table.markdown()
    sections["Setting"] = _bullets([*standings.setting, *standings.fairness, *standings.caveats])
    return "\n".join(f"## {title}\n\n{body}" for title, body in sections.items() if body)


def _bullets(lines: Iterable[str]) -> str:
    return "".join(f"- {as_markdown(line)}\n" for line in lines)
