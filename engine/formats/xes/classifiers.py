"""XES classifiers: the event attributes that together name an activity."""

import re
from collections.abc import Mapping, Sequence

NAME = "concept:name"
LIFECYCLE = "lifecycle:transition"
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
