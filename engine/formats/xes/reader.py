"""Reading XES (IEEE 1849) as a stream."""

from __future__ import annotations

import re
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from itertools import chain
from sys import intern

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector, trace_too_long
from netfold.formats.files import limits
from netfold.formats.files.reading import FilePath
from netfold.formats.options import LogOptions
from netfold.formats.wording import listing, object_centric
from netfold.formats.xes.classifiers import (
    JOINER,
    LIFECYCLE,
    NAME,
    TIME,
    classifier_keys,
    split_keys,
)
from netfold.formats.xes.mxml import MxmlReader
from netfold.formats.xes.plain import plain_traces
from netfold.formats.xml.input import XmlFile, local_name
from netfold.logs.log import Log

_Attributes = dict[str, str]
_LOG, _TRACE, _EVENT, _EVENT_ATTRIBUTE = range(4)
"""The number of elements around each of these."""

_OCEL_PARTS = ("events", "objects", "object-types", "event-types")
_MXML_ROOT = re.compile(rb"(?>(\s|<\?.*?\?>|<!--.*?-->|<!D[^>]*>)*)<(\w+:)?WorkflowLog\b", re.S)


def read_xml_log(path: FilePath, options: LogOptions) -> Log:
    """Read XES or its forerunner MXML, whichever the root element shows."""
    file = XmlFile(path)
    chunks = file.chunks(limits.STREAMED_BYTES)
    head = next(chunks)
    reader = MxmlReader if _MXML_ROOT.match(head) else _XesReader
    return reader(file, options).read(chain([head], chunks))


