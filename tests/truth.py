"""Brute force, written from the definitions and sharing no code with the product.

A net here is (initial marking, [(label, consumes, produces)]), all three as dicts of places.
"""

from itertools import combinations, product


def equivalents(trace, independent):
    """Every trace reached by swapping adjacent independent activities."""
    found, pending = {tuple(trace)}, [tuple(trace)]
    while pending:
        t = pending.pop()
        for i in range(len(t) - 1):
            swapped = (*t[:i], t[i + 1], t[i], *t[i + 2 :])
            if independent(t[i], t[i + 1]) and swapped not in found:
                found.add(swapped)
                pending.append(swapped)
    return found


def events_of(trace, independent):
    """Definition 1: an event is its label and its history."""
    events = []
    for label in trace:
        history = set()
        for earlier in events:
            if not independent(label, earlier[0]):
                history |= {earlier, *earlier[1]}
        events.append((label, frozenset(history)))
    return events


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for i, block in enumerate(rest):
            yield [*rest[:i], [items[0], *block], *rest[i + 1 :]]


def labellings(events, label):
    """Every partition that keeps labels apart, the fewest blocks first."""
    groups = {}
    for event in events:
        groups.setdefault(label(event), []).append(event)
    choices = product(*(list(partitions(group)) for group in groups.values()))
    return sorted(([block for part in choice for block in part] for choice in choices), key=len)


def plain(net):
    arcs = [(t.label, dict(t.consumes), dict(t.produces)) for t in net.transitions]
    return dict(enumerate(net.initial)), arcs


def successors(net, marking):
    tokens = dict(marking)
    for number, (_, consumes, produces) in enumerate(net[1]):
        if all(tokens[p] >= w for p, w in consumes.items()):
            yield (
                number,
                tuple((p, n - consumes.get(p, 0) + produces.get(p, 0)) for p, n in marking),
            )


def reached(net, trace):
    """The markings after `trace`. Silent transitions fire only at its end, as ours do."""
    markings = {tuple(net[0].items())}
    for label in trace:
        markings = {m for old in markings for t, m in successors(net, old) if net[1][t][0] == label}
    return markings | {
        m for old in markings for t, m in successors(net, old) if net[1][t][0] is None
    }


def explore(net):
    """The places that overflow first on some run, and the pairs that are enabled together."""
    pending = [tuple(net[0].items())]
    seen, unsafe, together = set(pending), set(), set()
    while pending:
        marking = pending.pop()
        if overfull := {p for p, n in marking if n > 1}:
            unsafe |= overfull
            continue
        steps = list(successors(net, marking))
        together.update(combinations([t for t, _ in steps], 2))
        pending += {m for _, m in steps} - seen
        seen.update(m for _, m in steps)
    return unsafe, together


def joined(t, u):
    return bool(t[1].keys() & (u[1].keys() | u[2].keys()) or t[2].keys() & u[1].keys())


def keeps_promises(net, log, negatives, independent, folding):
    if not all(reached(net, t) for trace in log for t in equivalents(trace, independent)):
        return False
    if any(reached(net, trace) for trace in negatives):
        return False
    if folding == "sp":
        return True
    unsafe, together = explore(net)
    for (i, t), (j, u) in combinations(enumerate(net[1]), 2):
        if independent(t[0], u[0]):
            if joined(t, u):
                return False
        elif not joined(t, u) and (folding == "ip-strict" or (i, j) in together):
            return False
    return not unsafe


def fewest_by_regions(log, negatives, independent, folding, complete=False):
    """Try every labelling with the net of all its regions. None if no labelling will do."""
    if complete:
        log, negatives = ([(*t, "$") for t in traces] for traces in (log, negatives))
    runs = [events_of(trace, independent) for trace in log]
    counts = []
    for blocks in labellings(list(dict.fromkeys(e for run in runs for e in run)), lambda e: e[0]):
        labels = [block[0][0] for block in blocks]
        count = len(blocks) - (labels.count("$") == 1)
        if counts and count - (labels.count("$") > 1) >= min(counts):
            continue
        fired = [
            [next(t for t, block in enumerate(blocks) if e in block) for e in run] for run in runs
        ]
        places = list(_regions(labels, fired, independent, complete))
        net = _net_of(places, labels)
        while folding != "sp" and (unsafe := explore(net)[0]):
            places = [place for p, place in enumerate(places) if p not in unsafe]
            net = _net_of(places, labels)
        states = [m for t in log for i in range(len(t) + 1) for m in reached(net, t[:i])]
        offers = [[labels[t] for t, _ in successors(net, m)] for m in states]
        if all(len(o) == len(set(o)) for o in offers) and not any(
            reached(net, n) for n in negatives
        ):
            dead_end = labels.count("$") > 1 and ["$"] in offers
            counts.append(count - dead_end)
    return min(counts, default=None)


