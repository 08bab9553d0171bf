"""Writing down, as clauses, that a place follows the steps of the log."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from netfold.bitsets import bitset, members
from netfold.encodings.regions.tape import Indices, Tape
from netfold.model.constraints import Literals
from netfold.model.model import Model


def firing_rule(
    before: Literals, after: Literals, consumes: Literals, produces: Literals
) -> Literals:
    """Six clauses a step for: before ≥ consumes, and after = before - consumes + produces."""
    return np.array(
        [
            (-consumes, before, before),
            (-produces, after, after),
            (-before, after, consumes),
            (before, -after, produces),
            (-consumes, -after, produces),
            (-produces, -before, consumes),
        ]
    ).transpose(0, 2, 1)


def keep_independent_apart(
    model: Model, dependent: list[int], labels: int, consumes: Literals, produces: Literals
) -> None:
    """Among `labels`: a label that consumes depends on every label that consumes or produces."""
    pairs = [(a, b) for a, b in combinations(members(labels), 2) if not dependent[a] >> b & 1]
    if pairs:
        a, b = np.array(pairs).T
        model.add_each(-consumes[a], -np.array([consumes[b], produces[b]]))
        model.add_each(-produces[a], -consumes[b])


def keep_transitions_apart(
    model: Model, tape: Tape, transitions: Indices, consumes: Literals, produces: Literals
) -> None:
    """The same, for a literal of each of `transitions`."""
    of_each = transitions % tape.labels
    labels = bitset(of_each.tolist())
    if tape.dependent_on_all(labels) & labels != labels:
        by_label = model.new_bools(2, tape.labels)
        model.add_each([-consumes, -produces], by_label[:, of_each])
        keep_independent_apart(model, tape.dependent, labels, *by_label)
