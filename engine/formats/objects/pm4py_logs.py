"""Reading pm4py's event logs, through their own methods so that pm4py is not imported."""

from __future__ import annotations

from typing import Any

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector
from netfold.formats.options import LogOptions
from netfold.formats.xes.classifiers import NAME, add_classified, classifier_keys
from netfold.logs.log import Log


def log_from_pm4py(log: Any, options: LogOptions) -> Log:
    """The cases of an `EventLog`, with its events in their given order."""
    keys = classifier_keys(options.classifier, log.classifiers)
    cases = CaseCollector("the log", options)
    for number, trace in enumerate(log, 1):
        if not hasattr(trace, "attributes"):
            raise InputError("an event stream has no cases; use pm4py.convert_to_event_log first")
        attributes = {str(key): str(value) for key, value in trace.attributes.items()}
        name = attributes.get(NAME) or str(number)
        add_classified(cases, name, attributes, trace, keys)
    return cases.log()
