"""Which column of a table holds what."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from netfold.errors import InputError
from netfold.formats.cases import listing
from netfold.formats.options import LogOptions, flag

# Headers as `_plain` spells them, the most telling first.
_CASE = (
    "caseconceptname caseid case casekey caseidentifier casename casenumber casenr caseno "
    "traceid trace processinstanceid processinstance instanceid fallid fall"
)
_ACTIVITY = (
    "conceptname activity activityname activityen activitylabel eventname task taskname event "
    "action eventtype activityid aktivität activiteit activité actividad"
)
_TIMESTAMP = (
    "timetimestamp timestamp completetimestamp completiontimestamp endtimestamp eventtimestamp "
    "completetime completiontime endtime eventtime datetime completedat finishtime enddate "
    "completedate completiondate starttimestamp starttime time eventdate date startdate "
    "startedat ts zeitstempel uhrzeit zeit datum"
)
_LIFECYCLE = "lifecycletransition lifecycle lifecycleid"
_POSITION = "eventindex eventorder eventnumber eventnr sequencenumber sequence seq sorting"
# Columns that may hold just a time of day, and where the date then is.
_DATE_OF_TIME = {
    "time": "date eventdate startdate day",
    "timestamp": "date",
    "eventtime": "eventdate date",
    "starttime": "startdate date",
    "endtime": "enddate date",
    "finishtime": "finishdate date",
    "completetime": "completedate date",
    "completiontime": "completiondate date",
    "uhrzeit": "datum",
    "zeit": "datum",
}
_FILE_ORDER = "none"


@dataclass(frozen=True)
class Columns:
    """Indices into the header. `time` has none, one, or a date and a time of day."""

    header: Sequence[str]
    case: int
    activity: int
    time: tuple[int, ...]
    lifecycle: int | None
    position: int | None

    @property
    def others(self) -> list[int]:
        """The named columns that may hold attributes of the case."""
        used = {self.case, self.activity, *self.time[-1:]}
        return [i for i, name in enumerate(self.header) if name and i not in used]

    def note(self) -> str:
        names = f"columns: case {self.header[self.case]!r}, activity {self.header[self.activity]!r}"
        if not self.time:
            return f"{names}; events keep the order of the rows, as no --timestamp-column is used"
        names += ", timestamp " + " with ".join(repr(self.header[i]) for i in self.time)
        if self.position is None:
            return names
        return f"{names}; numbers in {self.header[self.position]!r} break ties"


def find_columns(header: Sequence[str], options: LogOptions, place: str) -> Columns:
    """The columns that the options name, or else those with the usual names."""
    case = _required(header, options.case_column, _CASE, "case", place)
    activity = _required(header, options.activity_column, _ACTIVITY, "activity", place)
    if case == activity:
        raise InputError(f"{place}: {header[case]!r} cannot be both the case and the activity")
    time = _time_columns(header, options.timestamp_column, place)
    for column in (case, activity, *time):
        if header.count(header[column]) > 1:
            raise InputError(f"{place}: several columns are named {header[column]!r}; rename one")
    return Columns(
        header, case, activity, time, _usual(header, _LIFECYCLE), _usual(header, _POSITION)
    )


def header_score(cells: Sequence[str], options: LogOptions) -> int:
    """How many of the case and the activity column these cells would name, as a header."""
    wanted = ((options.case_column, _CASE), (options.activity_column, _ACTIVITY))
    return sum(_find(cells, given, usual) is not None for given, usual in wanted)


def is_usual_header(cells: Sequence[str]) -> bool:
    return header_score(cells, LogOptions()) == 2


def _required(header: Sequence[str], given: str | None, usual: str, role: str, place: str) -> int:
    column = _find(header, given, usual)
    if column is not None:
        return column
    option = flag(f"{role}_column")
    problem = (
        f"there is no column {given!r} for {option}"
        if given
        else f"no column has a usual name for the {role}; name it with {option}"
    )
    raise InputError(f"{place}: {problem}. The columns are {listing(header, 40)}")


def _time_columns(header: Sequence[str], given: str | None, place: str) -> tuple[int, ...]:
    if given == _FILE_ORDER and given not in header:
        return ()
    time = _usual(header, _TIMESTAMP)
    if given:
        time = _required(header, given, _TIMESTAMP, "timestamp", place)
    if time is None:
        # A decorated name, as in "Timestamp (UTC)", is trusted only if it has no rival.
        stamps = [i for i, name in enumerate(header) if "timestamp" in _plain(name)]
        return tuple(stamps) if len(stamps) == 1 else ()
    date = _usual(header, _DATE_OF_TIME.get(_plain(header[time]), ""))
    return (time,) if date is None else (date, time)


def _find(header: Sequence[str], given: str | None, usual: str) -> int | None:
    if given is None:
        return _usual(header, usual)
    return header.index(given) if given in header else _usual(header, _plain(given))


def _usual(header: Sequence[str], names: str) -> int | None:
    plain = [_plain(name) for name in header]
    return next((plain.index(name) for name in names.split() if name in plain), None)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
