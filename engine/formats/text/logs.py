"""Text logs: one trace a line."""

from dataclasses import replace

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector
from netfold.formats.files.decoding import read_text
from netfold.formats.files.reading import FilePath
from netfold.formats.text.doubts import layout_notes, refuse_table, table_note
from netfold.formats.text.names import join_names, split_names
from netfold.logs.log import Log

# Blank lines are only layout, so the empty trace needs a spelling of its own.
_EMPTY_TRACE = '""'


def read_text_log(path: FilePath, encoding: str | None) -> Log:
    text = read_text(path, encoding, western=True)
    refuse_table(next(text.lines(), ""), path)
    table = table_note(text.lines())
    cases = CaseCollector(str(path))
    for number, line in enumerate(text.lines(), 1):
        try:
            names = split_names(line, f"{path}, line {number}")
        except InputError as error:
            raise InputError(f"{error}; {table}") if table else error from None
        if names == [""]:
            cases.add(f"line {number}", (), {})
        elif "" in names:
            raise InputError(f"{path}, line {number}: an activity has an empty name")
        elif names:
            cases.add(f"line {number}", names, {})
    log = cases.log(text.notes)
    return replace(log, notes=(*log.notes, *([table] if table else layout_notes(log))))


def trace_lines(log: Log) -> str:
    lines = {trace: f"{join_names(trace) or _EMPTY_TRACE}\n" for trace in log.variants}
    return "".join(lines[case.trace] for case in log.cases)
