"""Synthesis by table look-up, after Zhang and Fenney, "Compat-Map for real-time texture synthesis and
rendering". A sample's analysis is kept for as long as the sample, so another seed or size is immediate."""

import math
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...base.errors import PatchfieldError, about, checked_seed, fraction, whole_number, whole_pair
from ...base.options import MAX_BLOCKS
from ...base.progress import Progress, silent
from ...model.grid import MAX_PERIOD, Axis, Grid
from ...model.recipe import Recipe
from ...model.sample import MAX_SIDE, Sample
from ..study.paving import Paving, endless_paving, tile_paving
from ..study.study import Study, study_sample
from .analysis import Analysis, analyse
from .arranging import arrange

_SHRINK = 0.85  # of a quilt's patch: so few candidates need more room to reach all of the sample
_BLOCK_CELLS = 8  # each way, as a quilt has
# A step is chosen by two costs: for each share of its length given up, and each cycle out of step.
_SHORTER, _SLIP = 0.3, 4
_kept: WeakKeyDictionary[Sample, tuple[Any, Study, Analysis]] = WeakKeyDictionary()


def make_compat(
    sample: Sample,
    seed: int,
    tile: tuple[int, int] | None,
    sizes: tuple[int | None, int | None],
    variety: float,
    blocks: int,
    progress: Progress,
) -> tuple[Grid, dict[str, Any]]:
    """Return a grid that is arranged by look-up, and its settings.

    `sizes` are the patch and the overlap, if given. `blocks` is how many candidate patches.
    """
    asked, study, analysis = _kept.get(sample, (None, None, None))
    if study is None or asked != sizes:
        study, analysis = study_sample(sample, *sizes, lab=False), None
        if sizes == (None, None) and study.lattice is None:
            across, up, patch = (math.ceil(_SHRINK * n) for n in (*study.overlaps, study.patch))
            study = replace(
                study, patch=patch, overlaps=(min(across, patch // 2), min(up, patch // 2))
            )
    cell = _cell(study, tile)
    if analysis is None or (analysis.cell, analysis.asked_count) != (cell, blocks):
        analysis = analyse(study, cell, blocks, progress)
    _kept[sample] = sizes, study, analysis
    paving = _paving(cell, tile)
    settings = {
        "seed": seed,
        "patch": study.patch,
        "overlap": [axis.overlap for axis in cell],
        "variety": variety,
        "blocks": blocks,
        "step": [[axis.size, axis.cells] for axis in cell],
    }
    return arrange(analysis, paving, variety, seed), settings


def reshuffled(
    recipe: Recipe, seed: int, tile: tuple[int, int] | None, progress: Progress = silent
) -> Recipe:
    """Another arrangement of the same candidates: endless, or with the whole cells nearest to `tile`."""
    settings, sample = recipe.settings, recipe.sample
    if recipe.method != "compat" or not isinstance(recipe.tables, Grid):
        raise PatchfieldError("only a recipe of the compat method can be reshuffled")
    with about(sample.name):
        cell, blocks = _stored_cell(settings, max(sample.size)), settings.get("blocks")
        blocks, seed = (
            whole_number("the number of blocks", blocks, 4, MAX_BLOCKS),
            checked_seed(seed),
        )
        _, _, analysis = _kept.get(sample, (None, None, None))
        if analysis is None or (analysis.cell, analysis.asked_count) != (cell, blocks):
            progress(0.1, "Studying the sample")
            patch = whole_number("the patch", settings.get("patch"), 1, MAX_SIDE)
            study = study_sample(sample, min(patch, min(sample.size) - 1), None, lab=False)
            analysis = analyse(study, cell, blocks, progress)
            _kept[sample] = None, study, analysis
        if tile is not None:
            tile = whole_pair("a side of the tile", tile, 1, MAX_PERIOD)
        variety = fraction("the variety", settings.get("variety"))
        tables = arrange(analysis, _paving(cell, tile), variety, seed)
    return replace(recipe.with_tables(tables), settings=settings | {"seed": seed})


def _cell(study: Study, tile: tuple[int, int] | None) -> tuple[Axis, Axis]:
    """The step between patches, as so many cells to a length. With a lattice it is whole periods."""
    axes = []
    for axis, overlap in enumerate(study.overlaps):
        step = study.patch - overlap
        if tile is None:
            sizes = np.arange(step, step // 2, -1)
            counts = np.ones_like(sizes)
        else:
            counts = np.arange(
                -(-tile[axis] // step), min(2 * tile[axis] // step + 1, tile[axis]) + 1
            )
            sizes = np.full_like(counts, tile[axis])
        costs = _SHORTER * (1 - sizes / counts / step)
        if study.lattice is not None:
            costs += _SLIP * study.lattice.slip(axis, sizes / counts)
        size, count = int(sizes[costs.argmin()]), int(counts[costs.argmin()])
        common = int(np.gcd(size, count))
        axes.append(Axis(size // common, count // common, min(overlap, size // count)))
    return axes[0], axes[1]


def _stored_cell(settings: dict[str, Any], most: int) -> tuple[Axis, Axis]:
    steps = settings.get("step")
    if not isinstance(steps, list) or len(steps) != 2:
        raise PatchfieldError("the recipe does not say how far apart its blocks are")
    overlaps = whole_pair("the overlap", settings.get("overlap"), 1, MAX_SIDE)
    across, up = (
        Axis(*whole_pair("the step", step, 1, MAX_PERIOD), overlap)
        for step, overlap in zip(steps, overlaps, strict=True)
    )
    for axis in (across, up):
        whole_number("the step", axis.size // axis.cells, axis.overlap, most)
    return across, up


def _paving(cell: tuple[Axis, Axis], tile: tuple[int, int] | None) -> Paving:
    axes = []
    for axis, side in zip(cell, tile or (None, None), strict=True):
        count = _BLOCK_CELLS if side is None else max(1, round(side * axis.cells / axis.size))
        axes.append(Axis(count * axis.size // axis.cells, count, axis.overlap))
    return (endless_paving if tile is None else tile_paving)((axes[0], axes[1]))
