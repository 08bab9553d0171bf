"""A shortcut for the regular XES that most tools write.

A call into Python for every attribute is most of the cost of reading a large log. Here one
pattern takes a whole event. It knows a single spelling and gives up on any other, which is
then left to the general reader.
"""

import re
from typing import NamedTuple

from netfold.formats.xes.classifiers import LIFECYCLE, NAME

_OPEN = r'\s*+<(?:string|date|int|float|boolean|id) key="'
_CLOSE = r'" ?/>'
# Text that XML passes on unchanged: it has no reference, and no white space to normalise.
_VERBATIM = r'[^"&\t\n\r]'
_EVENT_ATTRIBUTE = (
    f'{_OPEN}(?:{NAME}" value="({_VERBATIM}++)'
    f'|{LIFECYCLE}" value="({_VERBATIM}++)'
    f'|(?!{NAME}"|{LIFECYCLE}")[^"&]*+" value="[^"]*+){_CLOSE}'
)
_TOKEN = re.compile(
    rf"\s*+(?:<event>(?:{_EVENT_ATTRIBUTE})*\s*+</event>"
    rf'|(<trace>(?:{_OPEN}{_VERBATIM}*+" value="{_VERBATIM}*+{_CLOSE})*)'
    r"|(</trace>)"
    r"|.+)",
    re.DOTALL,
)
_KEY_AND_VALUE = re.compile(r'key="([^"]*)" value="([^"]*)"')


class PlainTrace(NamedTuple):
    attributes: list[tuple[str, str]]
    activities: list[str]
    stages: list[str]


def plain_traces(xml: str, default_stage: str) -> list[PlainTrace] | None:
    """The traces, if `xml` is only whole traces in the plain spelling with every event named."""
    traces = []
    trace = None
    for activity, stage, opening, closing in _TOKEN.findall(xml):
        if activity and trace:
            trace.activities.append(activity)
            trace.stages.append(stage or default_stage)
        elif opening and not trace:
            trace = PlainTrace(_KEY_AND_VALUE.findall(opening), [], [])
        elif closing and trace:
            traces.append(trace)
            trace = None
        else:
            return None
    return None if trace else traces
