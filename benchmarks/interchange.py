"""Interchangeable patches."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import crops
import numpy as np
from measuring import (
    COLUMNS,
    FAR_SIDE,
    PATCHFIELD,
    cells,
    expect,
    gmic,
    heading,
    lookup_over_gather,
    measure,
    misses,
    row,
    samples,
    scores_of,
)

from patchfield.core import bake, load_recipe


def interchange(folder: Path) -> None:
    """Preparing 600 patches as a whole process; the far view; and a million random lookups."""
    paths, recipe = samples(), folder / "recipe.patchfield"
    prepare = (*PATCHFIELD, "synthesize", "--method", "interchange", "-o", recipe)
    measure(*prepare, next(iter(paths.values())), "--patches", 10)  # warms numba's cache
    heading("sample", "seconds", "of G'MIC's time", "of a gather's", "always base", *COLUMNS)
    for name, path in paths.items():
        peer = gmic(name)
        seconds, _ = measure(*prepare, path, "--patches", 600)
        loaded = load_recipe(recipe)
        ratio, bare = lookup_over_gather(loaded), always_base(loaded)
        expect(seconds <= 3 * peer, f"{name}: preparing takes over 3 times G'MIC's time")
        expect(ratio <= 10, f"{name}: a lookup takes over 10 times a gather")
        expect(bare < 0.02, f"{name}: 2% or more of the tile is never covered")
        if scores := scores_of(name, bake(loaded, (FAR_SIDE, FAR_SIDE))["color"]):
            misses.extend(
                f"{name}, interchange: {miss}" for miss in crops.interchange_misses(name, scores)
            )
        figures = (f"{seconds:.1f}", f"{seconds / peer:.2f}", f"{ratio:.1f}", f"{bare:.2%}")
        row(name, *figures, *cells(scores))


def always_base(recipe: Any) -> float:
    """The share of the tile's texels that show the base tile in every one of 8 x 8 tiles."""
    width, height = recipe.tables.tile
    base = bake(replace(recipe, tables=recipe.tables.base))["color"]
    same = np.ones((height, width), bool)
    for up, right in np.ndindex(8, 8):
        same &= (bake(recipe, (width, height), (right * width, up * height))["color"] == base).all(
            axis=2
        )
    return float(same.mean())
