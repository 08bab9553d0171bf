"""Reading and writing event logs. A format's module is imported only when it is needed."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import Any

from netfold.errors import InputError
from netfold.formats.cases import listing, object_centric
from netfold.formats.files.atomic import write_atomically
from netfold.formats.files.reading import FilePath, Member, format_suffix, member_names
from netfold.formats.options import LogKind, LogOptions, options_among
from netfold.logs.log import Log

_KIND_OF_SUFFIX: dict[str, LogKind] = {
    ".xes": "xes",
    ".csv": "table",
    ".tsv": "table",
    ".txt": "text",
    ".xlsx": "workbook",
    ".xlsm": "workbook",
    ".parquet": "parquet",
    ".mxml": "xes",
    ".xml": "xes",
}
_OCEL_SUFFIXES = (".jsonocel", ".xmlocel", ".ocel", ".json", ".sqlite")
_PAPERWORK = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|(read.?me|licen[cs]e)[^/]*\.txt$)", re.I)
"""The files in an archive that only come with its data."""


def read_log(
    source: object,
    *,
    case_column: str | None = None,
    activity_column: str | None = None,
    timestamp_column: str | None = None,
    date_order: str | None = None,
    text_encoding: str | None = None,
    separator: str | None = None,
    classifier: str | None = None,
    lifecycle: str | None = None,
    lifecycle_column: str | None = None,
    sheet: str | None = None,
    sort_by_time: bool = False,
) -> Log:
    """Read a file, a pandas or polars frame, a pm4py event log, or lists of activity names.

    A `Log` is returned as it is. An option that does not apply to the source is an error.
    """
    return _read(source, LogOptions(**options_among(locals())))


def read_companion_log(source: object, **options: Any) -> Log:
    """Read a second log with those of the first log's options that apply to it."""
    return _read(source, LogOptions(**options, borrowed=True))


def log_kind(source: object) -> LogKind:
    """How `source` is read."""
    if isinstance(source, str | os.PathLike):
        source = _log_within(source) or source
        suffix = format_suffix(source)
        if suffix in _OCEL_SUFFIXES:
            raise object_centric(source, f"{suffix} is not read, and suggests")
        if suffix not in _KIND_OF_SUFFIX:
            raise InputError(
                f"{source}: the name of a log must end in {', '.join(_KIND_OF_SUFFIX)}, "
                "with or without .gz, or in .zip"
            )
        return _KIND_OF_SUFFIX[suffix]
    if hasattr(type(source), "columns"):
        return "frame"
    return "pm4py" if hasattr(source, "classifiers") else "objects"


def write_log(log: Log, path: FilePath) -> None:
    """Write `.txt` or `.xes`, with or without `.gz`. Equal logs give equal bytes."""
    from netfold.formats.xes.writer import xes_pieces

    suffix = format_suffix(path)
    if suffix not in (".txt", ".xes"):
        raise InputError(f"{path}: a log is written as .txt or .xes, with or without .gz")
    pieces = xes_pieces(log) if suffix == ".xes" else [log_text(log)]
    if str(path).lower().endswith(".gz"):
        import gzip

        write_atomically(path, gzip.compress("".join(pieces).encode(), 6, mtime=0))
    else:
        write_atomically(path, pieces)


def log_text(log: Log) -> str:
    """The `.txt` form of a log: its traces in order, without case names or attributes."""
    from netfold.formats.text.logs import trace_lines

    return trace_lines(log)


def _log_within(source: object) -> Member | None:
    """The one log in a ZIP archive; None if `source` is no archive."""
    if not isinstance(source, str | os.PathLike) or not os.fspath(source).lower().endswith(".zip"):
        return None
    names = [name for name in member_names(source) if not _PAPERWORK.search(name)]
    logs = [name for name in names if format_suffix(name) in _KIND_OF_SUFFIX]
    # Published logs often have their description beside them, as XML or JSON.
    logs = (
        [name for name in logs if format_suffix(name) != ".xml"]
        or logs
        or [name for name in names if format_suffix(name) in _OCEL_SUFFIXES]
    )
    if len(logs) != 1:
        raise InputError(
            f"{source}: the archive must hold one log, but holds {len(logs) or 'none'}; unpack it "
            f"and name the file to read. Its files are {listing(logs or names)}"
        )
    return Member(source, logs[0])


def _read(source: Any, options: LogOptions) -> Log:
    if member := _log_within(source):
        log = _read(member, options)
        return replace(log, notes=(f"read {member.name!r} from the archive", *log.notes))
    kind = log_kind(source)
    name = str(source) if isinstance(source, str | os.PathLike) else "the log"
    options = options.fitted_to(kind, name)
    match kind:
        case "xes":
            from netfold.formats.xes.reader import read_xml_log

            return read_xml_log(source, options)
        case "table":
            from netfold.formats.tables.delimited import read_delimited

            return read_delimited(source, options)
        case "workbook":
            from netfold.formats.tables.workbook import read_workbook

            return read_workbook(source, options)
        case "parquet":
            from netfold.formats.tables.parquet import read_parquet

            return read_parquet(source, options)
        case "text":
            from netfold.formats.text.logs import read_text_log

            return read_text_log(source, options.text_encoding)
        case "frame":
            from netfold.formats.tables.frames import read_frame

            return read_frame(source, options)
        case "pm4py":
            from netfold.formats.objects.pm4py_logs import log_from_pm4py

            return log_from_pm4py(source, options)
        case "objects":
            from netfold.formats.objects.trace_lists import read_trace_lists

            return source if isinstance(source, Log) else read_trace_lists(source)
