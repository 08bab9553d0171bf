"""Reading MXML as a stream, with its fields under the keys that XES later gave them."""

from __future__ import annotations

from collections.abc import Iterable
from sys import intern

from netfold.formats.cases import CaseCollector, trace_too_long
from netfold.formats.files import limits
from netfold.formats.options import LogOptions
from netfold.formats.xes.classifiers import LIFECYCLE, NAME, TIME, add_classified, classifier_keys
from netfold.formats.xml.input import XmlFile, local_name
from netfold.logs.log import Log

_CASE, _EVENT = "ProcessInstance", "AuditTrailEntry"
_KEYS = {
    "WorkflowModelElement": NAME,
    "EventType": LIFECYCLE,
    "Timestamp": TIME,
    "Originator": "org:resource",
}


class MxmlReader:
    """Takes each field as its element closes, and each case likewise."""

    def __init__(self, file: XmlFile, options: LogOptions) -> None:
        self._file = file
        self._keys = classifier_keys(options.classifier, {})
        self._cases = CaseCollector(str(file.path), options)
        self._tags: list[str] = []
        self._xml: dict[str, str] = {}
        self._text: list[str] = []
        self._attributes: dict[str, str] = {}
        self._events: list[dict[str, str]] = []
        self._processes = self._instances = 0

    def read(self, chunks: Iterable[bytes]) -> Log:
        parser = self._file.parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        for chunk in chunks:
            self._file.feed(chunk)
        self._file.finish()
        mixed = f"the cases of {self._processes:,} processes were read as one log"
        return self._cases.log([mixed] if self._processes > 1 else [])

    def _start(self, tag: str, xml: dict[str, str]) -> None:
        tag = local_name(tag)
        if len(self._tags) >= limits.NESTING:
            raise self._file.too_deep()
        if tag == "Process":
            self._processes += 1
        elif tag == _CASE:
            if _CASE in self._tags:
                raise self._file.error(f"a <{_CASE}> is inside another")
            self._attributes = {NAME: xml["id"]} if xml.get("id") else {}
            self._events = []
        elif tag == _EVENT:
            if self._tags[-1] != _CASE:
                raise self._file.error(f"an <{_EVENT}> is outside a <{_CASE}>, so has no case")
            self._events.append({})
            if len(self._events) > limits.TRACE_EVENTS:
                raise trace_too_long(f"{self._file.path}, line {self._line}")
        self._tags.append(tag)
        self._xml = xml
        self._text.clear()

    def _end(self, _: str) -> None:
        tag, text = self._tags.pop(), "".join(self._text).strip()
        self._text.clear()
        if tag in _KEYS and self._tags[-1] == _EVENT:
            self._events[-1][_KEYS[tag]] = self._xml.get("unknowntype") or text
        elif tag == "Attribute" and _CASE in self._tags:
            owner = self._events[-1] if _EVENT in self._tags else self._attributes
            owner.setdefault(intern(self._xml.get("name", "")), text)
        elif tag == _EVENT and self._keys == [NAME] and not self._events[-1].get(NAME):
            raise self._file.error("the event has no <WorkflowModelElement> to name its activity")
        elif tag == _CASE:
            self._instances += 1
            name = self._attributes.get(NAME) or str(self._instances)
            add_classified(self._cases, name, self._attributes, self._events, self._keys)

    @property
    def _line(self) -> int:
        return self._file.parser.CurrentLineNumber
