"""The files that make up a log: one, several, or those in a folder or a ZIP archive."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from netfold.errors import InputError
from netfold.formats.files.reading import FilePath, Member, format_suffix, member_names
from netfold.formats.options import LogKind
from netfold.formats.wording import listing, object_centric

Paths = FilePath | Sequence[FilePath]

_KIND_OF_SUFFIX: dict[str, LogKind] = {
    ".xes": "xes",
    ".csv": "table",
    ".tsv": "table",
    ".txt": "text",
    ".xlsx": "workbook",
    ".xlsm": "workbook",
    ".xls": "workbook",
    ".parquet": "parquet",
    ".mxml": "xes",
    ".xml": "xes",
}
_OCEL_SUFFIXES = (".jsonocel", ".xmlocel", ".ocel", ".json", ".sqlite")
_PAPERWORK = re.compile(
    r"(^|/)(__MACOSX/|_temporary/|_delta_log/|\.[^./]|~\$|(read.?me|licen[cs]e)[^/]*\.txt$)", re.I
)
"""The files in an archive or a folder that only come with its data."""


class Part(NamedTuple):
    """A file, or an object in memory."""

    content: Any
    kind: LogKind
    name: str
    """Within its folder or archive, or else as it was given."""
    holder: str = ""
    """What holds it: "folder", "archive" or nothing."""


def listed(source: object) -> object:
    """Several paths or frames as a tuple. Any other source stays what it is, or becomes a list."""
    if isinstance(source, Iterator):
        source = list(source)
    if isinstance(source, list | tuple | set) and source and all(map(_is_part, source)):
        return tuple(sorted(source, key=_naturally) if isinstance(source, set) else source)
    return list(source) if isinstance(source, tuple) else source


def paths_of(source: object) -> tuple[FilePath, ...]:
    """Of a `listed` source: its paths, or none if any of it is in memory."""
    items = source if isinstance(source, tuple) else (source,)
    return items if all(isinstance(item, str | os.PathLike) for item in items) else ()


def name_of(source: object) -> str:
    """What messages call a source."""
    first, *others = paths_of(listed(source)) or ("the log",)
    if len(others) == 1:
        return f"{first} and {others[0]}"
    return f"{first} and {len(others):,} more" if others else str(first)


def files_of(source: object) -> list[str]:
    """The files on disk that a source names, as far as they can be told without reading them."""
    files = []
    for path in paths_of(tuple(source) if isinstance(source, list) else source):
        names = [""]
        if _is_folder(path):
            with suppress(InputError):
                names = _logs_among(_names_below(path), path, "folder")
        files += [str(Path(path, name)) if name else os.fspath(path) for name in names]
    return files


def parts_of(source: object) -> list[Part]:
    """Of a `listed` source. A file that would be read twice is refused."""
    if not isinstance(source, tuple):
        return _parts(source, "the frame")
    parts = [part for n, item in enumerate(source, 1) for part in _parts(item, f"frame {n}")]
    seen: set[str] = set()
    for path in (part.content for part in parts if part.kind != "frame"):
        if (real := os.path.realpath(path)) in seen:
            raise InputError(f"{path}: this file is given twice, which would double its events")
        seen.add(real)
    return parts


def _is_part(item: object) -> bool:
    """Text that names no log is more likely a trace that was written as one word."""
    if isinstance(item, str):
        return format_suffix(item) in (*_KIND_OF_SUFFIX, ".zip") or _is_folder(item)
    return isinstance(item, os.PathLike) or hasattr(type(item), "columns")


def _is_folder(path: FilePath) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 - Path takes "" for ".", and raises for long names


def _parts(item: object, frame_name: str) -> list[Part]:
    if not isinstance(item, str | os.PathLike):
        if hasattr(type(item), "columns"):
            return [Part(item, "frame", frame_name)]
        return [Part(item, "pm4py" if hasattr(item, "classifiers") else "objects", "the log")]
    if _is_folder(item):
        return [
            part._replace(name=f"{name}/{part.name}" if part.holder else name, holder="folder")
            for name in _logs_among(_names_below(item), item, "folder")
            for part in _parts(Path(item, name), frame_name)
        ]
    if os.fspath(item).lower().endswith(".zip"):
        members = [Member(item, x) for x in _logs_among(member_names(item), item, "archive")]
        return [Part(member, _kind(member), member.name, "archive") for member in members]
    return [Part(item, _kind(item), str(item))]


def _kind(path: FilePath) -> LogKind:
    suffix = format_suffix(path)
    if suffix in _OCEL_SUFFIXES:
        raise object_centric(path, f"{suffix} is not read, and suggests")
    if suffix not in _KIND_OF_SUFFIX:
        raise InputError(
            f"{path}: the name of a log must end in {', '.join(_KIND_OF_SUFFIX)}, "
            "with or without .gz, or in .zip, or be that of a folder"
        )
    return _KIND_OF_SUFFIX[suffix]


def _names_below(folder: FilePath) -> list[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot read: {error.strerror}")

    names = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not _PAPERWORK.search(f"{name}/")]
        names += [Path(parent, name).relative_to(folder).as_posix() for name in files]
    return names


def _logs_among(names: list[str], path: FilePath, holder: str) -> list[str]:
    """In natural order. Published logs often have their description beside them, as XML or JSON."""
    names = [name for name in names if not _PAPERWORK.search(name)]
    best = {*_KIND_OF_SUFFIX, *[".zip"] * (holder == "folder")} - {".xml"}
    for suffixes in (best, [".xml"], _OCEL_SUFFIXES):
        if logs := [name for name in names if format_suffix(name) in suffixes]:
            return sorted(logs, key=_naturally)
    raise InputError(
        f"{path}: the {holder} must hold a log, but holds none. Its files are {listing(names)}"
    )


def _naturally(name: object) -> list[Any]:
    """So that part 2 comes before part 10."""
    pieces = re.split(r"([0-9]+)", str(name))
    return [(len(x), x) if n % 2 else x for n, x in enumerate(pieces)]