def longest_count(copies):
    """The longest run of one label after which any net of regions could stop.

    Two states of the run that no region tells apart make a loop, and then it never stops.
    """

    def longest(walks, used):
        states = list(zip(*(walk for _, walk in walks), strict=True))
        if len(set(states)) < len(states):
            return len(states) - 2
        return max(
            longest(
                [(e, (*w, w[-1] + e[t])) for e, w in walks if w[-1] + e[t] in (0, 1)],
                max(used, t + 1),
            )
            for t in range(min(used + 1, copies))
        )

    return longest([(e, (token,)) for token, *e in product((0, 1), *[(0, -1, 1)] * copies)], 0)


def _regions(labels, runs, independent, complete):
    """(token, consumers, producers). More than one self-loop would block nothing new."""
    transitions = range(len(labels))
    for token, *effects in product((0, 1), *[(0, -1, 1)] * len(labels)):
        steps, finals = [], set()
        for run in runs:
            tokens = token
            for t in run:
                steps.append((t, tokens, tokens + effects[t]))
                tokens += effects[t]
            finals.add(tokens)
        if any(after not in (0, 1) for _, _, after in steps) or (complete and len(finals) > 1):
            continue
        takers, putters = ({t for t in transitions if effects[t] == e} for e in (-1, 1))
        readers = [t for t in transitions if all(b == a == 1 for u, b, a in steps if u == t)]
        for loops in [set(), *({t} for t in readers)]:
            pairs = product(takers | loops, takers | putters | loops)
            if takers | loops and not any(independent(labels[t], labels[u]) for t, u in pairs):
                yield token, takers | loops, putters | loops


def _net_of(places, labels):
    def arcs(t, side):
        return {p: 1 for p, place in enumerate(places) if t in place[side]}

    transitions = [(label, arcs(t, 1), arcs(t, 2)) for t, label in enumerate(labels)]
    return {p: place[0] for p, place in enumerate(places)}, transitions


def valid_foldings(source, log, negatives, independent, folding, merge_postsets, no_self_loops):
    """(transitions, consumed places) of every equivalence that keeps the promises."""
    events, conditions = range(len(source.labels)), range(len(source.conditions))
    concurrent = _concurrent(source)
    groupings = labellings(list(events), source.labels.__getitem__)
    for classes in partitions(list(conditions)):
        place = {b: p for p, block in enumerate(classes) for b in block}
        pre = [{place[b]: 1 for b in source.presets[e]} for e in events]
        made = [[place[b] for b in source.postsets[e]] for e in events]
        shapes = [(source.labels[e], pre[e], dict.fromkeys(made[e])) for e in events]
        if any(
            label == r.label and consumes.keys() <= {place[b] for b in r.preset}
            for r in source.removed
            for label, consumes, _ in shapes
        ):
            continue
        if folding != "sp" and any(place[b] == place[c] for b, c in concurrent):
            continue
        if folding == "ip-strict" and any(
            joined(t, u) == independent(t[0], u[0]) for t, u in combinations(shapes, 2)
        ):
            continue
        initial = {p: sum(b in source.initial for b in block) for p, block in enumerate(classes)}
        for blocks in groupings:
            if any(pre[e] != pre[block[0]] for block in blocks for e in block):
                continue
            if merge_postsets and any(set(made[e]) != set(made[b[0]]) for b in blocks for e in b):
                continue
            transitions = [
                (
                    *shapes[b[0]][:2],
                    {p: max(made[f].count(p) for f in b) for e in b for p in made[e]},
                )
                for b in blocks
            ]
            if no_self_loops and any(t[1].keys() & t[2].keys() for t in transitions):
                continue
            if keeps_promises((initial, transitions), log, negatives, independent, folding):
                yield len(blocks), len(set().union(*pre))


def _concurrent(source):
    net = plain(source.net())
    pending, pairs = [tuple(net[0].items())], set()
    while pending:
        marking = pending.pop()
        pairs.update(combinations([b for b, n in marking if n], 2))
        pending += [m for _, m in successors(net, marking)]
    return pairs
