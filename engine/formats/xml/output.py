"""Users' text inside XML."""

import re

from netfold.errors import InputError

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""The characters that XML 1.0 cannot hold, even as references."""

# Parsers turn literal tabs and line ends into spaces or LF, so those are escaped too.
_REFERENCES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {character: f"&#{ord(character)};" for character in "\t\n\r"}
)


def escaped(text: str) -> str:
    """The text as element content, or as the inside of a double-quoted attribute."""
    if found := FORBIDDEN.search(text):
        raise InputError(
            f"cannot write {text!r}: XML cannot hold the character U+{ord(found[0]):04X}"
        )
    return text.translate(_REFERENCES)
