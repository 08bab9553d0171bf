"""Mining a process tree, by cutting a log again and again.

The net of such a tree is sound however many markings it has.
"""

from __future__ import annotations

from collections.abc import Iterator

from netfold.local_search.candidate_net import SILENT
from netfold.local_search.starts.trees.cuts import find_cut
from netfold.local_search.starts.trees.nesting import Block, Part, Tangle
from netfold.local_search.starts.trees.relations import Sublog, activities_in, is_noise


def find_blocks(log: Sublog, noise: float) -> Part:
    """Mine a process tree. At each level, behaviour below the share `noise` is left out."""
    filled = log.total() - log[()]
    if filled <= noise * log.total():
        return SILENT
    commonest, cases = next(x for x in log.most_common(2) if x[0])
    if len(commonest) == 1 and is_noise(filled - cases, filled, noise):
        optional = not is_noise(log[()], log.total(), noise)
        return Block("choice", (commonest[0], SILENT)) if optional else commonest[0]
    if (cut := find_cut(log, noise)) is None:
        return Tangle(log, noise)
    parts = tuple(find_blocks(part, noise) for part in cut.logs)
    if cut.kind == "loop" and parts[1] == SILENT:
        return Tangle(log, noise, Block("loop", parts))
    return Block(cut.kind, parts, cut.edges)


def tangles_in(part: Part) -> Iterator[Sublog]:
    """The logs of the tangles."""
    if isinstance(part, Tangle):
        yield part.log
    elif isinstance(part, Block):
        for inner in part.parts:
            yield from tangles_in(inner)


def tangled_activities(part: Part) -> int:
    return sum(len(activities_in(log)) for log in tangles_in(part))
