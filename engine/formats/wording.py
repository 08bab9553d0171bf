"""Parts of messages that several readers share."""

from collections.abc import Iterable

from netfold.errors import InputError


def listing(names: Iterable[str], most: int = 20) -> str:
    """Names for a message, cut short if there are many."""
    shown = [repr(name[:60]) for name in names]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most)) or "none"


def object_centric(place: object, verdict: str = "this is") -> InputError:
    return InputError(
        f"{place}: {verdict} an object-centric log (OCEL), which has no cases; flatten it on one "
        "object type first, as pm4py.ocel_flattening does, and save that as XES or CSV"
    )
