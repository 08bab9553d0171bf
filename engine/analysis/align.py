"""Aligning a log with any net."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Unpack

from netfold.analysis.alignments import Alignments
from netfold.analysis.given_net import given_net, name_of_net, warn_of_labels
from netfold.checker.alignments.moves import Costs, Move
from netfold.checker.safety import MARKING_LIMIT
from netfold.checker.watch import UndecidedError, Watch
from netfold.errors import InputError
from netfold.formats.files.reading import FilePath
from netfold.formats.options import ReadingKeywords
from netfold.logs.log import Trace
from netfold.nets.net import Net
from netfold.optimizer.configuration import require_integer, require_time_limit
from netfold.tasks.inputs import Inputs, Markers, log_source, require_number

_LARGEST_COST = 1_000_000
"""The limit on a move cost, once scaled to a whole number. Sums of larger ones could overflow."""


def align(
    net: Net | FilePath,
    log: object,
    *,
    move_costs: tuple[float, float] = (1, 1),
    negative_when: Markers | None = None,
    complete_traces: bool | None = None,
    marking_limit: int = MARKING_LIMIT,
    time_limit: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Alignments:
    """Align each case: explain it by the run of the net that needs the cheapest deviations.

    `move_costs` are those of a log move (an extra event) and of a model move (a missing step).
    Silent steps are free. Runs end in the final marking if the net has one, unless
    `complete_traces` is False. The cases that `negative_when` marks are left out. A variant that
    passes a limit is undecided. `on_progress` is told how many variants are done, and how many
    there are.
    """
    checked = given_net(net, complete_traces)
    cases, _ = Inputs(log_source(log, reading), negative_when=negative_when).read()
    warn_of_labels(checked, cases)
    named = [(case.name, case.trace) for case in cases.cases]
    limits = marking_limit, time_limit, on_progress
    try:
        return align_cases(checked, named, move_costs, complete_traces is not False, *limits)
    except _NoRunError:
        raise InputError(
            f"{name_of_net(net)}: no run reaches the final marking, so no case "
            "can be aligned; mend the net, or align with any run by --no-complete-traces"
        ) from None


class _NoRunError(Exception):
    """The final marking cannot be reached."""


def align_cases(
    net: Net,
    cases: Sequence[tuple[str, Trace]],
    move_costs: tuple[float, float] = (1, 1),
    to_the_end: bool = True,
    marking_limit: int = MARKING_LIMIT,
    time_limit: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Alignments:
    """Align named traces that are already read, each variant once.

    The commonest variants go first, so that a time limit leaves few cases undecided.
    """
    # Imported here, since `explore` needs no numpy in the caller's process until it aligns.
    from netfold.checker.alignments.aligner import Aligner

    require_time_limit(time_limit)
    require_integer("the marking limit", marking_limit, 1)
    variants = [trace for trace, _ in Counter(trace for _, trace in cases).most_common()]
    found: dict[Trace, tuple[Move, ...] | None] = {}
    watch = Watch(time_limit, on_progress and (lambda *_: on_progress(len(found), len(variants))))
    aligner = Aligner(net, to_the_end, whole_costs(move_costs), marking_limit, watch)

    def aligned(trace: Trace) -> tuple[Move, ...] | None:
        try:
            moves = aligner.align(trace)
        except UndecidedError:
            return None
        if moves is None:
            raise _NoRunError
        return moves

    shortest = aligned(())
    for trace in variants:
        found[trace] = None if watch.is_over else aligned(trace)
    extra, missing = move_costs
    return Alignments(found, (extra, missing), cases, None if shortest is None else len(shortest))


def whole_costs(move_costs: tuple[float, float]) -> Costs:
    """The move costs as the smallest whole numbers in the same ratio."""
    if not isinstance(move_costs, tuple | list) or len(move_costs) != 2 or None in move_costs:
        raise InputError(f"--move-costs takes two numbers, EXTRA,MISSING, not {move_costs!r}")
    for cost in move_costs:
        require_number("each of --move-costs", cost, 0, _LARGEST_COST, above=True)
    ratio = Fraction(str(move_costs[0])) / Fraction(str(move_costs[1]))
    if max(ratio.as_integer_ratio()) > _LARGEST_COST:
        raise InputError(f"--move-costs {move_costs[0]},{move_costs[1]}: give fewer digits")
    return Costs(*ratio.as_integer_ratio())
