"""Lifecycle steps: the several events that one run of an activity may leave."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

COMPLETE = "complete"
# How programs write a missing value. An event with no step is a whole activity, and so complete.
_MISSING = {"", "nan", "<na>", "na", "n/a", "none", "null", r"\N".lower()}
_SPELLINGS = {"started": "start", "begin": "start", "scheduled": "schedule"} | dict.fromkeys(
    (*_MISSING, "completed", "end", "ended", "finish", "finished"), COMPLETE
)
# The transactional model of XES, with bupaR's names for the two ways to abort.
_STANDARD = (
    {"schedule", "assign", "reassign", "start", "suspend", "resume", COMPLETE}
    | {"withdraw", "autoskip", "manualskip", "ate_abort", "pi_abort"}
    | {"abort_activity", "abort_case"}
)


def step_of(stage: str) -> str:
    """The step that a log's spelling stands for."""
    word = stage.strip().lower()
    return _SPELLINGS.get(word, word)


def are_steps(stages: Iterable[str]) -> bool:
    """Whether most of these distinct values are standard steps."""
    steps = {step_of(stage) for stage in stages if stage.lower() not in _MISSING}
    return 2 * len(steps & _STANDARD) > len(steps)


def repeats_an_activity(activities: Sequence[str], stages: Sequence[str]) -> bool:
    """Whether a case shows some activity at two steps, of which one is standard."""
    if len(set(stages)) < 2:
        return False
    events = set(zip(activities, map(step_of, stages), strict=True))
    steps = Counter(activity for activity, _ in events)
    return any(steps[activity] > 1 and step in _STANDARD for activity, step in events)


def repetition_note(events: Counter[str]) -> str:
    """What to do about repeated activities, given the number of events at each step."""
    kept = COMPLETE if COMPLETE in events else max(sorted(events), key=events.__getitem__)
    others = " or ".join(sorted(events.keys() - {kept})[:8])
    return (
        f"{events.total() - events[kept]:,} of {events.total():,} events are {others} events; "
        f"--lifecycle {kept} leaves them out"
    )
