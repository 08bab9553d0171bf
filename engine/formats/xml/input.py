"""Streaming an XML file through expat, in any encoding and with no entities."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pyexpat import ExpatError, ParserCreate, XMLParserType, errors

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.formats.files.decoding import marked_encoding, refuse_html, require_codec
from netfold.formats.files.reading import EmptyFileError, FilePath, read_chunks

_DECLARATION = re.compile(rb"<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.:-]+)""")
_CUT_SHORT = {errors.XML_ERROR_NO_ELEMENTS, errors.XML_ERROR_UNCLOSED_TOKEN}


class XmlFile:
    """A file and its parser. Set handlers on `parser`, `feed` it the `chunks`, then `finish`."""

    def __init__(self, path: FilePath) -> None:
        self.path = path
        self.parser: XMLParserType = ParserCreate("utf-8")
        self.parser.StartCdataSectionHandler = self._note_cdata
        self.parser.StartDoctypeDeclHandler = self._refuse_definitions
        self._fed = self._unparsed = 0
        self._has_cdata = False

    def error(self, cause: str, line: int | None = None) -> InputError:
        """An error at this line, or at the one being parsed."""
        return InputError(f"{self.path}, line {line or self.parser.CurrentLineNumber}: {cause}")

    def too_deep(self) -> InputError:
        return self.error(f"elements are nested deeper than the limit of {limits.NESTING}")

    @property
    def between_tags(self) -> bool:
        """Whether all that was fed is parsed, so that no tag, comment or CDATA is left open."""
        return self._unparsed == 0 and not self._has_cdata

    def feed(self, xml: bytes, *, last: bool = False) -> None:
        if not (xml or last):
            return
        try:
            self.parser.Parse(xml, last)
        except ExpatError as error:
            raise self.error(_explained(error), error.lineno) from error
        self._fed += len(xml)
        # The index is -1 while expat waits for more, and wraps where a C long has 32 bits.
        index = self.parser.CurrentByteIndex
        self._unparsed = self._unparsed + len(xml) if index == -1 else (self._fed - index) % 2**32
        if self._unparsed > limits.TAG_BYTES:
            raise self.error(f"a tag is longer than the limit of {limits.TAG_BYTES >> 20} MiB")

    def feed_unheard(self, xml: bytes) -> None:
        """Check whole elements and count their lines, without calling the handlers."""
        parser = self.parser
        handlers = parser.StartElementHandler, parser.EndElementHandler
        parser.StartElementHandler = parser.EndElementHandler = None
        self.feed(xml)
        parser.StartElementHandler, parser.EndElementHandler = handlers

    def finish(self) -> None:
        self.feed(b"", last=True)

    def chunks(self, limit: int) -> Iterator[bytes]:
        """The document in UTF-8, whatever the file's own encoding."""
        chunks = read_chunks(self.path, limit)
        head = next(chunks, b"")
        encoding = self._encoding(head)
        if encoding != "utf-8":
            chunks = self._recoded(chain([head], chunks), encoding)
            head = next(chunks, b"")
        start = head[:4096].decode(errors="ignore")
        refuse_html(start, self.path)
        if not head.strip():
            raise EmptyFileError(f"{self.path}: the file is empty")
        if not head.lstrip().startswith(b"<"):
            raise InputError(f"{self.path}: this is not XML; it begins {start.strip()[:40]!r}")
        # The declaration has served, and expat would refuse one that follows a blank line.
        declaration = _DECLARATION.match(head, head.index(b"<"))
        yield head.replace(declaration[0], b"", 1) if declaration else head
        yield from chunks

    def _encoding(self, head: bytes) -> str:
        if marked := marked_encoding(head):
            return marked
        declared = _DECLARED_ENCODING.match(head)
        name = declared[1].decode() if declared else "utf-8"
        require_codec(name, f"{self.path}, line 1")
        name = codecs.lookup(name).name
        # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if name.startswith("utf-") else name

    def _recoded(self, chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
        lines = 1
        try:
            for text in codecs.iterdecode(chunks, encoding):
                lines += text.count("\n")
                yield text.encode()
        except UnicodeDecodeError as error:
            line = lines + error.object.count(b"\n", 0, error.start)
            raise self.error(f"the text is not {encoding}, as the file claims", line) from error

    def _note_cdata(self) -> None:
        self._has_cdata = True

    def _refuse_definitions(
        self, name: str, system: str | None, public: str | None, internal: bool
    ) -> None:
        # With an unread DTD, expat would drop unknown entities from attributes without a word.
        if system or public or internal:
            raise self.error(
                "a DTD is not read and XML entities are not expanded; remove the DOCTYPE"
            )


def local_name(tag: str) -> str:
    """A tag without its namespace prefix."""
    return tag.rpartition(":")[2]


def _explained(error: ExpatError) -> str:
    cause = errors.messages[error.code]
    if cause in _CUT_SHORT:
        return "the XML ends too early; the file may be cut short"
    if cause == errors.XML_ERROR_INVALID_TOKEN:
        return (
            f"broken XML at column {error.offset + 1}: a bare & or <, a control character, "
            "or text that is not in the declared encoding (UTF-8 if none is declared)"
        )
    return f"broken XML at column {error.offset + 1}: {cause}"
