"""How well the tree search finds borders. Tests use this too."""

import time
from typing import Any

import numpy as np

from patchfield.core.synthesis.quilt.tree_search import TreeSearch
from patchfield.core.synthesis.study.allowed_area import allowed_area_for
from patchfield.core.synthesis.study.paving import Paving
from patchfield.core.synthesis.study.study import study_sample


def border_error(recipe: Any) -> float:
    """The squared difference of the first map, summed over all overlaps of the first block."""
    grid, total = recipe.tables, 0.0
    pixels, sources = next(iter(recipe.sample.maps.values())).astype(np.float32), grid.sources[0]
    for axis, (across, along) in enumerate((grid.axes, grid.axes[::-1])):
        lines, cells = (
            np.moveaxis(pixels, 1 - axis, 0),
            np.moveaxis(sources, 1 - axis, 0).astype(int),
        )
        band, run = across.margin + np.arange(across.overlap), np.arange(-along.before, along.after)
        for index, width in enumerate(np.diff(across.starts)):
            for first, second in zip(cells[index, :-1], cells[index + 1, :-1], strict=True):
                near, far = (
                    lines.take(band + cell[axis] - back, 0, mode="wrap").take(
                        run + cell[1 - axis], 1, mode="wrap"
                    )
                    for cell, back in ((first, 0), (second, width))
                )
                total += float(np.square(near - far).sum())
    return total


def against_a_full_scan(recipe: Any, count: int = 400) -> tuple[float, float]:
    """The tree's summed error and its time, over those of looking at every point, on the same queries."""
    features, rng = (
        study_sample(recipe.sample, None, None, lab=False).features,
        np.random.default_rng(0),
    )
    paving = Paving(recipe.tables.axes, 1, 1)
    search = TreeSearch(features, paving, allowed_area_for(features, paving.axes), rng)
    neighbours = rng.integers(len(search.sources), size=(count, 4))
    neighbours[:, [1, 3]] = -1
    search.shortlists(neighbours[:1])  # builds the tree
    figures = []
    for checks in (search.checks, len(search.sources)):
        search.checks, start = checks, time.perf_counter()
        figures.append((search.shortlists(neighbours)[1][:, 0].sum(), time.perf_counter() - start))
    return figures[0][0] / figures[1][0], figures[0][1] / figures[1][1]
