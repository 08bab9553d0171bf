"""A shortcut for the regular XES that most tools write.

A call into Python for every attribute is most of the cost of reading a large log. Here one
pattern takes a whole event. It knows a single spelling and gives up on any other, which is
then left to the general reader.
"""

import re

from netfold.formats.xes.classifiers import LIFECYCLE, NAME, TIME

# The rest of a tag and the text after it. The parser still checks that the XML is well formed,
# and an attribute that does not close itself has an end tag, which no token takes.
_SKIP = "[^<]*+"
# A boolean, date, float, id, int or string, known by its first letter, as that is quicker.
_OPEN = '<[bdfis][a-z]*+ key="'
# Text that XML passes on unchanged: it has no reference, and no white space to normalise.
_VERBATIM = r'[^"&\t\n\r]'
_EVENT_ATTRIBUTE = (
    f'{_OPEN}(?:{NAME}" value="([^"]*+)'
    f'|{LIFECYCLE}" value="([^"]*+)'
    f'|{TIME}" value="([^"]*+)'
    f'|[^"]*+" value="){_SKIP}'
)
_TOKEN = re.compile(
    f"{_SKIP}(?:<event>{_SKIP}(?>(?:{_EVENT_ATTRIBUTE})*)</event>"
    f'|(<trace>{_SKIP}(?:{_OPEN}{_VERBATIM}*+" value="{_VERBATIM}*+"{_SKIP})*)'
    "|(</trace>)"
    "|.+)",
    re.DOTALL,
)
_VERBATIM_TEXT = re.compile(f"{_VERBATIM}*+")
_REFERENCE = re.compile(f'key="(?:{TIME}" value=")?[^"&]*+&')
_KEY_AND_VALUE = re.compile(f'{_OPEN}([^"]*+)" value="([^"]*+)"')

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
    if not _VERBATIM_TEXT.fullmatch(texts) or ("&" in xml and _REFERENCE.search(xml)):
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
