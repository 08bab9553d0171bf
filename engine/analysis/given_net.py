"""A net that the user brings: its final marking, and whether its labels are the log's."""

from __future__ import annotations

import re
from dataclasses import replace

from netfold.errors import InputError
from netfold.formats.files.reading import FilePath
from netfold.formats.lifecycle import are_steps
from netfold.formats.nets import net_from
from netfold.logs.log import Log
from netfold.nets.ends import one_token, sinks
from netfold.nets.net import Net
from netfold.notices import NOTICES

# ProM joins a lifecycle step to its activity by a plus, or in older files by a written line break.
_WITH_STEP = re.compile(r"(.+)(?:\+|\\n|\n)\s*(\w*)", re.DOTALL)


def given_net(source: Net | FilePath, complete_traces: bool | None, sound: bool = False) -> Net:
    """If a final marking is needed and there is none, it is a token in the one sink place."""
    net = net_from(source)
    if net.final is not None or not (complete_traces or sound):
        return net
    if len(ends := sinks(net)) != 1:
        who_needs = "complete traces need" if complete_traces else "soundness needs"
        raise InputError(
            f"{name_of_net(source)}: {who_needs} a final marking, and this net has none, "
            "nor a single sink place"
        )
    NOTICES.info(
        f"{name_of_net(source)}: it has no final marking, so cases must end in its one sink "
        f"place, {net.places[ends[0]]!r}"
    )
    return replace(net, final=one_token(net, ends[0]))


def name_of_net(source: Net | FilePath) -> str:
    return "the net" if isinstance(source, Net) else str(source)


def endings_note(net: Net) -> str:
    """For a net with no final marking."""
    remedy = "give it one in <finalmarkings>, or discover it with --complete-traces"
    if len(ends := sinks(net)) == 1:
        remedy = f"--complete-traces takes its sink place, {net.places[ends[0]]!r}, as the end"
    return f"it has no final marking, so the endings of cases are not checked; {remedy}"


def warn_of_labels(net: Net, log: Log) -> None:
    """Labels are compared exactly, so one that is spelled otherwise blames each of its cases."""
    labels = {transition.label for transition in net.transitions if transition.label is not None}
    unused = {_bare(label): label for label in sorted(labels.difference(log.activities))}
    twins = [
        (unused[_bare(x)], x) for x in log.activities if x not in labels and _bare(x) in unused
    ]
    if twins:
        label, activity = twins[0]
        remedy = "rename the transitions"
        if label.startswith(f"{activity}+"):
            remedy += (
                ", or read the log with its lifecycle steps: by --classifier 'concept:name "
                "lifecycle:transition', or in a table by a second --activity-column"
            )
        NOTICES.warning(
            f"{len(twins):,} of {len(log.activities):,} activities match no label, as the net has "
            f"{label!r} where the log has {activity!r}; {remedy}"
        )
    elif labels and labels.isdisjoint(log.activities):
        NOTICES.warning(
            f"no activity matches a label: the net has {min(labels)!r}, and the log "
            f"{log.activities[0]!r}; rename the transitions, or choose the activities with "
            "--activity-column or --classifier"
        )


def _bare(name: str) -> str:
    """Without its lifecycle step, letter case, spacing and punctuation."""
    if (parts := _WITH_STEP.fullmatch(name)) and (not parts[2] or are_steps([parts[2]])):
        name = parts[1]
    return "".join(filter(str.isalnum, name.casefold())) or name
