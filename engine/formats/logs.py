"""Reading and writing event logs. A format's module is imported only when it is needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from netfold.errors import InputError
from netfold.formats.files.atomic import write_atomically
from netfold.formats.files.reading import EmptyFileError, FilePath, format_suffix
from netfold.formats.options import LogOptions, describe, is_table, options_among
from netfold.formats.sources import Part, listed, name_of, parts_of
from netfold.formats.wording import listing
from netfold.logs.log import Case, Log
from netfold.notices import PROGRESS

if TYPE_CHECKING:
    from netfold.formats.tables.table import Table

_Content = TypeVar("_Content")


def read_log(
    source: object,
    *,
    case_column: str | Sequence[str] | None = None,
    activity_column: str | Sequence[str] | None = None,
    timestamp_column: str | Sequence[str] | None = None,
    date_order: str | None = None,
    text_encoding: str | None = None,
    separator: str | None = None,
    classifier: str | None = None,
    lifecycle: str | None = None,
    lifecycle_column: str | None = None,
    sheet: str | None = None,
    sort_by_time: bool = False,
    skip_bad_rows: bool = False,
    timestamp_format: str | None = None,
    order_column: str | None = None,
) -> Log:
    """Read a file, a pandas or polars frame, a pm4py event log, or lists of activity names.

    A folder, a ZIP archive, or a list of paths or frames is read as one log. A `Log` is returned
    as it is. An option that does not apply to the source is an error.
    """
    return _read(source, LogOptions(**options_among(locals())))


def read_companion_log(source: object, **options: Any) -> Log:
    """Read a second log with those of the first log's options that apply to it."""
    return _read(source, LogOptions(**options, borrowed=True))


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


def _read(source: object, options: LogOptions) -> Log:
    source = listed(source)
    parts = [_as_meant(part, options) for part in parts_of(source)]
    first = parts[0]
    name = str(first.content) if first.holder and len(parts) == 1 else name_of(source)
    for part in parts:
        if part.kind != first.kind and not (is_table(part.kind) and is_table(first.kind)):
            raise InputError(
                f"{name}: {first.name!r} is {describe(first.kind)} and {part.name!r} is "
                f"{describe(part.kind)}, so they do not make one log; name only the files to read"
            )
    options = options.fitted_to({part.kind for part in parts}, name)
    try:
        if is_table(first.kind):
            filled, tables = _each(parts, _table, options)
            log = _log_of_tables(filled, tables, options, name)
        else:
            filled, logs = _each(parts, _traces, options)
            log = _log_of_traces(filled, logs, name)
    finally:
        PROGRESS.info("")
    notes = []
    if len(filled) > 1:
        notes.append(f"read {len(filled):,} parts as one log: {listing(x.name for x in filled)}")
    elif first.holder:
        notes.append(f"read {filled[0].name!r} from the {first.holder}")
    if len(filled) < len(parts):
        empty = (part.name for part in parts if not any(part is x for x in filled))
        notes.append(f"passed over what is empty: {listing(empty)}")
    return replace(log, notes=(*notes, *log.notes)) if notes else log


def _each(
    parts: list[Part], read: Callable[[Part, LogOptions], _Content], options: LogOptions
) -> tuple[list[Part], list[_Content]]:
    """The parts that are not empty, and what they hold. There must be one."""
    filled, contents = [], []
    for part in parts:
        try:
            contents.append(read(part, options))
            filled.append(part)
        except EmptyFileError:
            if not filled and part is parts[-1]:
                raise
    return filled, contents


def _as_meant(part: Part, options: LogOptions) -> Part:
    """A separator makes a table of a `.txt`. If it was meant for another log, a header must too."""
    if part.kind != "text" or not options.separator:
        return part
    from netfold.formats.tables.delimited import has_header

    is_meant = not options.borrowed or has_header(part.content, options)
    return part._replace(kind="table") if is_meant else part


def _log_of_tables(parts: list[Part], tables: list[Table], options: LogOptions, name: str) -> Log:
    from netfold.formats.tables.joining import joined
    from netfold.formats.tables.parquet import undecoded_notes
    from netfold.formats.tables.rows import read_table

    log = read_table(joined(tables, name, options), options)
    if any(part.kind == "parquet" for part in parts):
        return replace(log, notes=(*log.notes, *undecoded_notes(log, options)))
    return log


def _table(part: Part, options: LogOptions) -> Table:
    match part.kind:
        case "table":
            from netfold.formats.tables.delimited import read_delimited

            return read_delimited(part.content, options)
        case "workbook":
            from netfold.formats.tables.workbook import read_workbook

            return read_workbook(part.content, options)
        case "parquet":
            from netfold.formats.tables.parquet import read_parquet

            return read_parquet(part.content, options, Path(part.name * bool(part.holder)).parent)
        case _:
            from netfold.formats.tables.frames import read_frame

            return read_frame(part.content, options, part.name)


def _log_of_traces(parts: list[Part], logs: list[Log], name: str) -> Log:
    """Each file holds whole cases. If their names clash, all are prefixed with their file."""
    if len(parts) == 1:
        return logs[0]
    notes = [f"{log.source}: {note}" for log in logs for note in log.notes]
    originals: dict[tuple[Case, ...], Log] = {}
    for log in logs:
        if not log.cases:
            notes.append(f"{log.source}: it is empty")
        elif (original := originals.setdefault(log.cases, log)) is not log:
            notes.append(
                f"{log.source} repeats {original.source}, so its cases count twice; "
                "name only the files to read"
            )
    cases = [case for log in logs for case in log.cases]
    names = [{case.name for case in log.cases} for log in logs]
    if len(set().union(*names)) < sum(map(len, names)):
        cases = [
            replace(case, name=f"{part.name}, {case.name}")
            for part, log in zip(parts, logs, strict=True)
            for case in log.cases
        ]
        if parts[0].kind == "xes":
            notes.append("cases of one name in several files stay apart; only tables are joined")
    return Log(tuple(cases), name, tuple(notes))


def _traces(part: Part, options: LogOptions) -> Log:
    match part.kind:
        case "xes":
            from netfold.formats.xes.reader import read_xml_log

            return read_xml_log(part.content, options)
        case "text":
            from netfold.formats.text.logs import read_text_log

            return read_text_log(part.content, options.text_encoding)
        case "pm4py":
            from netfold.formats.objects.pm4py_logs import log_from_pm4py

            return log_from_pm4py(part.content, options)
        case _:
            from netfold.formats.objects.trace_lists import read_trace_lists

            content = part.content
            return content if isinstance(content, Log) else read_trace_lists(content)
