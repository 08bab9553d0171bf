"""The replay of a prefix tree on a net, which counts the bits that describe the log given the net.

An event that cannot fire is explained as in an alignment: by a *log move*, which skips the event,
or by *model moves*, which fire labels that the case lacks. Each is one deviation. They are chosen
greedily, so there may be more than in an optimal alignment.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from netfold.local_search.kernels.automaton import DISABLED, START, Automaton, begin, follow
from netfold.local_search.kernels.compiling import Ints, KernelRecord, field, inner, kernel
from netfold.local_search.kernels.game import CompiledNet

Floats = NDArray[np.float64]

_LOOKAHEAD = 12
"""How many further events decide between repairs. More would choose better, and take longer."""
_WORK_PER_MARKING = 25
"""The work of finding the successors of one marking. The unit is the replay of one node."""
_FEWEST_BATCHES = 2
"""No net is refused on a prediction before this many batches are replayed."""


class Node(KernelRecord):
    """A node of the prefix tree. It comes after its parent, and the root is the first."""

    parent: int = field()
    label: int = field()
    cases: int = field()
    onward: int = field()
    """The number of cases that go on from the parent, with any label."""
    likeliest: int = field()
    """Its child with the most cases, or 0."""
    forbidden: bool = field(np.bool_)


class LabelCode(KernelRecord):
    """What it takes to name one label. `code.py` describes the code."""

    weight: float = field(np.float32)
    log_weight: float = field(np.float32)
    """Its weight among the enabled labels, and the binary logarithm of that."""
    unexpected: float = field(np.float32)
    """The bits that name it in a log move."""


class Visit(KernelRecord):
    """What the replay found at a node."""

    state: int = field()
    """The state after the node, or `DISABLED` if the replay did not get past it."""
    sequence: int = field()
    """The automaton's firing sequence for its event, or -1 if the event did not fire."""
    fired: int = field()
    """The cases of those of its children that have fired so far."""
    fits: bool = field(np.bool_)
    """Whether the whole prefix fired without a deviation."""
    deviates: bool = field(np.bool_)


class Tally(KernelRecord):
    """The four settings of a replay, and then its counts, which `Score` describes."""

    per_deviation: float = field(np.float64)
    """The bits for a deviation. With 0, a case stops where it first deviates."""
    per_rejected: float = field(np.float64)
    confidence: float = field(np.float64)
    """See `SearchTuning.refusal_confidence`."""
    prior_cases: float = field(np.float64)
    """See `SearchTuning.prior_cases`."""
    rejected: int = field(np.int64)
    taken: int = field(np.int64)
    enabled: int = field(np.int64)
    negatives: int = field(np.int64)
    deviations: int = field(np.int64)
    choice: float = field(np.float64)
    work: int = field(np.int64)


@kernel
def replay(
    game: CompiledNet,
    automaton: Automaton,
    labels: Sequence[LabelCode],
    end: int,
    nodes: Sequence[Node],
    visits: Sequence[Visit],
    checkpoints: Ints,
    baseline: Floats,
    allowance: float,
    costs: Floats,
    tally: Tally,
) -> tuple[bool, int, int, int, int]:
    """Replay the nodes, and write the replay cost up to each of the `checkpoints` into `costs`.

    Return whether it finished, its work, and how many markings, states and sequences it met.

    It stops early if the cost will exceed the last of `baseline`, which has the costs of another
    net, by more than `allowance`. That is certain once the cost so far does. It is also predicted
    by a sequential test: the batches between the checkpoints are a random sample, so the mean
    excess of those replayed estimates that of the rest, within `confidence` standard errors.
    """
    searches = game.stamp
    for label in range(len(labels)):
        automaton.label_weights[label] = labels[label].weight
    begin(game, automaton, len(labels))
    visits[0].state, visits[0].sequence, visits[0].fits, visits[0].fired = START, -1, True, 0
    tally.rejected = tally.taken = tally.enabled = tally.negatives = tally.deviations = (
        tally.work
    ) = 0
    tally.choice = excess = first = squares = 0.0
    at, batches, finished = 1, len(checkpoints) - 1, True
    for done in range(batches + 1):
        _replay_nodes(game, automaton, labels, end, nodes, visits, at, checkpoints[done], tally)
        at = checkpoints[done]
        cost = (
            tally.choice
            + tally.per_deviation * tally.deviations
            + tally.per_rejected * tally.rejected
        )
        costs[done], before, excess = cost, excess, cost - baseline[done]
        if done == 0:
            first = excess
        else:
            squares += (excess - before) ** 2
        margin = 0.0
        if 0 < done < batches:
            mean, left = (excess - first) / done, batches - done
            # A few batches may agree by chance, so one deviating case is added to their spread.
            spread = squares - done * mean**2 + (tally.per_deviation + tally.per_rejected) ** 2
            margin = left * mean - tally.confidence * math.sqrt(spread * left * batches) / done
        may_predict = done >= _FEWEST_BATCHES or done == batches
        if cost - baseline[batches] > allowance or (may_predict and excess + margin > allowance):
            finished = False
            break
    if finished:
        _replay_nodes(game, automaton, labels, end, nodes, visits, at, len(nodes), tally)
    tally.work += _WORK_PER_MARKING * (game.stamp - searches)
    markings, states = game.markings.lists.count, automaton.states.lists.count
    return finished, tally.work, markings, states, automaton.sequences.count


