"""An artist's changes to an interchange recipe."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..baking.baker import lookup
from ..baking.covers import PATCH, covers_of
from ..baking.layouts import active_patches, all_layouts, layout_keys
from ..base.depth import to_float
from ..base.errors import PatchfieldError, whole_number
from ..base.options import BASE_CHOICES
from ..base.progress import Progress, silent
from ..model.interchange import (
    MAX_LAYOUTS,
    MAX_PATCHES,
    Interchange,
)
from ..model.recipe import Recipe
from ..synthesis.interchange.making import make_interchange, with_more
from .made_from import interchange_of, study_of


def with_rejected(recipe: Recipe, index: int, rejected: bool) -> Recipe:
    """Reject or restore a patch. A rejected one keeps its number, and others appear in its place."""
    tables = interchange_of(recipe)
    flags = tables.rejected.copy()
    flags[whole_number("the patch's number", index, 0, len(flags) - 1)] = rejected
    return replace(recipe, tables=replace(tables, rejected=flags))


def with_incidence(recipe: Recipe, incidence: float) -> Recipe:
    return replace(recipe, tables=replace(interchange_of(recipe), incidence=incidence))


def with_layouts(recipe: Recipe, layouts: int) -> Recipe:
    return replace(recipe, tables=replace(interchange_of(recipe), layouts=layouts))


def with_more_patches(recipe: Recipe, count: int, progress: Progress = silent) -> Recipe:
    tables = interchange_of(recipe)
    free_slots = MAX_PATCHES - len(tables.patches)
    if not free_slots:
        raise PatchfieldError(f"a recipe holds at most {MAX_PATCHES} patches")
    count = min(whole_number("the number of patches", count, 1, MAX_PATCHES), free_slots)
    study, seed, _ = study_of(recipe)
    return replace(recipe, tables=with_more(tables, study, count, seed, progress))


def with_base(recipe: Recipe, choice: int, progress: Progress = silent) -> Recipe:
    """Return the recipe on another base tile, with new patches, since they are cut to fit one tile."""
    tables, (study, seed, variety) = interchange_of(recipe), study_of(recipe)
    choice = whole_number("the tile's number", choice, 0, BASE_CHOICES - 1)
    numbers = (len(tables.patches), tables.layouts, tables.incidence)
    fresh = make_interchange(study, seed, choice, variety, *numbers, progress)
    return replace(recipe, tables=fresh, settings=recipe.settings | {"base": choice})


def patch_at(tables: Interchange, texel: Sequence[int], seed: int) -> int | None:
    """Return the patch at a texel, or None on the bare tile. A patch's seam counts as part of it."""
    square: list[int] = []
    for position, side in zip(texel, tables.tile, strict=True):
        tile, inside = divmod(position, side)
        square += [tile, int((inside + 0.5) * tables.nodes / side)]
    squares = np.array([square], np.int64)
    keys = layout_keys(tables, squares, seed)
    if keys[0] < 0:
        return None
    covers = covers_of(tables, squares, np.zeros(1, np.int64), active_patches(tables, keys))
    return None if covers[0, PATCH] < 0 else int(covers[0, PATCH])


def heights_at(recipe: Recipe, texels: Sequence[Sequence[int]], seed: int) -> np.ndarray:
    """Return the height at each texel, or zeros if the recipe has no height map."""
    found = lookup(recipe, texels, seed).get("height")
    return np.zeros(len(texels)) if found is None else to_float(found)[:, 0]


def patches_to_show(recipe: Recipe) -> list[int]:
    """List the patches that some layout shows, the most frequent first, and then the rejected ones."""
    tables = interchange_of(recipe)
    active = all_layouts(tables if tables.layouts else replace(tables, layouts=MAX_LAYOUTS))
    patches, counts = np.unique(active[active >= 0], return_counts=True)
    return (
        patches[np.argsort(-counts, kind="stable")].tolist()
        + np.flatnonzero(tables.rejected).tolist()
    )