class _XesReader:
    """Only start tags reach Python: a trace is closed when the next one opens, or at the end."""

    def __init__(self, file: XmlFile, options: LogOptions) -> None:
        self._file = file
        self._classifier = options.classifier
        self._cases = CaseCollector(str(file.path), options)
        self._classifiers: dict[str, list[str]] = {}
        self._defaults: dict[str, _Attributes] = {"trace": {}, "event": {}}
        self._defaulted: Counter[str] = Counter()
        self._keys: list[str] = []
        self._traces = 0
        self._ancestors: deque[str] = deque()
        self._in_trace = False
        # The attributes of the open <trace> or <global>; None inside other children of the log.
        self._attributes: _Attributes | None = None
        self._events: list[_Attributes] = []
        self._lines: list[int] = []

    def read(self, chunks: Iterable[bytes]) -> Log:
        self._install_handlers()
        for chunk in chunks:
            head, first_end, rest = chunk.partition(b"</trace>")
            middle, last_end, tail = rest.rpartition(b"</trace>")
            self._file.feed(head + first_end)
            if not self._take_plain_traces(middle + last_end):
                self._file.feed(middle + last_end)
            self._file.feed(tail)
        self._file.finish()
        self._close_trace()
        return self._cases.log(
            f"{count:,} events have no {key} and take the log's default, "
            f"{self._defaults['event'][key]!r}"
            for key, count in self._defaulted.items()
        )

    def _take_plain_traces(self, xml: bytes) -> bool:
        """Read `xml` by the shortcut, if that is sure to give what the handlers would."""
        between_traces = len(self._ancestors) == _TRACE and self._file.between_tags
        if not between_traces or classifier_keys(self._classifier, self._classifiers) != [NAME]:
            return False
        traces = plain_traces(xml.decode(errors="replace"), self._default_stage)
        if traces is None:
            return False
        self._close_trace()
        self._file.feed_unheard(xml)
        for trace in traces:
            self._add_case(*trace)
        return True

    def _install_handlers(self) -> None:
        """`start` runs millions of times, so it is one closure that mostly returns at once."""
        parser, events, lines = self._file.parser, self._events, self._lines
        ancestors = self._ancestors
        push = ancestors.appendleft
        event: _Attributes | None = None

        def start(tag: str, xml: _Attributes) -> None:
            nonlocal event
            depth = len(ancestors)
            push(tag)
            if depth == _EVENT_ATTRIBUTE and event is not None:
                try:
                    event[xml["key"]] = xml["value"]
                except KeyError:  # Lists and containers have no value.
                    self._other_element(tag, xml, depth)
            elif depth == _EVENT and self._in_trace and (tag == "event" or tag.endswith(":event")):
                event = {}
                events.append(event)
                lines.append(parser.CurrentLineNumber)
                if len(lines) > limits.TRACE_EVENTS:
                    raise trace_too_long(f"{self._file.path}, line {lines[0]}")
            else:
                if depth <= _EVENT:
                    event = None
                self._other_element(tag, xml, depth)

        parser.StartElementHandler = start
        # The closing tag is the innermost, so `remove` pops it without entering Python.
        parser.EndElementHandler = ancestors.remove

    def _other_element(self, tag: str, xml: _Attributes, depth: int) -> None:
        name = local_name(tag)
        if depth >= limits.NESTING:
            raise self._file.too_deep()
        if depth == _LOG:
            if name != "log":
                raise self._file.error(f"this is not an XES log: it begins <{tag}>, not <log>")
        elif name == "event":
            raise self._file.error("an <event> is not directly inside a <trace>, so has no case")
        elif depth == _TRACE:
            self._child_of_log(name, xml)
        elif name == "trace":
            raise self._file.error("a <trace> is not directly inside the <log>")
        elif depth == _EVENT and self._attributes is not None and "key" in xml and "value" in xml:
            self._attributes[xml["key"]] = xml["value"]

    def _child_of_log(self, name: str, xml: _Attributes) -> None:
        self._close_trace()
        self._in_trace = name == "trace"
        self._attributes = None
        if name == "trace":
            self._attributes = {}
        elif name in _OCEL_PARTS:
            raise object_centric(self._file.path)
        elif name == "global":
            self._attributes = self._defaults.get(xml.get("scope", "event"))
        elif name == "classifier" and xml.get("scope", "event") == "event":
            self._classifiers[xml.get("name", "")] = split_keys(xml.get("keys", ""))

    def _close_trace(self) -> None:
        if not self._in_trace or self._attributes is None:
            return
        default_stage = self._default_stage
        stages = [event.get(LIFECYCLE, default_stage) for event in self._events]
        times = [event.get(TIME, "") for event in self._events]
        self._add_case(self._attributes.items(), self._activities(), stages, times)
        self._in_trace = False
        self._events.clear()
        self._lines.clear()

    def _add_case(
        self,
        own: Iterable[tuple[str, str]],
        activities: Sequence[str],
        stages: Sequence[str],
        times: Sequence[str],
    ) -> None:
        self._traces += 1
        attributes = self._defaults["trace"].copy()
        attributes.pop(NAME, None)  # A default would give many cases one name.
        for key, value in own:
            attributes[intern(key)] = intern(value)
        name = attributes.get(NAME) or str(self._traces)
        self._cases.add(name, activities, attributes, stages, times)

    @property
    def _default_stage(self) -> str:
        return self._defaults["event"].get(LIFECYCLE, "")

    def _activities(self) -> list[str]:
        if not self._keys and self._events:
            self._keys = self._chosen_keys()
        columns = [self._values(key) for key in self._keys]
        if len(columns) == 1:
            return columns[0]
        return [JOINER.join(values) for values in zip(*columns, strict=True)]

    def _chosen_keys(self) -> list[str]:
        keys = classifier_keys(self._classifier, self._classifiers)
        # Disco writes a key with spaces, such as "Activity code", without its quotes.
        whole = " ".join(keys)
        return [whole] if whole in self._events[0] else keys

    def _values(self, key: str) -> list[str]:
        values = [event.get(key, "") for event in self._events]
        if all(values):
            return values
        return [value or self._default(key, index) for index, value in enumerate(values)]

    def _default(self, key: str, index: int) -> str:
        default = self._defaults["event"].get(key)
        if key in self._events[index] or not default:
            raise self._unnamed(key, index)
        self._defaulted[key] += 1
        return default

    def _unnamed(self, key: str, index: int) -> InputError:
        event = self._events[index]
        cause = f"the event has {'an empty' if key in event else 'no'} {key!r} to name its activity"
        return self._file.error(
            f"{cause}; --classifier takes keys of the event ({listing(event)}) "
            f"or a classifier of the log ({listing(self._classifiers)})",
            self._lines[index],
        )