@inner
def _replay_nodes(
    game: CompiledNet,
    automaton: Automaton,
    labels: Sequence[LabelCode],
    end: int,
    nodes: Sequence[Node],
    visits: Sequence[Visit],
    first: int,
    last: int,
    tally: Tally,
) -> None:
    """Replay the nodes from `first` up to but not including `last`, and add to the tally."""
    choice, enabled, taken = 0.0, 0, 0
    for n in range(first, last):
        node, visit = nodes[n], visits[n]
        parent = visits[node.parent]
        state, label = parent.state, node.label
        visit.fired, visit.sequence, visit.state = 0, -1, DISABLED
        visit.fits = visit.deviates = False
        if state == DISABLED:
            continue
        enabled += parent.fits * node.cases * automaton.enabled[state]
        target = follow(game, automaton, state, label)
        if target != DISABLED:
            visit.state, visit.fits = target, parent.fits
            visit.sequence = automaton.sequence_of[state * automaton.width + label]
            taken += parent.fits * node.onward
            tally.negatives += parent.fits & node.forbidden
            if node.cases == 1 and parent.fired == 0:
                choice += automaton.bits[state] - labels[label].log_weight
            elif tally.per_deviation and automaton.enabled[state] > 1:
                prior = tally.prior_cases * labels[label].weight / automaton.weight[state]
                choice += _urn_bits(prior, tally.prior_cases + parent.fired, node.cases)
            parent.fired += node.cases
        elif node.cases:
            visit.deviates = True
            tally.work += 10
            tally.rejected += parent.fits * node.cases
            if tally.per_deviation:
                repair = _repair(game, automaton, labels, end, nodes, n, state, tally)
                visit.state, deviations, bits = repair
                tally.deviations += node.cases * deviations
                choice += node.cases * bits
    tally.choice += choice
    tally.enabled += enabled
    tally.taken += taken
    tally.work += last - first


@inner
def _urn_bits(own: float, total: float, draws: int) -> float:
    """The bits to draw one colour `draws` times from a Pólya urn, in which `own` balls have it."""
    if 8 * draws < own:
        # The chances of so few draws hardly differ, so that of the middle one stands for all.
        return draws * math.log2((total + (draws - 1) / 2) / (own + (draws - 1) / 2))
    nats = math.lgamma(total + draws) - math.lgamma(total)
    return (nats - math.lgamma(own + draws) + math.lgamma(own)) / math.log(2)


@inner
def _repair(
    game: CompiledNet,
    automaton: Automaton,
    labels: Sequence[LabelCode],
    end: int,
    nodes: Sequence[Node],
    n: int,
    state: int,
    tally: Tally,
) -> tuple[int, int, float]:
    """Explain an event that cannot fire: the state after it, its deviations, and its labels' bits.

    The repair is a log move or one model move, or two model moves if no single one enables the
    event. The one that lets the most of the next events fire is chosen. The end of a case costs two
    deviations if one model move does not enable it.
    """
    label, width = nodes[n].label, automaton.width
    best, deviations, bits = state, 1 + (label == end), float(labels[label].unexpected)
    most = -1 if label == end else _fired(game, automaton, nodes, n, state)
    one_will_do = label == end
    for inserted in range(1, 3):
        for one in range(width):
            if most + inserted > _LOOKAHEAD or (inserted == 2 and one_will_do):
                return best, deviations, bits
            middle = follow(game, automaton, state, one)
            if middle == DISABLED:
                continue
            tally.work += 4 if inserted == 1 else width // 2
            for other in range(1 if inserted == 1 else width):
                before = middle if inserted == 1 else follow(game, automaton, middle, other)
                after = DISABLED if before == DISABLED else follow(game, automaton, before, label)
                if after != DISABLED:
                    one_will_do |= inserted == 1
                    fired = _fired(game, automaton, nodes, n, after) + 1 - inserted
                    if fired > most:
                        best, deviations, most = after, inserted, fired
                        bits = automaton.bits[state] - labels[one].log_weight
                        bits += automaton.bits[before] - labels[label].log_weight
                        if inserted == 2:
                            bits += automaton.bits[middle] - labels[other].log_weight
    return best, deviations, bits


@inner
def _fired(
    game: CompiledNet, automaton: Automaton, nodes: Sequence[Node], n: int, state: int
) -> int:
    """How many of the likeliest events after node `n` fire in a row.

    If the case ends before one fails, that counts as the whole lookahead.
    """
    for fired in range(_LOOKAHEAD):
        n = nodes[n].likeliest
        if n == 0:
            break
        state = follow(game, automaton, state, nodes[n].label)
        if state == DISABLED:
            return fired
    return _LOOKAHEAD
