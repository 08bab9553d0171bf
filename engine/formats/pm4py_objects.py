"""Exchanging logs and nets with pm4py, which netfold itself never needs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from netfold.errors import InputError, NetfoldError
from netfold.formats.cases import CaseCollector, listing
from netfold.formats.classifiers import JOINER, LIFECYCLE, NAME, classifier_keys
from netfold.formats.options import LogOptions
from netfold.logs.log import Log
from netfold.nets.net import Marking, Net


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


def net_to_pm4py(net: Net) -> tuple[Any, Any, Any]:
    """pm4py's net, initial marking and final marking. The last is empty if the net has none."""
    try:
        from pm4py.objects.petri_net import obj
        from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to
    except ImportError as error:
        raise NetfoldError("converting a net needs pm4py: pip install pm4py") from error

    result = obj.PetriNet("net")
    places = [obj.PetriNet.Place(name) for name in net.places]
    result.places.update(places)
    for transition in net.transitions:
        node = obj.PetriNet.Transition(transition.name, transition.label)
        result.transitions.add(node)
        for place, weight in transition.consumes:
            add_arc_from_to(places[place], node, result, weight)
        for place, weight in transition.produces:
            add_arc_from_to(node, places[place], result, weight)

    def marking(tokens: Marking) -> Any:
        return obj.Marking({places[index]: count for index, count in enumerate(tokens) if count})

    return result, marking(net.initial), marking(net.final or ())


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
