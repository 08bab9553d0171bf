"""Lines of names separated by white space: the syntax of text logs and relation files."""

import re
from collections.abc import Iterable

from netfold.errors import InputError

_NEEDS_CARE = re.compile(r"""["'“„#,;]""")
_TOKEN = re.compile(
    r"""(?: "(?P<escaped>(?:[^"\\]|\\.)*)"
          | '(?P<literal>[^']*+)'
          | [“„](?P<curly>[^“”]*+)[“”]
        )(?=\s|$|\#)
      | (?P<bare>\S+)""",
    re.VERBOSE,
)
_BARE = re.compile(r"""[^\s"'“„#<,;|][^\s",;|]*""")
_ESCAPE = re.compile(r"""\\(["\\nrt]|u[0-9a-fA-F]{4})""")
_UNESCAPED = {'"': '"', "\\": "\\", "n": "\n", "r": "\r", "t": "\t"}
_ESCAPED = {character: "\\" + letter for letter, character in _UNESCAPED.items()}


def split_names(line: str, place: str, *, expected: int = 0) -> list[str]:
    """The names before any comment.

    After `expected` names a `#word` is surely a comment. Where no number is expected it might
    be a name, and is refused.
    """
    if not _NEEDS_CARE.search(line):
        return line.split()
    names: list[str] = []
    for token in _TOKEN.finditer(line):
        bare = token["bare"]
        if bare is None:
            names.append(_unquoted(token))
        elif bare == "#" or (bare[0] == "#" and len(names) in (0, expected)):
            break
        else:
            names.append(_checked(bare, place))
    return names


def join_names(names: Iterable[str]) -> str:
    """A line that `split_names` reads back as these names."""
    return " ".join(map(_spelled, names))


def _unquoted(token: re.Match[str]) -> str:
    if token["escaped"] is None:
        return token["literal"] or token["curly"] or ""
    return _ESCAPE.sub(
        lambda escape: _UNESCAPED.get(escape[1]) or chr(int(escape[1][1:], 16)), token["escaped"]
    )


def _checked(bare: str, place: str) -> str:
    if bare[0] in '"“„':
        problem = "opens a quote that is not closed, or not followed by white space"
    elif bare[0] == "#":
        problem = "may be a name or a comment; quote the name, or put a space after the #"
    elif bare[-1] in ",;":
        problem = f"ends with {bare[-1]!r}; separate names by white space alone, or quote the name"
    else:
        return bare
    raise InputError(f"{place}: {bare[:60]!r} {problem}")


def _spelled(name: str) -> str:
    if not name:
        raise InputError("an activity with an empty name cannot be written")
    if name.isprintable() and _BARE.fullmatch(name):
        return name
    return '"' + "".join(map(_escaped, name)) + '"'


def _escaped(character: str) -> str:
    if character.isprintable() or character in _ESCAPED or ord(character) > 0xFFFF:
        return _ESCAPED.get(character, character)
    return f"\\u{ord(character):04x}"
