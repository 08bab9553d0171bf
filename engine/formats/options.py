"""The choices that a user makes about how a log is read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from netfold.errors import InputError

LogKind = Literal["xes", "table", "text", "frame", "pm4py", "objects"]

_COLUMN_OPTIONS = ("case_column", "activity_column", "timestamp_column", "date_order")
OPTIONS_OF: dict[LogKind, tuple[str, ...]] = {
    "xes": ("classifier", "lifecycle"),
    "table": (*_COLUMN_OPTIONS, "text_encoding", "separator", "lifecycle"),
    "text": ("text_encoding",),
    "frame": (*_COLUMN_OPTIONS, "lifecycle"),
    "pm4py": ("classifier", "lifecycle"),
    "objects": (),
}
_DESCRIPTIONS: dict[LogKind, str] = {
    "xes": "an XES log",
    "table": "a CSV or TSV table",
    "text": "a text log",
    "frame": "a data frame",
    "pm4py": "a pm4py event log",
    "objects": "traces that are already in memory",
}


@dataclass(frozen=True)
class LogOptions:
    """The options of `read_log`. Those that are `borrowed` were given for another log."""

    case_column: str | None = None
    activity_column: str | None = None
    timestamp_column: str | None = None
    date_order: str | None = None
    text_encoding: str | None = None
    separator: str | None = None
    classifier: str | None = None
    lifecycle: str | None = None
    borrowed: bool = False

    def fitted_to(self, kind: LogKind, source: str) -> LogOptions:
        """The options that this kind of log takes; any other is refused, unless borrowed."""
        options = self
        for name, value in vars(self).items():
            if name == "borrowed" or value is None:
                continue
            if not isinstance(value, str) or not value:
                raise InputError(f"{flag(name)} needs some text, not {value!r}")
            if name not in OPTIONS_OF[kind]:
                options = options.without(name, source, _DESCRIPTIONS[kind])
        return options

    def without(self, name: str, source: str, description: str) -> LogOptions:
        """Give up an option that cannot apply to `source`, which is an error if it was meant to."""
        if getattr(self, name) is not None and not self.borrowed:
            raise InputError(f"{source}: {flag(name)} does not apply to {description}")
        return replace(self, **{name: None})  # type: ignore[arg-type]


def flag(option: str) -> str:
    """The command-line spelling of an option."""
    return "--" + option.replace("_", "-")
