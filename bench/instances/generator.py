"""Named planted instances, from a family or from a PNML file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import netfold
from netfold.bench.instances.families import family_net
from netfold.bench.instances.planting import Planting, Recipe, plant

DEFAULT_SIZE = 4


def plant_family(
    family: str, sizes: Sequence[int], recipes: Sequence[Recipe]
) -> dict[str, Planting]:
    """One instance for each size and recipe. The recipe's seed also shapes the net."""
    return {
        _name(f"{family}-{size}", recipe): plant(family_net(family, size, recipe.seed), recipe)
        for size in sizes or [DEFAULT_SIZE]
        for recipe in recipes
    }


def plant_file(path: Path, recipes: Sequence[Recipe]) -> dict[str, Planting]:
    """One instance for each recipe."""
    net = netfold.read_net(path)
    return {_name(path.stem, recipe): plant(net, recipe, str(path)) for recipe in recipes}


def _name(stem: str, recipe: Recipe) -> str:
    """Distinct recipes get distinct names; amounts left at their defaults are not spelt out."""
    default = Recipe()
    amounts = (
        f"-{amount[0]}{getattr(recipe, amount)}"
        for amount in ("traces", "length", "negatives")
        if getattr(recipe, amount) != getattr(default, amount)
    )
    return f"{stem}-r{recipe.repeats}{''.join(amounts)}-s{recipe.seed}"
