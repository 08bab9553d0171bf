"""The description length of a log as an interleaving of two threads."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.kernels.compiling import kernel

_BITS_PER_PAIR = 6.0
"""The cost of an edge in a thread's directly-follows graph. More would favour smaller threads."""


@kernel
def interleaving_bits(
    events: NDArray[np.intp],
    sides: NDArray[np.bool_],
    starts: NDArray[np.intp],
    cases: NDArray[np.float64],
    follows: NDArray[np.float64],
) -> float:
    """The bits for each event given the last of its thread, and for the order of the interleaving.

    Variant `v` has the events from `starts[v]` on, and `sides` gives each event's thread.
    `follows[thread]` is filled with its directly-follows counts. The last row and column are for
    the start and the end of a case.
    """
    edge, bits = follows.shape[1] - 1, 0.0
    for thread in range(2):
        for a in range(edge + 1):
            for b in range(edge + 1):
                follows[thread, a, b] = 0
    for v in range(len(cases)):
        first, second, seconds = edge, edge, 0
        for n in range(starts[v], starts[v + 1]):
            if sides[n]:
                follows[1, second, events[n]] += cases[v]
                second, seconds = events[n], seconds + 1
            else:
                follows[0, first, events[n]] += cases[v]
                first = events[n]
        follows[0, first, edge] += cases[v]
        follows[1, second, edge] += cases[v]
        firsts = starts[v + 1] - starts[v] - seconds
        orders = math.lgamma(firsts + seconds + 1) - math.lgamma(firsts + 1)
        bits += cases[v] * (orders - math.lgamma(seconds + 1)) / math.log(2)
    for thread in range(2):
        for a in range(edge + 1):
            total = 0.0
            for b in range(edge + 1):
                count = follows[thread, a, b]
                total += count
                bits += _BITS_PER_PAIR - count * math.log2(count) if count else 0
            bits += total * math.log2(total) if total else 0
    return bits
