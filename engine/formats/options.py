"""The choices that a user makes about how a log is read.

A new option is a field of `ReadingOptions`, and a keyword of `ReadingKeywords` and `read_log`.
`LogFile` and the command line follow from the fields.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypedDict

from netfold.errors import InputError

LogKind = Literal["xes", "table", "workbook", "parquet", "text", "frame", "pm4py", "objects"]

_DESCRIPTIONS: dict[LogKind, str] = {
    "xes": "an XES log or an MXML log",
    "table": "a CSV or TSV table",
    "workbook": "an Excel workbook",
    "parquet": "a Parquet table",
    "text": "a text log",
    "frame": "a data frame",
    "pm4py": "a pm4py event log",
    "objects": "traces that are already in memory",
}
_COLUMNS: tuple[LogKind, ...] = ("table", "workbook", "parquet", "frame")
_ATTRIBUTES: tuple[LogKind, ...] = ("xes", "pm4py")


def _about(kinds: tuple[LogKind, ...], description: str, **flag: object) -> dict[str, object]:
    """The kinds of log that take an option, and argparse's settings for its flag."""
    metavar = {} if "choices" in flag or flag.get("action") == "store_true" else {"metavar": "NAME"}
    return {"kinds": kinds, "flag": {"help": description, **metavar, **flag}}


_KEY = _about(_COLUMNS, "several make one key (default: found by its usual names)", action="append")


@dataclass(frozen=True)
class ReadingOptions:
    """The options of `read_log`. `LogFile` takes them by position too, so new ones go last."""

    case_column: str | Sequence[str] | None = field(default=None, metadata=_KEY)
    activity_column: str | Sequence[str] | None = field(default=None, metadata=_KEY)
    timestamp_column: str | Sequence[str] | None = field(
        default=None,
        metadata=_about(
            _COLUMNS,
            "twice for a date and a time, or 'none' (default: found by its name or its dates)",
            action="append",
        ),
    )
    date_order: str | None = field(
        default=None,
        metadata=_about(_COLUMNS, "for dates such as 01/02/2024", choices=("dmy", "mdy", "ymd")),
    )
    text_encoding: str | None = field(
        default=None,
        metadata=_about(("table", "parquet", "text"), "such as cp1252 (default: detected)"),
    )
    separator: str | None = field(
        default=None,
        metadata=_about(
            ("table",), "of a table, even in a .txt, or 'tab' (default: detected)", metavar="CHAR"
        ),
    )
    classifier: str | None = field(
        default=None, metadata=_about(_ATTRIBUTES, "an XES classifier, or attribute keys")
    )
    lifecycle: str | None = field(
        default=None,
        metadata=_about(
            _COLUMNS + _ATTRIBUTES,
            "keep only such events, as in 'complete' (default: all)",
            metavar="STEP",
        ),
    )
    lifecycle_column: str | None = field(
        default=None, metadata=_about(_COLUMNS, "default: found by its name or its steps")
    )
    sheet: str | None = field(
        default=None,
        metadata=_about(("workbook",), "of a workbook, or its number (default: the first log)"),
    )
    sort_by_time: bool = field(
        default=False,
        metadata=_about(
            _ATTRIBUTES, "sort the events of XES or MXML (default: file order)", action="store_true"
        ),
    )
    skip_bad_rows: bool = field(
        default=False,
        metadata=_about(
            _COLUMNS,
            "leave out rows with no case, activity or time, or with too many cells",
            action="store_true",
        ),
    )
    timestamp_format: str | None = field(
        default=None,
        metadata=_about(
            _COLUMNS,
            "for strptime, as in '%%Y-%%d-%%m %%H:%%M' (default: detected)",
            metavar="PATTERN",
        ),
    )
    order_column: str | None = field(
        default=None,
        metadata=_about(
            _COLUMNS,
            "numbers that order events with equal or no times (default: by its usual names)",
        ),
    )


class ReadingKeywords(TypedDict, total=False):
    """The same options, as each function that reads a log takes them."""

    case_column: str | Sequence[str] | None
    activity_column: str | Sequence[str] | None
    timestamp_column: str | Sequence[str] | None
    date_order: str | None
    text_encoding: str | None
    separator: str | None
    classifier: str | None
    lifecycle: str | None
    lifecycle_column: str | None
    sheet: str | None
    sort_by_time: bool
    skip_bad_rows: bool
    timestamp_format: str | None
    order_column: str | None


def options_among(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are reading options, by name."""
    return {option.name: values[option.name] for option in fields(ReadingOptions)}


@dataclass(frozen=True)
class LogOptions(ReadingOptions):
    """The options as a reader sees them. Those that are `borrowed` were given for another log."""

    borrowed: bool = False

    def fitted_to(self, kinds: Collection[LogKind], source: str) -> LogOptions:
        """The options that one of these kinds takes; any other is refused, unless borrowed."""
        options = self
        for option in fields(ReadingOptions):
            value = getattr(self, option.name)
            if value is None or value is option.default:
                continue
            if option.default is False:
                if value is not True:
                    raise InputError(f"{option.name} is True or False, not {value!r}")
            else:
                repeats = option.metadata["flag"].get("action") == "append"
                is_list = repeats and isinstance(value, list | tuple) and value
                if not all(isinstance(x, str) and x for x in (value if is_list else [value])):
                    raise InputError(f"{flag(option.name)} needs some text, not {value!r}")
            if set(kinds).isdisjoint(option.metadata["kinds"]):
                options = options.without(option.name, source, describe(min(kinds)))
        return options

    def without(self, name: str, source: str, description: str) -> LogOptions:
        """Give up an option that cannot apply to `source`, which is an error if it was meant to."""
        if getattr(self, name) and not self.borrowed:
            raise InputError(f"{source}: {flag(name)} does not apply to {description}")
        return replace(self, **{name: getattr(ReadingOptions, name)})


def names_in(option: str | Sequence[str] | None) -> list[str]:
    """The headers that an option names, each once."""
    return [option] if isinstance(option, str) else list(dict.fromkeys(option or ()))


def describe(kind: LogKind) -> str:
    return _DESCRIPTIONS[kind]


def is_table(kind: LogKind) -> bool:
    return kind in _COLUMNS


def flag(option: str) -> str:
    """The command-line spelling of an option."""
    return "--" + option.replace("_", "-")
