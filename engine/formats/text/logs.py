"""Text logs: one trace a line."""

import re
from dataclasses import replace

from netfold.errors import InputError
from netfold.formats.cases import CaseCollector
from netfold.formats.files.decoding import read_text
from netfold.formats.files.reading import FilePath
from netfold.formats.tables.columns import is_usual_header
from netfold.formats.text.names import join_names, split_names
from netfold.logs.log import Log

# Blank lines are only layout, so the empty trace needs a spelling of its own.
_EMPTY_TRACE = '""'


def read_text_log(path: FilePath, encoding: str | None) -> Log:
    text = read_text(path, encoding, western=True)
    _refuse_table(next(text.lines(), ""), path)
    cases = CaseCollector(str(path))
    for number, line in enumerate(text.lines(), 1):
        names = split_names(line, f"{path}, line {number}")
        if names == [""]:
            cases.add(f"line {number}", (), {})
        elif "" in names:
            raise InputError(f"{path}, line {number}: an activity has an empty name")
        elif names:
            cases.add(f"line {number}", names, {})
    log = cases.log(text.notes)
    return replace(log, notes=(*log.notes, *_separator_notes(log)))


def trace_lines(log: Log) -> str:
    lines = {trace: f"{join_names(trace) or _EMPTY_TRACE}\n" for trace in log.variants}
    return "".join(lines[case.trace] for case in log.cases)


def _refuse_table(first_line: str, path: FilePath) -> None:
    """Spreadsheets save tab-separated tables as .txt, and each row would pass for a trace."""
    unquoted = re.sub(r'"[^"]*"|#.*', "", first_line)
    if is_usual_header(re.split("[\t,;|]", unquoted)):
        raise InputError(
            f"{path}, line 1: this is the header of a table, but a .txt log has one trace a "
            "line; name the file .csv or .tsv"
        )


def _separator_notes(log: Log) -> list[str]:
    joined = [name for name in log.activities if "," in name or ";" in name]
    if 2 * len(joined) <= len(log.activities):
        return []
    return [f"only white space separates activities, so {joined[0][:60]!r} is one activity"]
