"""Which nets are worth showing, and which one is picked."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from netfold.exploration.trade_off import TradeOff

Pick = Literal["smallest", "best"]
PICKS = ("smallest", "best")


class Standing(NamedTuple):
    """The least is picked."""

    shortfall: float
    """By how much the targets are missed."""
    unfit: bool
    """Whether it gives up most cases, for a precision, though no fitness allowed that."""
    arcs: int
    """0 unless the smallest net is asked for."""
    cost: float


def standing(net: TradeOff, fitness: float | None, precision: float | None, pick: Pick) -> Standing:
    shortfall = max(0, (fitness or 0) - net.fitness) + max(0, (precision or 0) - net.case_precision)
    unfit = fitness is None and (precision is not None or net.bits is None) and net.fitness < 0.5
    smallest = pick == "smallest" and (fitness, precision) != (None, None)
    return Standing(shortfall, unfit, net.arcs * smallest, _cost(net))


def _cost(net: TradeOff) -> float:
    """Its bits. A front that was stored without them keeps the rule by which it was picked."""
    if net.bits is not None:
        return net.bits
    return 0.006 * net.arcs - 2 * math.log(net.fitness) - math.log(net.case_precision)


def unbeaten(nets: Iterable[TradeOff]) -> tuple[TradeOff, ...]:
    """Those that no other matches on fitness, case precision and arcs at once, by their arcs."""
    kept: list[TradeOff] = []
    for net in sorted(nets, key=lambda x: (x.arcs, -x.fitness, -x.case_precision, _cost(x))):
        if not any(
            x.fitness >= net.fitness and x.case_precision >= net.case_precision for x in kept
        ):
            kept.append(net)
    return tuple(sorted(kept, key=lambda x: (x.arcs, x.fitness)))
