"""A job's times and counts, as its supervisor knows them."""

from __future__ import annotations

from typing import Any

from netfold.supervision.messages import Solving, Stage


class Clock:
    """What the job last announced goes on until the end, so that a killed call is counted."""

    def __init__(self, started: float) -> None:
        self._stage, self._stage_since = Stage("start", {}, {}), started
        self._solving, self._solving_since = Solving(False, 0.0), started

    def note(self, message: Stage | Solving, now: float) -> None:
        if isinstance(message, Stage):
            self._stage, self._stage_since = message, now
        else:
            self._solving, self._solving_since = message, now

    def seconds(self, ended: float, total: float) -> dict[str, float]:
        name, seconds = self._stage.name, dict(self._stage.seconds)
        seconds[name] = seconds.get(name, 0) + ended - self._stage_since
        seconds["start"] = seconds.get("start", 0) + max(0, total - sum(seconds.values()))
        return {name: round(value, 4) for name, value in (seconds | {"total": total}).items()}

    def statistics(self, ended: float) -> dict[str, Any]:
        unfinished = ended - self._solving_since if self._solving.running else 0
        return {
            **dict.fromkeys(("variables", "constraints", "solver_calls"), 0),
            **self._stage.statistics,
            "solver_seconds": round(self._solving.seconds + unfinished, 4),
        }
