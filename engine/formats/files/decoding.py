"""From the bytes of a file to its lines of text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

from netfold.errors import InputError
from netfold.formats.files.reading import FilePath, read_bytes

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_HTML = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--((?!-->).)*-->\s*)*<(!doctype\s+html|html|head|body)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
# Either real UTF-8 around a damaged byte, or whole words of another script.
_NOT_WESTERN = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x80-\xff]{4}")
_XML = re.compile(r"\s*<(\?xml\s|log\s+xes|log\s+xmlns|WorkflowLog|pnml[\s>])")


@dataclass(frozen=True)
class Text:
    """A text file that is known to decode, and what the user should hear about that."""

    content: bytes
    encoding: str
    notes: tuple[str, ...] = ()

    def lines(self) -> Iterator[str]:
        """The lines, with their ends. Only CR and LF end a line."""
        lines = io.TextIOWrapper(io.BytesIO(self.content), self.encoding, newline="")
        # Files that were joined end to end have byte-order marks in the middle.
        return map(str.lstrip, lines, repeat("\ufeff"))


def read_text(path: FilePath, encoding: str | None, *, western: bool = False) -> Text:
    """Decode by the file's own mark, else `encoding`, else UTF-8, else, if `western`, cp1252."""
    content = read_bytes(path)
    if encoding is not None:
        require_codec(encoding, "--text-encoding")
    marked = marked_encoding(content)
    text = Text(content, marked or encoding or "utf-8")
    if marked and encoding and not marked.startswith(codecs.lookup(encoding).name[:6]):
        text = Text(content, marked, (f"read as {marked}, as the file is marked, not {encoding}",))
    line = _undecodable_line(text)
    if line and western and not (marked or encoding or _NOT_WESTERN.search(content)):
        note = f"line {line} is not UTF-8, so cp1252 was assumed; --text-encoding sets another"
        assumed = Text(content, "cp1252", (note,))
        if not _undecodable_line(assumed):
            text, line = assumed, None
    if line:
        raise InputError(
            f"{path}, line {line}: the text is not {text.encoding}; save the file as UTF-8, "
            "or name its encoding with --text-encoding (such as cp1252)"
        )
    _require_plain(content[:4096].decode(text.encoding, "ignore"), path)
    return text


def marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) // 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) // 2 and 0 not in odd:
        return "utf-16-be"
    return None


def require_codec(encoding: str, place: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{place}: {encoding!r} is not a known text encoding") from None


def refuse_html(head: str, path: FilePath) -> None:
    if _HTML.match(head):
        raise InputError(
            f"{path}: this is an HTML page; a download may have saved the page and not the file"
        )


def _require_plain(head: str, path: FilePath) -> None:
    refuse_html(head, path)
    if _XML.match(head):
        raise InputError(
            f"{path}: this is XML, not plain text; an XES log must be named .xes, and MXML .mxml"
        )
    if "\0" in head:
        raise InputError(f"{path}: this is binary data, not text: it holds zero bytes")


def _undecodable_line(text: Text) -> int | None:
    if text.encoding == "utf-8" and text.content.isascii():
        return None
    try:
        text.content.decode(text.encoding)
    except UnicodeDecodeError as error:
        return text.content.count(b"\n", 0, error.start) + 1
    return None
