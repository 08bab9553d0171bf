"""Reading pm4py's event logs, through their own methods so that pm4py is not imported."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector, listing
from netfold.formats.options import LogOptions
from netfold.formats.xes.classifiers import JOINER, LIFECYCLE, NAME, classifier_keys
from netfold.logs.log import Log


def log_from_pm4py(log: Any, options: LogOptions) -> Log:
    """The cases of an `EventLog`, with its events in their given order."""
    keys = classifier_keys(options.classifier, log.classifiers)
    cases = CaseCollector("the log", options.lifecycle)
    for number, trace in enumerate(log, 1):
        if not hasattr(trace, "attributes"):
            raise InputError("an event stream has no cases; use pm4py.convert_to_event_log first")
        attributes = {str(key): str(value) for key, value in trace.attributes.items()}
        name = attributes.get(NAME) or str(number)
        activities = [_activity(event, keys, name) for event in trace]
        cases.add(name, activities, attributes, [_text(event, LIFECYCLE) for event in trace])
    return cases.log()


def _activity(event: Mapping[str, object], keys: list[str], case: str) -> str:
    values = [_text(event, key) for key in keys]
    if not all(values):
        raise InputError(
            f"the log, case {case!r}: an event has no {keys[values.index('')]!r} to name its "
            f"activity; --classifier takes keys of the event ({listing(event)})"
        )
    return JOINER.join(values)


def _text(event: Mapping[str, object], key: str) -> str:
    """Logs converted from frames hold NaN, which differs from itself, for a missing value."""
    value = event.get(key)
    return "" if value is None or (isinstance(value, float) and value != value) else str(value)
