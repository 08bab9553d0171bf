"""Cells that have a type, as text."""

from datetime import timedelta

_EXACT_INTEGERS = 2**53
"""A float beyond this has lost digits, which its exponent then shows."""


def cell_text(value: object, encoding: str = "utf-8") -> str:
    """A missing cell turns integers into floats, but case 7 is not 7.0."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < _EXACT_INTEGERS:
            return f"{value:.0f}"
        return str(value) if value == value else ""
    if isinstance(value, timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.seconds, 60)
        fraction = f".{value.microseconds:06}" if value.microseconds else ""
        return f"{24 * value.days + minutes // 60}:{minutes % 60:02}:{seconds:02}{fraction}"
    if isinstance(value, bytes):
        return value.decode(encoding, "backslashreplace")
    return "" if value is None else str(value)
