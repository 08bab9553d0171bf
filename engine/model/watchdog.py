"""Large weighted sums as clauses: the polynomial watchdog of Bailleux, Boufkhad and Roussel.

Adders are smaller, but say nothing until nearly every term has a value. Here the literals that
hold are counted in unary, once for each bit of the weights, so unit propagation alone notices
when they weigh too much.

A count is a list of literals whose entry `k` is forced when more than `k` things hold.
"""

from __future__ import annotations

from collections import defaultdict
from heapq import heapify, heappop, heappush

from netfold.model.circuits import Circuits, Terms

# Up to this product of lengths, a totalizer's merge is smaller than a network's.
_DIRECT_MERGE = 100


class WatchdogCounts:
    """The counts of one sum, which serve every bound up to `reach`."""

    def __init__(self, circuits: Circuits, terms: Terms, reach: int) -> None:
        self._circuits = circuits
        self.reach = reach
        alike: dict[int, list[list[int]]] = defaultdict(list)
        for weight, literal in terms:
            alike[min(weight, reach + 1)].append([literal])
        groups = {w: self._total(singles, reach // w + 1) for w, singles in alike.items()}
        self._columns = [
            self._total([count for w, count in groups.items() if w >> bit & 1], (reach >> bit) + 1)
            for bit in range(max(groups).bit_length())
        ]

    def at_most(self, bound: int, when: int) -> None:
        """Half of what a column has above the bound's bit, rounded up, is carried to the next."""
        carry: list[int] = []
        for column in self._columns:
            count, limit = self._merge(column, carry, bound + 1), bound
            carry, bound = count[bound & 1 :: 2], bound >> 1
        self._circuits.add((-when, -above) for above in count[limit:])

    def _total(self, counts: list[list[int]], top: int) -> list[int]:
        """The shortest are merged first."""
        heap = [(len(count), count) for count in counts or [[]]]
        heapify(heap)
        while len(heap) > 1:
            merged = self._merge(heappop(heap)[1], heappop(heap)[1], top)
            heappush(heap, (len(merged), merged))
        return heap[0][1][:top]

    def _merge(self, left: list[int], right: list[int], top: int) -> list[int]:
        """The first `top` entries of the sum of two counts, by Batcher's odd-even merge."""
        left, right = left[:top], right[:top]
        if not left or not right:
            return left or right
        if len(left) * len(right) <= _DIRECT_MERGE or min(len(left), len(right)) == 1:
            return self._circuits.merge(left, right, top)
        even = self._merge(left[::2], right[::2], top // 2 + 1)
        odd = self._merge(left[1::2], right[1::2], top // 2)
        pairs = min(len(even) - 1, len(odd))
        ordered = self._circuits.ordered(even[1 : pairs + 1], odd[:pairs])
        return [even[0], *ordered, *even[pairs + 1 :], *odd[pairs:]][:top]
