"""XES classifiers: the event attributes that together name an activity."""

import re
from collections.abc import Mapping, Sequence

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector
from netfold.formats.wording import listing

NAME = "concept:name"
LIFECYCLE = "lifecycle:transition"
TIME = "time:timestamp"
JOINER = "+"
"""Between the values of several keys, as in ProM and pm4py."""


def split_keys(keys: str) -> list[str]:
    """Keys are separated by spaces, with single quotes around one that holds a space."""
    return [quoted or bare for quoted, bare in re.findall(r"'([^']+)'|(\S+)", keys)]


def classifier_keys(classifier: str | None, declared: Mapping[str, Sequence[str]]) -> list[str]:
    """The keys of the declared classifier of this name, or else the keys that it spells out."""
    if classifier is None:
        return [NAME]
    return list(declared.get(classifier) or split_keys(classifier) or [classifier])


def add_classified(
    cases: CaseCollector,
    name: str,
    attributes: Mapping[str, str],
    events: Sequence[Mapping[str, object]],
    keys: Sequence[str],
) -> None:
    """Add a case whose events have the attributes of XES, and are named by `keys`."""
    activities = [_activity(event, keys, f"{cases.source}, case {name!r}") for event in events]
    stages, times = ([_text(event, key) for event in events] for key in (LIFECYCLE, TIME))
    cases.add(name, activities, attributes, stages, times)


def _activity(event: Mapping[str, object], keys: Sequence[str], place: str) -> str:
    values = [_text(event, key) for key in keys]
    if not all(values):
        raise InputError(
            f"{place}: an event has no {keys[values.index('')]!r} to name its "
            f"activity; --classifier takes keys of the event ({listing(event)})"
        )
    return JOINER.join(values)


def _text(event: Mapping[str, object], key: str) -> str:
    """Logs converted from frames hold NaN, which differs from itself, for a missing value."""
    value = event.get(key)
    return "" if value is None or (isinstance(value, float) and value != value) else str(value)
