"""Seeded block-structured processes with many threads and optional steps, and their cases."""

import random


def random_process(seed, activities):
    chance = random.Random(seed)

    def grow(names, kinds):
        if len(names) == 1:
            return ("optional", names[0]) if chance.random() < 0.25 else names[0]
        kind = chance.choice(kinds)
        if kind == "loop":
            return (
                ("loop", ("sequence", *names[:-1]), names[-1])
                if len(names) < 4
                else grow(names, kinds)
            )
        cuts = sorted(
            chance.sample(range(1, len(names)), min(len(names) - 1, chance.randint(1, 3)))
        )
        parts = [names[i:j] for i, j in zip([0, *cuts], [*cuts, None], strict=True)]
        inner = [
            k for k in ("sequence", "sequence", "threads", "threads", "choice", "loop") if k != kind
        ]
        return (kind, *(grow(part, inner) for part in parts))

    names = [f"a{n}" for n in range(activities)]
    return ("sequence", names[0], grow(names[1:-1], ["threads"]), names[-1])


def random_case(process, chance):
    if isinstance(process, str):
        return [process]
    kind, *parts = process
    if kind == "optional":
        return random_case(parts[0], chance) if chance.random() < 0.5 else []
    if kind == "choice":
        return random_case(chance.choice(parts), chance)
    if kind == "loop" and chance.random() < 0.3:
        return [a for part in (*parts, process) for a in random_case(part, chance)]
    runs = [random_case(part, chance) for part in (parts[:1] if kind == "loop" else parts)]
    case = []
    while runs := [run for run in runs if run]:
        case.append((chance.choice(runs) if kind == "threads" else runs[0]).pop(0))
    return case


def activities_of(process):
    return {process} if isinstance(process, str) else set().union(*map(activities_of, process[1:]))


def is_valid(process, case):
    """No activity is in two parts, so each part can be held to its own share of the case."""
    if isinstance(process, str):
        return case == [process]
    kind, *parts = process
    shares = [[a for a in case if a in activities_of(part)] for part in parts]
    if kind == "optional":
        return not case or is_valid(parts[0], case)
    if kind == "choice":
        return any(s == case and is_valid(part, s) for part, s in zip(parts, shares, strict=True))
    if kind == "loop":
        body, back = list(parts[0][1:]), parts[1]
        return case == body + [back, *body] * case.count(back)
    in_order = kind == "threads" or [a for share in shares for a in share] == case
    return in_order and all(map(is_valid, parts, shares))


def spoilt(case, chance):
    """With a step dropped, repeated or moved."""
    case, n = list(case), chance.randrange(len(case))
    step = case.pop(n)
    for position in chance.choice([[], [n, n], [chance.randint(0, len(case))]]):
        case.insert(position, step)
    return case
