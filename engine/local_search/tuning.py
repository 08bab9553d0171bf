"""The parameters of the local search.

Work is in the units of `Scorer.work`: roughly microseconds, but counted and not timed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from netfold.frozen import FrozenMapping


class BitCosts(NamedTuple):
    """What each thing adds to the description length of a net and a log, in bits."""

    per_deviation: float
    """For each log move or model move. More fits more events, with a less precise net."""
    per_rejected: float
    """For each case that deviates at all. More accepts more whole cases."""
    per_arc: float
    """For each arc. More gives a smaller net."""


class Effort(NamedTuple):
    """How long one objective is minimised. More of anything trades time for better nets."""

    moves_per_transition: int
    """The length of the first annealing run, for each transition of the incumbent."""
    patience: int
    """The least number of runs in a row without improvement that ends the search."""
    most_work: float = math.inf
    """The work after which the search ends even if it still improves."""


_MOVE_WEIGHTS = {
    "drop_transition": 2,
    "drop_rare_transitions": 0.3,
    "add_detour": 3,
    "redirect": 2,
    "split_place": 3,
    "unroll_loop": 0.5,
    "merge_places": 2,
    "add_skip": 0.4,
    "add_jump": 1.5,
    "stretch_place": 1.5,
    "fuse_silent": 0.7,
    "unfold_silent": 0.4,
    "share_copy": 1,
    "insert_label": 1,
    "move_label": 1.2,
    "start_thread": 0.8,
    "shift_thread": 2,
    "drop_place": 0.2,
    "add_place": 0.2,
    "remember_choice": 0.5,
}


@dataclass(frozen=True, kw_only=True)
class SearchTuning:
    """The parameters that are worth varying in a benchmark, each with what it trades."""

    # What makes a net good. `code.py` describes the code that the pick is measured in.
    net_weight: float = 3.5
    """The bits of the net itself count this many times. With 1, the pick of a real log takes on all
    detail that is significant, and is hard to read. With more, it tells less about the log."""
    bits_per_rejected: float = 12
    rejected_bits_per_event: float = 0.35
    """The bits that mark a case as deviating, and the further bits for each event of an average
    case. More accepts more whole cases, and more noise."""
    prior_cases: float = 300
    """At a prefix, the weights of the labels count for as much as this many cases. Less keeps rarer
    choices, and cares less about those that are never taken."""
    least_weight: float = 0.8
    """The weight of a label is its events for each case, from this up to 1. Less keeps rarer
    activities, and cares less where they are enabled."""
    arcs_per_edit: float = 2.5
    """If a mined process tree explains the log, the pick pays up to this for each transition that
    its net gains or loses. Less follows quirks of timing, and more keeps the miner's mistakes."""
    refuting_gain: float = 0.04
    """That charge ends once a net saves this share of the log's bits. Less follows more quirks."""
    other_costs: tuple[BitCosts, ...] = (
        BitCosts(12, 40, 13),
        BitCosts(12, 4, 100),
        BitCosts(2, 0, 13),
        BitCosts(12, 400, 27),
        BitCosts(12, 40, 270),
    )
    """Each can add one net to the Pareto front, and takes one short run and one check."""
    arcs_per_silent: float = 0.2
    arcs_per_copy: float = 0.4
    """Under targets, the surcharges for a silent transition and for a further copy of a label. The
    search uses whichever is cheaper where either would do."""
    full_weight_cases: int = 1000
    """A larger log weighs as much as this many cases, since its noise grows with it. More keeps
    rarer behaviour, and more noise."""
    most_events: int = 400_000
    """If the variants have more events, and there are no targets, the search sees a sample of the
    cases. More sees rarer behaviour, and takes more time and memory."""

    # The starting nets.
    directly_follows_noise: float = 0.05
    """The filtered directly-follows graph lacks edges below this share. More starts from a smaller
    net that fits fewer cases."""
    noise_levels: tuple[float, ...] = (0, 0.003, 0.01, 0.03, 0.1)
    """A process tree is mined at each of these thresholds of noise. Each takes time, and gives one
    more start."""
    usual_noise_levels: tuple[float, ...] = (0.01, 0.03)
    """Those of them at which copies of activities are looked for. A large log is cut at the first.
    A tree without tangles explains the log, unless it ignores more noise than the last."""
    most_trace_model_nodes: int = 20_000
    """The automaton of all variants is a start if the prefix tree has no more nodes. With more, it
    takes long to build, and is seldom small enough to anneal."""
    start_sample: int = 1000
    """The cases in which threads and blocks are looked for, if the log has more variants than
    this. More sees rarer behaviour, and takes longer."""
    part_activities: int = 50
    """A log with more activities is cut into parts, which are searched alone. Less is quicker, and
    misses more dependences between the parts."""
    most_activities: int = 1500
    """Process trees are mined for this many of the commonest activities. The miner compares all
    pairs, so more takes time and memory by the square."""
    negatives_for_merging: float = 0.2
    """State merging runs if there are more negatives than this for each variant. With fewer, it
    learns too little for the time that it takes."""

    # One annealing run.
    move_weights: Mapping[str, float] = field(default_factory=lambda: FrozenMapping(_MOVE_WEIGHTS))
    """How often each move is tried, by its name. What one gains in tries, the others lose."""
    mdl_temperatures: tuple[float, float] = (1.5, 0.3)
    target_temperatures: tuple[float, float] = (1.2, 0.26)
    """The initial and the final temperature under each kind of objective, in arcs. A hotter run
    leaves local optima more easily, and keeps less of its start."""
    arc_markup: float = 12
    markup_exponents: tuple[float, ...] = (0.4, 0.3, 0.6, 0.15, 0.4, 0.9)
    """A run begins with the cost of an arc multiplied by `arc_markup ** exponent`, and successive
    runs cycle through the exponents. More strips the net further before it is rebuilt. With
    less, it fills with special cases before it has the right shape."""
    penalty_rate: float = 1.03
    """The factor by which an adaptive penalty weight rises or falls at a time. More returns to
    feasible nets sooner, and overshoots further."""
    target_penalty: float = 2000
    """The penalty weight of a missed target, in arcs, or its first ceiling where it adapts. More
    meets hard targets sooner, but piles up transitions that each gain next to nothing."""
    surplus_reward: float = 0.3
    """Exceeding a target is rewarded at this share of its penalty weight. More builds up a surplus
    that a later move can spend, and keeps the run further from the smallest nets."""
    work_per_move: float = 600
    """If moves take more work than this on average, a run tries fewer and cools faster. More gives
    large logs longer runs, and fewer of them."""

    # The sequence of runs.
    pick_effort: Effort = field(default=Effort(60, 1, 14e6))
    """For the pick, if there are no targets."""
    side_effort: Effort = field(default=Effort(60, 1, 6e6))
    """For each description length that is minimised beside the targets."""
    target_effort: Effort = field(default=Effort(200, 3, 15e6))
    """For the smallest net that meets the targets."""
    part_effort: Effort = field(default=Effort(60, 1, 700_000))
    """For each part or thread that is searched alone."""
    improvements: tuple[float, ...] = (0.003, 0.15, 0.3)
    most_patience: int = 4
    """Relative improvements, the least first. Each one that a run achieves allows one more run
    without improvement before the search stops, up to `most_patience`. A run below the first has
    not improved. Lower values and more patience trade time for better nets."""
    extra_starts: int = 2
    """How many starts besides the best get a first run for the pick. More depends less on luck,
    and takes longer."""
    polish_moves: int = 600
    polish_work: float = 100_000
    """The limits of the one run for each of the `other_costs`. More improves the rest of the
    Pareto front, and takes longer."""

    # Early refusal in the replay.
    busy_prefix_share: float = 1 / 32
    common_variant_share: float = 1 / 250
    """Always replayed are the events that follow a prefix, and the whole of a variant, of more than
    these shares of the cases. Less refuses fewer good nets by chance, and takes longer."""
    refusal_confidence: float = 2.0
    """A replay stops once the net is predicted to cost too much by this many standard errors. More
    refuses fewer good nets by chance, and takes longer."""


DEFAULT_TUNING = SearchTuning()
