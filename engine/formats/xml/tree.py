"""A small XML document as a tree whose elements know their line."""

from __future__ import annotations

from dataclasses import dataclass, field

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.formats.files.reading import FilePath
from netfold.formats.xml.input import XmlFile, local_name


@dataclass(eq=False, slots=True)
class Element:
    """An element, with no namespace in its tag."""

    file: XmlFile
    line: int
    tag: str
    attributes: dict[str, str]
    children: list[Element] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def get(self, attribute: str) -> str:
        return self.attributes.get(attribute, "")

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def child(self, tag: str) -> Element | None:
        return next((child for child in self.children if child.tag == tag), None)

    def value(self) -> str:
        """The content of a label, which tools put in <text>, <value>, an attribute, or bare."""
        holder = self.child("text") or self.child("value") or self
        return holder.get("value") or "".join(holder.texts)

    def error(self, cause: str) -> InputError:
        return self.file.error(cause, self.line)


def read_tree(path: FilePath) -> Element:
    """The root element of the file."""
    file = XmlFile(path)
    ancestors = [Element(file, 1, "", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(ancestors) > limits.NESTING:
            raise file.too_deep()
        element = Element(file, file.parser.CurrentLineNumber, local_name(tag), attributes)
        ancestors[-1].children.append(element)
        ancestors.append(element)

    file.parser.buffer_text = True
    file.parser.StartElementHandler = start
    file.parser.EndElementHandler = lambda _: ancestors.pop()
    file.parser.CharacterDataHandler = lambda text: ancestors[-1].texts.append(text)
    for chunk in file.chunks(limits.LOADED_BYTES):
        file.feed(chunk)
    file.finish()
    return ancestors[0].children[0]
