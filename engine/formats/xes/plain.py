"""A shortcut for the regular XES that most tools write.

A call into Python for every attribute is most of the cost of reading a large log. Here one
pattern takes a whole event. It knows a single spelling and gives up on any other, which is
then left to the general reader.
"""

import re

from netfold.formats.xes.classifiers import LIFECYCLE, NAME, TIME

_OPEN = r'\s*+<(?:string|date|int|float|boolean|id) key="'
_CLOSE = r'" ?/>'
# Text that XML passes on unchanged: it has no reference, and no white space to normalise.
_VERBATIM = r'[^"&\t\n\r]'
_EVENT_ATTRIBUTE = (
    f'{_OPEN}(?:{NAME}" value="([^"]*+)'
    f'|{LIFECYCLE}" value="([^"]*+)'
    f'|{TIME}" value="([^"]*+)'
    f'|[^"&]*+" value="[^"]*+){_CLOSE}'
)
_TOKEN = re.compile(
    rf"\s*+(?:<event>(?:{_EVENT_ATTRIBUTE})*\s*+</event>"
    rf'|(<trace>(?:{_OPEN}{_VERBATIM}*+" value="{_VERBATIM}*+{_CLOSE})*)'
    r"|(</trace>)"
    r"|.+)",
    re.DOTALL,
)
_VERBATIM_TEXT = re.compile(f"{_VERBATIM}*+")
_KEY_AND_VALUE = re.compile(r'key="([^"]*)" value="([^"]*)"')

PlainTrace = tuple[list[tuple[str, str]], list[str], list[str], list[str]]
"""The attributes of a case, and the activity, stage and time of each of its events."""


def plain_traces(xml: str, default_stage: str) -> list[PlainTrace] | None:
    """The traces, if `xml` is only whole traces in the plain spelling with every event named."""
    # One list for each group of the pattern, with an entry or None for each token.
    parts, stride = _TOKEN.split(xml), _TOKEN.groups + 1
    activities, stages, times, openings, closings = (parts[i::stride] for i in range(1, stride))
    stages = [default_stage if stage is None else stage for stage in stages]
    times = [time or "" for time in times]
    texts = "".join(filter(None, {*activities, *stages}))
    if not _VERBATIM_TEXT.fullmatch(texts) or "&" in "".join(times):
        return None
    if closings and not closings[-1]:
        return None
    traces = []
    start = 0
    while start < len(openings):
        end = closings.index("</trace>", start)
        events = slice(start + 1, end)
        names = activities[events]
        if not (openings[start] and all(names)):
            return None
        traces.append(
            (_KEY_AND_VALUE.findall(openings[start]), names, stages[events], times[events])
        )
        start = end + 1
    return traces
