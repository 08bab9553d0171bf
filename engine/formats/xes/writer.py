"""Writing a log as XES."""

from collections.abc import Iterator
from functools import cache

from netfold.formats.xes.classifiers import NAME
from netfold.formats.xml.output import DECLARATION, escaped
from netfold.logs.log import Log

_HEAD = f"""{DECLARATION}
<log xes.version="1.0" xes.features="" xmlns="http://www.xes-standard.org/">
  <extension name="Concept" prefix="concept" uri="http://www.xes-standard.org/concept.xesext"/>
  <classifier name="Activity" keys="{NAME}"/>
"""


def xes_pieces(log: Log) -> Iterator[str]:
    """The document, a case at a time."""
    event = cache(lambda activity: f"    <event>{_string(NAME, activity)}</event>\n")
    yield _HEAD
    for case in log.cases:
        others = sorted(item for item in case.attributes.items() if item[0] != NAME)
        attributes = "".join(f"    {_string(*item)}\n" for item in [(NAME, case.name), *others])
        yield f"  <trace>\n{attributes}{''.join(map(event, case.trace))}  </trace>\n"
    yield "</log>\n"


def _string(key: str, value: str) -> str:
    return f'<string key="{escaped(key)}" value="{escaped(value)}"/>'
