"""Graph colouring with the Model and the optimizer alone, on each back end."""

from netfold import Model, Objective, optimize

# The Grötzsch graph has no triangle, and yet needs four colours.
RING = [(n, (n + 1) % 5) for n in range(5)]
EDGES = RING + [(5 + n, (n + step) % 5) for n in range(5) for step in (1, 4)]
EDGES += [(10, 5 + n) for n in range(5)]
VERTICES = 11


def main() -> None:
    model = Model()
    colour = [model.new_int(1, VERTICES) for _ in range(VERTICES)]
    for u, v in EDGES:
        model.add_clause([-model.equal(colour[u], colour[v])])

    # needed[k] holds if some vertex has a colour above k.
    needed = model.new_bools(VERTICES)
    for k, literal in enumerate(needed):
        for x in colour:
            model.add_linear([(1, x)], at_most=k, when=-literal)
    model.minimize(Objective.count(needed))

    for backend in ("maxsat", "smt", "cpsat"):
        outcome = optimize(model, backend=backend, time_limit=60)
        colours = [outcome.solution[x] for x in colour]
        print(f"{backend}: {outcome.status}, {max(colours)} colours: {colours}")


if __name__ == "__main__":
    main()
