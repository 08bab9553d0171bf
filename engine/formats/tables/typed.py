"""Cells that have a type, as text."""


def cell_text(value: object, encoding: str = "utf-8") -> str:
    """A missing cell turns integers into floats, but case 7 is not 7.0."""
    if isinstance(value, float) and (value.is_integer() or value != value):
        return f"{value:.0f}" if value == value else ""
    if isinstance(value, bytes):
        return value.decode(encoding, "backslashreplace")
    return "" if value is None else str(value)
