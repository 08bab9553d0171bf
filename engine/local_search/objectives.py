"""The objectives that the search minimises.

An objective judges a net in two ways. The *rank* is fixed, puts the constraints first, and decides
which net is the incumbent. The *energy* is what annealing minimises: the cost plus a penalty for
each violated constraint, with weights that change during a run. Both are measured in arcs.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction

from netfold.local_search.candidate_net import CandidateNet
from netfold.local_search.score import Score, Scored, Size
from netfold.local_search.tuning import DEFAULT_TUNING, BitCosts, SearchTuning

Rank = tuple[float, ...]
"""The violations of the constraints, and then the cost. The lexicographically least is best."""

_LEAST_FITNESS = 0.5
"""If no fitness is given as a target, a net below this one ranks after those that reach it."""
_MARKUP_ENDS = 0.8
"""The progress of a run at which arcs are back at their true cost."""


def weighted_arcs(size: Size, tuning: SearchTuning) -> float:
    """The number of arcs, with a surcharge for silent transitions and for copies of labels."""
    return size.arcs + tuning.arcs_per_silent * size.silent + tuning.arcs_per_copy * size.copies


class SearchObjective(ABC):
    """What all objectives share: the constraint that no negative is accepted.

    The `progress` of an annealing run goes from 0 to 1, and `current` is the net that it is at.
    """

    per_deviation = per_rejected = 0.0
    """The bits that the replay charges. See `BitCosts`."""

    def __init__(self, cases: int, tuning: SearchTuning) -> None:
        self._cases, self._tuning = cases, tuning
        self._per_negative = 6.0

    @abstractmethod
    def rank(self, scored: Scored) -> Rank | None:
        """The rank of a net, or None if its replay did not count what this objective needs."""

    @abstractmethod
    def energy(self, scored: Scored) -> float:
        """The cost of a net plus its penalties, at the present weights."""

    @abstractmethod
    def temperature(self, current: Scored, progress: float) -> float:
        """The temperature at this point of a run."""

    @abstractmethod
    def begin_run(self, markup_exponent: float) -> None:
        """Set the weights for a new run. See `SearchTuning.markup_exponents`."""

    def allowance(self, current: Scored, net: CandidateNet, size: Size, threshold: float) -> float:
        """How many more bits of replay cost than `current` the neighbour `net` may have.

        With more, its energy would rise by over `threshold`, and it would be refused.
        """
        return math.inf

    def adapt(self, current: Scored, progress: float) -> None:
        """Raise the penalty weight of negatives while `current` accepts any, and else lower it."""
        rate = self._tuning.penalty_rate
        weight = self._per_negative * (rate if current.score.negatives else 1 / rate)
        self._per_negative = min(max(weight, 2), 2e5)


class MdlObjective(SearchObjective):
    """Minimum description length (Rissanen, 1978): the bits of the net, plus those of the log.

    The net costs bits for each arc and label. The log, given the net, has the *replay cost*: bits
    for each label, each deviation and each rejected case. A `fitness` is a constraint.

    The replay cost is scaled, down for a large log and up for a small one. Otherwise the noise of
    a large log would earn arcs, and nothing in a small log would.
    """

    def __init__(
        self, cases: int, costs: BitCosts, tuning: SearchTuning, fitness: float = 0
    ) -> None:
        super().__init__(cases, tuning)
        self.per_deviation, self.per_rejected = costs.per_deviation, costs.per_rejected
        ratio = tuning.full_weight_cases / cases
        self._per_case = min(ratio, math.sqrt(ratio))
        self._per_arc = self._marked_up_per_arc = costs.per_arc / self._per_case
        self._markup_exponent = 0.0
        self._must_accept = _fewest_cases(cases, fitness)
        self._anchor: CandidateNet = frozenset()
        self._trust = self._refuting_cost = 0.0

    def anchor(self, scored: Scored, trust: float) -> None:
        """Charge for each change to a net that is trusted, to a degree from 0 to 1.

        Arcs then get less of a markup, which would only take that net apart. The trust ends once
        a run reaches a net that describes the log far better.
        """
        self._anchor, self._trust = scored.net, trust
        self._refuting_cost = (1 - self._tuning.refuting_gain) * self._replay_cost(scored.score)

    @property
    def is_anchored(self) -> bool:
        """Whether a net is trusted more than not."""
        return self._trust > 0.5

    def bits(self, scored: Scored) -> float:
        """The description length."""
        net_bits = self._per_arc * self._net_cost(scored.net, scored.size)
        return self._per_case * (self._replay_cost(scored.score) + net_bits)

    def _net_cost(self, net: CandidateNet, size: Size) -> float:
        """The cost of the net itself, in arcs. A label takes about as many bits as a place."""
        edits = self._trust and self._trust * len(net ^ self._anchor)
        return size.arcs + size.transitions + self._tuning.arcs_per_edit * edits

    def _replay_cost(self, score: Score) -> float:
        """The cost of the log given the net, in bits, before scaling."""
        rejected, deviations = self._cases - score.accepted, score.deviations or 0
        return score.choice + self.per_deviation * deviations + self.per_rejected * rejected

    def _missing_fitness(self, score: Score) -> float:
        return max(0, self._must_accept - score.accepted) / self._cases

    def rank(self, scored: Scored) -> Rank | None:
        score = scored.score
        if score.deviations is None:
            return None
        cost = self._net_cost(scored.net, scored.size) + self._replay_cost(score) / self._per_arc
        return score.negatives, not score.accepted, self._missing_fitness(score), cost

    def energy(self, scored: Scored) -> float:
        replay_cost = self._replay_cost(scored.score) / self._marked_up_per_arc
        return self._penalised_net_cost(scored) + replay_cost

    def _penalised_net_cost(self, scored: Scored) -> float:
        return (
            self._net_cost(scored.net, scored.size)
            + self._per_negative * scored.score.negatives
            + self._tuning.target_penalty * self._missing_fitness(scored.score)
        )

    def allowance(self, current: Scored, net: CandidateNet, size: Size, threshold: float) -> float:
        spare = threshold + self._penalised_net_cost(current) - self._net_cost(net, size)
        return self._marked_up_per_arc * spare

    def temperature(self, current: Scored, progress: float) -> float:
        return _geometric_cooling(*self._tuning.mdl_temperatures, progress)

    def begin_run(self, markup_exponent: float) -> None:
        self._markup_exponent = (1 - self._trust) * markup_exponent

    def adapt(self, current: Scored, progress: float) -> None:
        """Also lower the markup on arcs, so that the net finds its shape before its detail."""
        super().adapt(current, progress)
        if self._replay_cost(current.score) < self._refuting_cost:
            self._trust = 0
        exponent = self._markup_exponent * max(0, 1 - progress / _MARKUP_ENDS)
        self._marked_up_per_arc = self._per_arc * self._tuning.arc_markup**exponent


class TargetObjective(SearchObjective):
    """The least `cost`, in arcs, subject to a target fitness and a target precision.

    Each target has an adaptive penalty weight, which rises while the target is missed and falls
    while it is met. So a run keeps crossing the boundary of the feasible region, where the best
    nets lie. The weights stay below `ceiling`, or a run that is stuck would pile up transitions
    that each gain next to nothing.
    """

    _LEAST_WEIGHT = 20.0

    def __init__(
        self,
        cases: int,
        fitness: float | None,
        precision: float | None,
        ceiling: float,
        cost: Callable[[Scored], float],
        tuning: SearchTuning = DEFAULT_TUNING,
    ) -> None:
        super().__init__(cases, tuning)
        self._must_accept = _fewest_cases(cases, fitness or 0)
        self._should_accept = _fewest_cases(cases, _LEAST_FITNESS if fitness is None else fitness)
        self._precision = Fraction(str(precision or 0))
        self._cost, self._ceiling, self._ever_met = cost, ceiling, False
        # Each of these has an entry for fitness, and then one for precision.
        self._targets = max(1, self._should_accept) / cases, precision or 0
        self._weights = [ceiling, ceiling]

    def is_met(self, scored: Scored) -> bool:
        """Whether a net meets the targets and accepts no negative."""
        return not any(self.rank(scored)[:-1])

    def rank(self, scored: Scored) -> Rank:
        score, precision = scored.score, self._precision
        missing = max(0, self._must_accept - score.accepted) / self._cases
        if score.taken * precision.denominator < score.enabled * precision.numerator:
            missing += max(1e-12, self._targets[1] - score.precision)
        self._ever_met |= not (missing or score.negatives)
        accepts_few = score.accepted < self._should_accept and not self._must_accept
        accepts_none = not score.accepted and bool(self._should_accept)
        return score.negatives, accepts_none, missing, accepts_few, self._cost(scored)

    def energy(self, scored: Scored) -> float:
        """A shortfall is measured on a log scale, so its penalty is steepest near a share of 0."""
        score, tiny = scored.score, 0.1 / self._cases
        total = self._cost(scored) + self._per_negative * score.negatives
        shares = score.accepted / self._cases, score.precision
        for share, target, weight in zip(shares, self._targets, self._weights, strict=True):
            shortfall = target * math.log((target + tiny) / (share + tiny))
            total += weight * max(shortfall, self._tuning.surplus_reward * shortfall)
        return total

    def temperature(self, current: Scored, progress: float) -> float:
        """A larger net is annealed at a higher temperature."""
        scale = math.sqrt(max(1, current.size.arcs / 24))
        return _geometric_cooling(*self._tuning.target_temperatures, progress) * scale

    def begin_run(self, markup_exponent: float) -> None:
        """Reset the weights, and raise their ceiling if no net has met the targets yet.

        Fitness starts with the heavier weight, since it is far easier to lose than to win back.
        Arcs have no markup under this objective.
        """
        self._weights = [self._ceiling / 2, self._ceiling / 6]
        self._ceiling *= 1 if self._ever_met else 1.5

    def adapt(self, current: Scored, progress: float) -> None:
        """Also raise the weight of each target that is missed, and lower the others."""
        super().adapt(current, progress)
        # A large net takes more moves to respond to a change of weight.
        rate = min(self._tuning.penalty_rate, 1 + 0.5 / (current.size.arcs + 2))
        for n, share in enumerate((current.score.accepted / self._cases, current.score.precision)):
            weight = self._weights[n] * rate ** (1 if share < self._targets[n] else -1)
            self._weights[n] = min(max(weight, self._LEAST_WEIGHT), self._ceiling)


def _geometric_cooling(initial: float, final: float, progress: float) -> float:
    return initial * math.pow(final / initial, progress)


def _fewest_cases(cases: int, share: float) -> int:
    """The fewest cases that make up a share, which is read as the decimal that it prints as."""
    return math.ceil(Fraction(str(share)) * cases)
