"""Sums and comparisons of literals, as clauses."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from netfold.model.constraints import FALSE, TRUE, Clauses, Literals
from netfold.model.model import Model

Terms = Sequence[tuple[int, int]]


class Circuits:
    """Builds circuits over a model's variables, and keeps their clauses until `drain`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._by_width: dict[int, list[Sequence[int]]] = defaultdict(list)

    def new_bool(self) -> int:
        return self._model.new_bool()

    def add(self, clauses: Iterable[Sequence[int]]) -> None:
        for clause in clauses:
            self._by_width[len(clause)].append(clause)

    def drain(self) -> Iterator[Clauses]:
        while self._by_width:
            yield Clauses(np.array(self._by_width.popitem()[1], dtype=np.int32))

    def unary_sum(self, terms: Terms, top: int) -> list[int]:
        """A totalizer: output `k` is forced when the sum exceeds `k`, for each `k` below `top`."""
        if len(terms) == 1:
            weight, literal = terms[0]
            return [literal] * min(weight, top)
        middle = len(terms) // 2
        left, right = self.unary_sum(terms[:middle], top), self.unary_sum(terms[middle:], top)
        return self.merge(left, right, top)

    def merge(self, left: list[int], right: list[int], top: int) -> list[int]:
        """The first `top` outputs of the sum of two unary numbers, which are no longer."""
        total: list[int] = self._model.new_bools(min(len(left) + len(right), top)).tolist()
        self.add((-x, total[i]) for side in (left, right) for i, x in enumerate(side))
        self.add(
            (-x, -y, total[i + j + 1])
            for i, x in enumerate(left)
            for j, y in enumerate(right[: top - i - 1])
        )
        return total

    def ordered(self, left: list[int], right: list[int]) -> list[int]:
        """For each pair in turn, an output that either forces and one that both force."""
        outputs: list[int] = self._model.new_bools(2 * len(left)).tolist()
        for x, y, either, both in zip(left, right, outputs[::2], outputs[1::2], strict=True):
            self._by_width[2] += (-x, either), (-y, either)
            self._by_width[3].append((-x, -y, both))
        return outputs

    def binary_sum(self, terms: Terms) -> list[int]:
        """The bits of the sum, lowest first, from a network of adders."""
        columns: dict[int, deque[int]] = defaultdict(deque)
        for weight, literal in terms:
            for position in range(weight.bit_length()):
                if weight >> position & 1:
                    columns[position].append(literal)
        bits: list[int] = []
        while columns:
            column = columns.pop(len(bits), deque())
            while len(column) > 1:
                digit, carry = self._add([column.popleft() for _ in range(min(3, len(column)))])
                column.append(digit)
                columns[len(bits) + 1].append(carry)
            bits.append(column[0] if column else FALSE)
        return bits

    def _add(self, inputs: list[int]) -> tuple[int, int]:
        digit, carry = self._model.new_bool(), self._model.new_bool()
        for values in product((0, 1), repeat=len(inputs)):
            unless = [-x if value else x for x, value in zip(inputs, values, strict=True)]
            self.add([(*unless, digit if sum(values) & 1 else -digit)])
            self.add([(*unless, carry if sum(values) > 1 else -carry)])
        return digit, carry

    def at_most(self, bits: Sequence[int], bound: int, when: int = TRUE) -> None:
        """`when` → number ≤ bound: no bit is set at a 0 of the bound with all above equal."""
        if bound >> len(bits):
            return
        ones = [i for i in range(len(bits)) if bound >> i & 1]
        self.add(
            (-when, -bit, *(-bits[j] for j in ones if j > i))
            for i, bit in enumerate(bits)
            if i not in ones
        )


def equal_bits(model: Model, same: Literals, left: Literals, right: Literals) -> Iterator[Clauses]:
    """`same[i]` holds exactly when rows `left[i]` and `right[i]` agree in every bit."""
    differ = model.new_bools(*left.shape)
    each = np.broadcast_to(same[:, None], left.shape)
    for columns in (
        (-each, -left, right),
        (-each, left, -right),
        (-differ, left, right),
        (-differ, -left, -right),
    ):
        yield Clauses(np.stack(columns, axis=-1).reshape(-1, 3))
    yield Clauses(np.column_stack([same, differ]))
