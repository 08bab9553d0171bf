"""Logs given in Python as lists of activity names."""

from collections.abc import Iterable, Mapping, Set
from itertools import islice

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector
from netfold.formats.files import limits
from netfold.logs.log import Log


def read_trace_lists(traces: object) -> Log:
    if not isinstance(traces, Iterable) or isinstance(traces, bytes | Mapping) or _is_file(traces):
        raise InputError(
            "a log is a file name, a data frame, a pm4py event log or a list of traces, "
            f"not {type(traces).__name__}"
        )
    cases = CaseCollector("the log")
    for number, trace in enumerate(traces, 1):
        cases.add(str(number), _activities(trace, f"the log, trace {number}"), {})
    return cases.log()


def _is_file(source: object) -> bool:
    return hasattr(source, "read")


def _activities(trace: object, place: str) -> list[str]:
    if not isinstance(trace, Iterable) or isinstance(trace, str | bytes | Mapping | Set):
        raise InputError(
            f"{place}: a trace is a list of activity names, such as ['a', 'b'], "
            f"not the {type(trace).__name__} {trace!r:.60}"
        )
    names = list(islice(trace, limits.TRACE_EVENTS + 1))
    for name in names:
        if not isinstance(name, str) or not name:
            raise InputError(f"{place}: an activity name is a non-empty string, not {name!r:.60}")
    # Subclasses, such as numpy's strings and enumerations, become plain text.
    return list(map(str.__str__, names))
