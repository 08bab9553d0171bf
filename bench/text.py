"""Keeping users' text as text, in each format that would otherwise act on it."""

from __future__ import annotations

import html
import re

# An underscore between two letters or digits means nothing in Markdown; `www.` starts a link.
_MARKDOWN = re.compile(r"[\\`*\[\]|~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_LIST_MARK = re.compile(r"^(\d*)([-+.)])(?= )")


def printable(text: str) -> str:
    """One line with no control characters, which a terminal would obey and XML forbids."""
    return "".join(char if char.isprintable() else " " for char in text)


def as_markup(text: str) -> str:
    """For HTML and SVG, between tags or in an attribute."""
    return html.escape(printable(text))


def as_markdown(text: str) -> str:
    escaped = _LIST_MARK.sub(r"\1\\\2", _MARKDOWN.sub(r"\\\g<0>", printable(text).strip()))
    return html.escape(escaped, quote=False)


def as_spreadsheet_cell(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
