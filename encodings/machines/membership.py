"""Whether a given net is a deterministic state machine."""

from __future__ import annotations

from collections import Counter

from netfold.nets.net import Net


def why_no_machine(net: Net) -> str | None:
    """What keeps the net out of the class, if anything does."""
    if sum(net.initial) != 1 or (net.final is not None and sum(net.final) != 1):
        return "a state machine has one token, at the start and at the end"
    for t in net.transitions:
        if any([weight for _, weight in arcs] != [1] for arcs in (t.consumes, t.produces)):
            return f"transition {t.name} does not move one token from one place to one place"
    choices = Counter((t.consumes[0][0], t.label) for t in net.transitions)
    for (place, label), count in choices.items():
        if count > 1:
            return f"place {net.places[place]} has {count} transitions for {label or 'no label'!r}"
    sources = {place for place, _ in choices}
    for t in net.transitions:
        target = t.produces[0][0]
        if t.label is None and not (net.final and net.final[target] and target not in sources):
            return f"the silent transition {t.name} does not end a case"
    return None
