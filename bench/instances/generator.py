"""Named planted instances, from a family or from a PNML file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import netfold
from netfold.bench.instances.families import WORDS, family_net
from netfold.bench.instances.noise import with_noise
from netfold.bench.instances.planting import Planting, Recipe, plant
from netfold.bench.instances.words import plant_words

DEFAULT_SIZE = 4


def plant_family(
    family: str, sizes: Sequence[int], recipes: Sequence[Recipe]
) -> dict[str, Planting]:
    """One instance for each size and recipe. The recipe's seed also shapes the net."""
    return {
        _name(f"{family}-{size}", recipe, family != WORDS): _member(family, size, recipe)
        for size in sizes or [DEFAULT_SIZE]
        for recipe in recipes
    }


def plant_file(path: Path, recipes: Sequence[Recipe]) -> dict[str, Planting]:
    """One instance for each recipe."""
    net = netfold.read_net(path)
    return {
        _name(path.stem, recipe): with_noise(plant(net, recipe, str(path)), recipe)
        for recipe in recipes
    }


def _member(family: str, size: int, recipe: Recipe) -> Planting:
    if family == WORDS:
        return with_noise(plant_words(size, recipe), recipe)
    return with_noise(plant(family_net(family, size, recipe.seed), recipe), recipe)


def _name(stem: str, recipe: Recipe, has_repeats: bool = True) -> str:
    """Distinct recipes get distinct names; amounts left at their defaults are not spelt out."""
    default = Recipe()
    amounts = (
        f"-{amount[0]}{getattr(recipe, amount)}"
        for amount in ("traces", "length", "negatives")
        if getattr(recipe, amount) != getattr(default, amount)
    )
    repeats = f"-r{recipe.repeats}" if has_repeats else ""
    noise = f"-noise{recipe.noise}" if recipe.noise else ""
    return f"{stem}{repeats}{''.join(amounts)}{noise}-s{recipe.seed}"
