"""A log that has not been read yet."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields

from netfold.logs.log import Log


@dataclass(frozen=True)
class LogFile:
    """A path with the options of `read_log`, so that reading falls under the time limit."""

    path: str | os.PathLike[str]
    case_column: str | None = None
    activity_column: str | None = None
    timestamp_column: str | None = None
    date_order: str | None = None
    text_encoding: str | None = None
    separator: str | None = None
    classifier: str | None = None
    lifecycle: str | None = None

    def read(self) -> Log:
        from netfold.formats.logs import read_log

        return read_log(self.path, **self._options())

    def read_companion(self, path: str | os.PathLike[str]) -> Log:
        """Read another file with those of these options that apply to it."""
        from netfold.formats.logs import read_companion_log

        return read_companion_log(path, **self._options())

    def _options(self) -> dict[str, str | None]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}
