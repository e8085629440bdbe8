"""A tile of any size from any recipe, whose opposite edges meet."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..baking.baker import bake
from ..base.depth import from_float, to_float
from ..base.errors import PatchfieldError, about, whole_pair
from ..base.options import DEFAULT_VARIETY
from ..base.progress import Progress, part, silent
from ..model.grid import MAX_PERIOD, Grid
from ..model.recipe import Recipe
from ..model.sample import MAX_SIDE, Sample
from ..model.units import MAX_PLACES, Units, plain_tiling
from ..synthesis.auto import Trials
from ..synthesis.choosing import Options, make, make_grid
from ..synthesis.quilt.styles import Style
from ..synthesis.study.study import Study, study_sample
from ..synthesis.units.making import Floor
from .repairing import make_seamless

Pair = tuple[int, int]

_UNSEEN_SLIP = 0.02  # cycles that a lattice may be out of step at each seam of a quilt
_STRETCH_COST = 0.1  # in cycles out of step, for each share that a side is stretched
_LOBES = 3  # of the Lanczos filter
_LINES = 256  # resampled at a time


class Window(NamedTuple):
    """A part of a recipe that is to be baked."""

    recipe: Recipe
    origin: Pair
    seed: int
    span: Pair  # texels of the first recipe that it shows
    note: str = ""  # how it differs from that recipe


def seamless_tile(window: Window, progress: Progress = silent) -> Window:
    """Return a window that repeats at the size of `window.span`, and is as like `window` as can be."""
    recipe = window.recipe
    size = whole_pair("a side of a seamless tile", window.span, 1, MAX_PERIOD)
    if recipe.period and not np.mod(size, recipe.period).any():
        return window
    if isinstance(recipe.tables, Units):
        tile = _floor(window, recipe.tables, size, progress)
    elif isinstance(recipe.tables, Grid):
        tile = _requilted(window, size, progress)
    else:  # its patches may have been chosen or painted by hand
        tile = _mended(window, size, progress)
    return tile if tile.span == size else _stretched(tile, size)


def _requilted(window: Window, size: Pair, progress: Progress) -> Window:
    recipe, settings = window.recipe, window.recipe.settings
    patch, seed = settings.get("patch"), settings.get("seed")
    # The patch that suited a whole sample may not fit what trimming left of it.
    patch = patch if isinstance(patch, int) and not recipe.sample.trimmed else None
    seed = window.seed + (seed if isinstance(seed, int) else 0)
    style = Style.of(recipe.method, settings)
    with about(recipe.sample.name):
        study = study_sample(recipe.sample, patch if style.along is None else None, None, lab=False)
        span = _whole_periods(study, size)
        if style.along is not None:  # the bands are periodic only over whole samples
            study = Trials(recipe.sample, study).study
            whole = _nearest_multiple(size, recipe.sample.size)
            span = (whole[0], span[1]) if style.along else (span[0], whole[1])
        made = make_grid(study, style, Options(seed, span, DEFAULT_VARIETY), progress)
    tile = replace(recipe, tables=made.tables)
    return Window(tile, window.origin, 0, span, "The patches were laid anew to make the tile")


def _whole_periods(study: Study, size: Pair) -> Pair:
    """The size, or the nearest in which the sample's lattice is periodic, if it would show a jog."""
    span = list(size)
    for axis, side in enumerate(size):
        seams = math.ceil(side / (study.patch - study.overlaps[axis]))
        if study.lattice and study.lattice.slip(axis, side) > _UNSEEN_SLIP * seams:
            sides = np.arange(-(-2 * side // 3), 3 * side // 2 + 1)
            slips = np.maximum(study.lattice.slip(axis, sides), _UNSEEN_SLIP)
            span[axis] = int(sides[(slips + _STRETCH_COST * np.abs(sides / side - 1)).argmin()])
    return span[0], span[1]


def _floor(window: Window, units: Units, size: Pair, progress: Progress) -> Window:
    """Make a tile of units: from whole tiles of their joints, or new joints if those fit `size` better."""
    recipe, span = window.recipe, _nearest_multiple(size, units.tile)
    if span != size:
        anew = _relaid(window, units, size, span, progress)
        if anew:
            return anew
    across, up = span[0] // units.tile[0], span[1] // units.tile[1]
    if across * up * units.choices.shape[3] > MAX_PLACES:
        raise PatchfieldError(f"A seamless tile may hold {MAX_PLACES} units; choose a smaller size")
    # Each block of the tile takes another arrangement, as far as they last.
    (rows, row), (columns, column) = (
        np.divmod(index, count)
        for index, count in zip(np.indices((up, across)), units.tiles[::-1], strict=True)
    )
    arrangements = (window.seed % len(units.choices) + rows * (columns.max() + 1) + columns) % len(
        units.choices
    )
    choices = np.ascontiguousarray(units.choices[arrangements, row, column][None])
    tables = replace(units, choices=choices, classes=1)
    note = "The units were dealt anew to make the tile"
    return Window(recipe.with_tables(tables), window.origin, 0, span, note)


def _relaid(
    window: Window, units: Units, size: Pair, rival: Pair, progress: Progress
) -> Window | None:
    """Lay the joints anew, or return None if that is stretched no less than the span `rival`.

    Boards can be laid to nearly any length.
    """
    sample, settings = window.recipe.sample, window.recipe.settings
    if units.choices.shape[3] == 1 or "faces" in settings:  # no other joints could be found
        return None
    rows, columns = settings.get("rows"), settings.get("columns")
    with suppress(PatchfieldError):  # as when trimming has left too little to find the pattern in
        trials = Trials(sample)
        for best in trials.of_units(rows, columns)[:1]:
            assert isinstance(best.way, Floor)
            span = _nearest_multiple(size, best.way.pattern.steps)
            if _strain(span, size) < _strain(rival, size):
                options = Options(window.seed, span, DEFAULT_VARIETY, units.tone)
                tile = window.recipe.with_tables(make(trials, best, options, progress).tables)
                note = "The units were laid anew to make the tile"
                return Window(tile, window.origin, 0, span, note)
    return None


def _nearest_multiple(size: Pair, steps: tuple[float, float]) -> Pair:
    across, up = (
        round(max(1, round(side / step)) * step) for side, step in zip(size, steps, strict=True)
    )
    return across, up


def _strain(span: Pair, size: Pair) -> float:
    return float(np.abs(np.log(np.divide(span, size))).sum())


def _mended(window: Window, size: Pair, progress: Progress) -> Window:
    _check_in_memory(size)
    maps = bake(window.recipe, size, window.origin, window.seed, progress=part(progress, 0, 0.1))
    try:
        maps = make_seamless(
            Sample(maps, "The tile"), seed=window.seed, progress=part(progress, 0.1, 1)
        )
    except PatchfieldError as error:
        raise PatchfieldError(
            "A seamless tile of {} x {} is too small for this material".format(*size)
        ) from error
    return Window(_repeating(maps), (0, 0), 0, size, "A band along the edges was patched to meet")


def _stretched(tile: Window, size: Pair) -> Window:
    _check_in_memory(size)
    maps = bake(tile.recipe, tile.span, tile.origin, tile.seed)
    for role, pixels in maps.items():
        maps[role] = _resampled(_resampled(pixels, 1, size[0]), 0, size[1])
    changes = [
        f"{abs(side / span - 1):.1%} {larger if side > span else smaller}"
        for side, span, (smaller, larger) in zip(
            size, tile.span, (("narrower", "wider"), ("shorter", "taller")), strict=True
        )
        if side != span
    ]
    note = "The pattern does not divide {} x {}, so a tile of {} x {} was made {} to fit".format(
        *size, *tile.span, " and ".join(changes)
    )
    return Window(_repeating(maps), (0, 0), 0, tile.span, note)


def _check_in_memory(size: Pair) -> None:
    if max(size) > MAX_SIDE:
        raise PatchfieldError(f"A seamless tile of this material may be {MAX_SIDE} pixels each way")


def _resampled(pixels: np.ndarray, axis: int, side: int) -> np.ndarray:
    """Resample one axis of the array to `side` texels, with a Lanczos filter that wraps round."""
    lines = np.moveaxis(pixels, axis, 0)
    if len(lines) == side:
        return pixels
    width = max(1.0, len(lines) / side)
    centres = (np.arange(side) + 0.5) * len(lines) / side - 0.5
    reach = math.ceil(_LOBES * width)
    taps = np.floor(centres).astype(np.int64)[:, None] + np.arange(1 - reach, reach + 1)
    offsets = (taps - centres[:, None]) / width
    weights = np.sinc(offsets) * np.sinc(offsets / _LOBES) * (np.abs(offsets) < _LOBES)
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    result = np.empty((side, *lines.shape[1:]), pixels.dtype)
    for start in range(0, lines.shape[1], _LINES):
        values = to_float(lines[:, start : start + _LINES])
        mixed = np.zeros((side, *values.shape[1:]), np.float32)
        for tap, weight in zip(taps.T % len(lines), weights.T, strict=True):
            mixed += values[tap] * weight[:, None, None]
        # The filter overshoots at edges, which in a float map would make light negative.
        held = np.clip(mixed, values.min(axis=(0, 1)), values.max(axis=(0, 1)))
        result[:, start : start + _LINES] = from_float(held, pixels.dtype)
    return np.moveaxis(result, 0, axis)


def _repeating(maps: dict[str, np.ndarray]) -> Recipe:
    """Return a recipe that tiles the maps plainly, as its one unit."""
    sample = Sample(maps)
    return Recipe("units", (sample,), sample.size[0], plain_tiling(sample.size))
