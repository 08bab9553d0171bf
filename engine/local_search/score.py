"""What is measured of a candidate net."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.candidate_net import CandidateNet


class Size(NamedTuple):
    """The size of a candidate. Arcs and silent transitions are those of its workflow net."""

    arcs: int
    silent: int
    copies: int
    """The number of visible transitions beyond the first of each label."""
    transitions: int


class Score(NamedTuple):
    """The result of replaying the log. Each prefix counts once for each of its cases."""

    accepted: int
    """The number of cases that fit."""
    taken: int
    enabled: int
    """Summed over the prefixes that fit: the labels that the net enables next. `taken` counts those
    of them that the log shows there too."""
    negatives: int
    """The number of negatives that the net accepts."""
    deviations: int | None
    """The number of log moves and model moves. It is None if the replay stopped each case at its
    first deviation, and then `choice` means nothing."""
    choice: float
    """The bits that name the labels: of the events, and of the model moves."""

    @property
    def precision(self) -> float:
        """The share of enabled labels that are taken. For complete traces, it is case precision."""
        return self.taken / self.enabled if self.enabled else 1.0


class Scored(NamedTuple):
    """A candidate net with its measurements."""

    net: CandidateNet
    size: Size
    score: Score
    markings: int
    """The number of markings that the replay visited."""
    costs: NDArray[np.float64]
    """The replay cost up to each checkpoint of the schedule, in bits. The replay of a neighbour is
    compared with these, to refuse it early."""
