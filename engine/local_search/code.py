"""The code in which a net, and a log given the net, are written down to count their bits.

The net is a list of transitions. Each names its label, and each of its arcs names a place.

The log is a list of events, each of which names one of the labels that the net enables. A label
has a weight that grows with its frequency in the log, and at first its chance is its share of the
enabled weight. The cases with one prefix then teach the code their own frequencies, as in a Pólya
urn. So the code depends on the language of the net alone, and a choice costs about its entropy.

A case that deviates is marked. Each deviation then names its position and its kind, and its label:
among the enabled ones for a model move, and among all for a log move.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from netfold.local_search.kernels.replay import LabelCode
from netfold.local_search.prefix_tree import PrefixTree
from netfold.local_search.tuning import BitCosts, SearchTuning


def bit_costs(tree: PrefixTree, tuning: SearchTuning) -> BitCosts:
    """What the code takes for a deviation, a case that deviates and an arc, on this log."""
    positions = tree.events.sum() / tree.total
    # A net has about as many places as labels. One further bit tells the kind of a deviation or
    # the direction of an arc, and another whether it is the last.
    per_arc = math.log2(np.count_nonzero(tree.events)) + 2
    return BitCosts(
        math.log2(positions) + 2,
        tuning.bits_per_rejected + tuning.rejected_bits_per_event * positions,
        tuning.net_weight * per_arc,
    )


def label_codes(tree: PrefixTree, tuning: SearchTuning) -> Any:
    """A `LabelCode` for each label."""
    events, codes = np.maximum(tree.events, 1), LabelCode.array(len(tree.labels))
    codes["weight"] = np.clip(events / tree.total, tuning.least_weight, 1)
    codes["log_weight"] = np.log2(codes["weight"])
    codes["unexpected"] = np.log2(events.sum() / events)
    return codes
