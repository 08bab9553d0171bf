"""Relation files: one pair of activities a line."""

from typing import Literal

from netfold.errors import InputError
from netfold.formats.files.atomic import write_atomically
from netfold.formats.files.decoding import read_text
from netfold.formats.files.reading import FilePath
from netfold.formats.text.names import join_names, split_names
from netfold.logs.relation import Relation


def read_relation(
    path: FilePath,
    kind: Literal["independence", "dependence"],
    *,
    text_encoding: str | None = None,
) -> Relation:
    """Read the pairs that are independent, or those that are dependent, as `kind` says."""
    if kind not in ("independence", "dependence"):
        raise InputError(f"a relation is 'independence' or 'dependence', not {kind!r}")
    # No code page is assumed: a misread name would match no activity, and nothing would show it.
    lines = read_text(path, text_encoding).lines()
    pairs = (_pair(line, f"{path}, line {number}") for number, line in enumerate(lines, 1))
    build = Relation.independence if kind == "independence" else Relation.dependence
    return build(filter(None, pairs), str(path))


def relation_text(relation: Relation, comment: str = "") -> str:
    """The comment, then the pairs in sorted order."""
    lines = [f"# {line}".rstrip() for line in comment.splitlines()]
    lines += map(join_names, sorted(relation.pairs))
    return "".join(f"{line}\n" for line in lines)


def write_relation(relation: Relation, path: FilePath, comment: str = "") -> None:
    """Write a file that `read_relation` reads back, given the same kind."""
    write_atomically(path, relation_text(relation, comment))


def _pair(line: str, place: str) -> list[str]:
    names = split_names(line, place, expected=2)
    if len(names) not in (0, 2):
        hint = "put quotes around a name with spaces" if names[1:] else "separate them by a space"
        raise InputError(
            f"{place}: expected two activities but found {len(names)} in {line.strip()[:80]!r}; "
            + hint
        )
    if "" in names:
        raise InputError(f"{place}: an activity has an empty name")
    return names
