"""What the header of a table says about its columns."""

from __future__ import annotations

import re
from collections.abc import Sequence

from netfold.errors import InputError
from netfold.formats.options import LogOptions, flag, names_in
from netfold.formats.wording import listing, object_centric

ROWS_BEFORE_HEADER = 100

# Headers as `plain` spells them, the most telling first.
USUAL = {
    "case": "caseconceptname traceconceptname caseid case casekey caseidentifier casename "
    "casenumber casenr caseno traceid trace processinstanceid processinstance instanceid fallid "
    "fall",
    "activity": "conceptname activity eventconceptname activityname activityen activitylabel "
    "eventname task taskname event action eventtype activityid aktivität activiteit activité "
    "actividad",
    "timestamp": "timetimestamp eventtimetimestamp timestamp completetimestamp "
    "completiontimestamp endtimestamp eventtimestamp completetime completiontime endtime "
    "eventtime datetime completedat finishtime enddate completedate completiondate "
    "starttimestamp starttime time eventdate date startdate startedat ts zeitstempel uhrzeit "
    "zeit datum",
    "lifecycle": "lifecycletransition eventlifecycletransition lifecycle lifecycleid",
    "order": "eventindex eventorder eventnumber eventnr eventno sequencenumber sequenceno seqno "
    "seqnr sequence seq sorting sortorder stepnumber stepno",
}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*")


def named(header: Sequence[str], names: str) -> list[int]:
    """The columns that have these plain names, in the order of the names.

    A usual name may follow the word `event`, which ranks it after all that do not.
    """
    plains = [plain(name) for name in header]
    wanted = [prefix + name for prefix in ("", "event") for name in names.split()]
    return [plains.index(name) for name in wanted if name in plains]


def columns_for(header: Sequence[str], role: str, given: str | None) -> list[int]:
    """The column that is `given`, or else those with a usual name for the role."""
    if given is None:
        return named(header, USUAL[role])
    if given in header:
        return [header.index(given)]
    return [column for column, name in enumerate(header) if plain(name) == plain(given) != ""][:1]


def timestamp_column(header: Sequence[str]) -> int | None:
    """A decorated name, as in `Timestamp (UTC)`, is trusted only if it has no rival."""
    if usual := named(header, USUAL["timestamp"]):
        return usual[0]
    stamps = [column for column, name in enumerate(header) if "timestamp" in plain(name)]
    return stamps[0] if len(stamps) == 1 else None


def required(header: Sequence[str], role: str, given: str | None, place: str) -> list[int]:
    """As `columns_for`, but there must be one."""
    if columns := columns_for(header, role, given):
        return columns
    if not given and any(name.startswith("ocel:") for name in header):
        raise object_centric(place)
    option = flag(f"{role}_column")
    problem = (
        f"there is no column {given!r} for {option}"
        if given
        else f"no column has a usual name for the {role}; name it with {option}"
    )
    raise InputError(f"{place}: {problem}. The columns are {listing(header, 40)}")


def key_columns(
    header: Sequence[str], options: LogOptions, place: str
) -> tuple[list[int], list[int]]:
    """Those of the case and of the activity. A header that lacks them is refused."""
    case, activity = (
        list(dict.fromkeys(required(header, role, name, place)[0] for name in names))
        for role, names in _wanted_keys(options).items()
    )
    for column in set(case) & set(activity):
        raise InputError(f"{place}: {header[column]!r} cannot be both the case and the activity")
    require_unique(header, (*case, *activity), place)
    return case, activity


def require_unique(header: Sequence[str], columns: Sequence[int], place: str) -> None:
    for column in columns:
        if header.count(header[column]) > 1:
            raise InputError(f"{place}: several columns are named {header[column]!r}; rename one")


def header_score(cells: Sequence[str], options: LogOptions) -> int:
    """How many of the case and the activity these cells would name, as a header."""
    wanted = _wanted_keys(options).items()
    return sum(any(columns_for(cells, role, name) for name in names) for role, names in wanted)


def _wanted_keys(options: LogOptions) -> dict[str, Sequence[str | None]]:
    """None stands for a column with a usual name."""
    given = {"case": options.case_column, "activity": options.activity_column}
    return {role: names_in(option) or [None] for role, option in given.items()}


def header_merit(cells: Sequence[str], options: LogOptions) -> tuple[bool, int]:
    """Best is a row that names the case and the activity, and failing that the widest."""
    names_both = header_score(cells, options) == 2
    return names_both, 0 if names_both else len(cells)


def plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def words(name: str) -> set[str]:
    """The words of `Start time`, `start_time` or `startTime`."""
    return {word.casefold() for word in _WORD.findall(name)}
