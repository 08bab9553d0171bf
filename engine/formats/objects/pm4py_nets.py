"""Handing a net to pm4py, which netfold itself never needs."""

from __future__ import annotations

import warnings
from typing import Any

from netfold.errors import NetfoldError
from netfold.nets.bare import BareNet, Marking


def net_to_pm4py(net: BareNet) -> tuple[Any, Any, Any]:
    """pm4py's net, initial marking and final marking. The last is empty if the net has none."""
    try:
        from pm4py.objects.petri_net import obj
        from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to
    except ImportError as error:
        raise NetfoldError("converting a net needs pm4py: pip install pm4py") from error

    if net.final is None:
        warnings.warn(
            "this net has no final marking, so pm4py gets an empty one and will find fitting "
            "cases unfit; use discover(..., complete_traces=True), or explore",
            stacklevel=3,
        )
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
