"""Whether a net is safe, and which of its transitions are enabled together.

Place invariants prove most nets safe. The others need a search of their markings.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from netfold.bitsets import bitset, members
from netfold.checker.game import TokenGame, gains_tokens
from netfold.checker.reachability import Reachability, Run
from netfold.checker.sweep import sweep
from netfold.checker.watch import Watch
from netfold.nets.net import Net

MARKING_LIMIT = 250_000

_FEW_MARKINGS = 1_000
_STEPS_PER_PLACE = 200


@dataclass
class Exploration:
    """What a search of the reachable markings found. It is `complete` if it met them all."""

    complete: bool = False
    overflow: tuple[int, Run] | None = None
    """A place, and a run that puts a second token in it."""
    together: dict[tuple[int, int], Run] = field(default_factory=dict)
    """For each watched pair, a run after which both are enabled."""


@lru_cache(maxsize=1)
def safety(
    net: Net, limit: int, watched: tuple[int, ...], watch: Watch
) -> tuple[bool | None, Exploration]:
    """Whether the net is safe, or None if `limit` markings did not tell; and what was found.

    `watched` is as for `_explore`. The last answer is cached, since an encoding may ask about a net
    just before it is checked.
    """
    proved = safe_by_structure(net)
    if proved and not watched:
        return True, Exploration()
    seen = _explore(net, watched, limit if watched else min(limit, _FEW_MARKINGS), watch)
    if not (watched or seen.complete or seen.overflow):
        if (verdict := sweep(net, limit, watch)) is not False:
            return verdict, seen
        return False, _explore(net, watched, sys.maxsize, watch)
    return True if proved or seen.complete else False if seen.overflow else None, seen


def _explore(net: Net, watched: Sequence[int], limit: int, watch: Watch) -> Exploration:
    """Search the markings, up to the first unsafe one or to `limit` markings.

    `watched` holds, for each transition, the bit set of the transitions for which to record a run
    that enables both.
    """
    game, watching, seen = TokenGame(net, 2, watch), list(watched), Exploration()
    markings = Reachability(game.initial, game.enabled.__getitem__, game.fire)
    for marking in markings.walk():
        if len(markings.found) > limit:
            return seen
        if (place := game.overfull_place(marking)) is not None:
            seen.overflow = place, markings.run_to(marking)
            return seen
        if watching:
            at_once = bitset(enabled := game.enabled[marking])
            for t in enabled:
                if met := watching[t] & at_once:
                    watching[t] ^= met
                    pairs = ((t, u) for u in members(met))
                    seen.together.update(dict.fromkeys(pairs, markings.run_to(marking)))
    seen.complete = True
    return seen


@lru_cache(maxsize=1)
def safe_by_structure(net: Net) -> bool:
    """Whether place invariants prove the net safe, with no search of its markings.

    Each place must lie in a set that starts with at most one token, and to whose total no
    transition adds. That is a place invariant with weights 0 and 1, or a sub-invariant, which may
    also lose its token. False proves nothing.
    """
    if sum(net.initial) <= 1 and not gains_tokens(net):
        return True
    effects: list[dict[int, int]] = [{} for _ in net.places]
    drains: list[list[int]] = [[] for _ in net.transitions]
    for t, transition in enumerate(net.transitions):
        consumes, produces = dict(transition.consumes), dict(transition.produces)
        for place in consumes | produces:
            if change := produces.get(place, 0) - consumes.get(place, 0):
                effects[place][t] = change
                if change < 0:
                    drains[t].append(place)
    opposites = {
        (1 - tokens, frozenset((t, -change) for t, change in effect.items()))
        for tokens, effect in zip(net.initial, effects, strict=True)
        if tokens <= 1
    }
    covered: set[int] = set()
    for place, effect in enumerate(effects):
        has_complement = (net.initial[place], frozenset(effect.items())) in opposites
        if place not in covered and not has_complement:
            if (found := _invariant_containing(place, net, effects, drains, covered)) is None:
                return False
            covered |= found
    return True


def _invariant_containing(
    place: int, net: Net, effects: list[dict[int, int]], drains: list[list[int]], covered: set[int]
) -> frozenset[int] | None:
    """A set of places with `place` in it that never holds two tokens, or None if none is found.

    The search is depth first, and bounded: while some transition adds tokens to the set, it adds a
    place that this transition takes from. One that no earlier set has `covered` is tried first, so
    that few sets cover the net.
    """
    pending: list[tuple[frozenset[int], int, dict[int, int], int]] = [(frozenset(), 0, {}, place)]
    for _ in range(_STEPS_PER_PLACE + len(net.places)):
        if not pending:
            break
        places, tokens, gains, added = pending.pop()
        places, tokens = places | {added}, tokens + net.initial[added]
        if tokens > 1:
            continue
        gains = gains | {t: gains.get(t, 0) + change for t, change in effects[added].items()}
        choices = [
            [p for p in drains[t] if p not in places] for t, gain in gains.items() if gain > 0
        ]
        if not choices:
            return places
        fewest = min(choices, key=len)
        pending.extend(
            (places, tokens, gains, p) for p in sorted(fewest, key=lambda p: p not in covered)
        )
    return None
