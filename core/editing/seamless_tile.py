"""A tile of any size from any recipe, whose opposite edges meet."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..baking.baker import bake
from ..base.depth import from_float, to_float
from ..base.errors import PatchfieldError, whole_pair
from ..base.progress import Progress, part, silent
from ..model.grid import MAX_PERIOD, Grid
from ..model.recipe import Recipe
from ..model.sample import MAX_SIDE, Sample
from ..model.units import MAX_PLACES, Units
from ..synthesis import synthesize
from ..synthesis.study.features import tiling_axes
from ..synthesis.study.study import study_sample
from ..synthesis.units.finding import Finder
from ..synthesis.units.trials import best_of, try_patterns
from .repairing import make_seamless

Pair = tuple[int, int]

_UNSEEN_SLIP = 0.02  # turns that a lattice may be out of step at each seam of a quilt
_STRETCH_COST = 0.1  # in turns out of step, for each share that a side is stretched
_LOBES = 3  # of the Lanczos filter
_LINES = 256  # resampled at a time


class Window(NamedTuple):
    """What to bake."""

    recipe: Recipe
    origin: Pair
    seed: int
    span: Pair  # texels of the first recipe that it shows
    note: str = ""  # how it differs from that recipe


def seamless_tile(window: Window, progress: Progress = silent) -> Window:
    """One that repeats at the size of `window.span`, and is as like it as can be."""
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
    span = _whole_periods(recipe.sample, patch, size)
    method = "feather" if recipe.method == "feather" else "quilt"
    tile = synthesize(recipe.sample, method, seed, span, patch=patch, progress=progress)
    return Window(tile, window.origin, 0, span, "The patches were laid anew to make the tile")


def _whole_periods(sample: Sample, patch: int | None, size: Pair) -> Pair:
    """The size, or the nearest in which the sample's lattice closes, if it would show a jog."""
    study, span = study_sample(sample, patch, None, lab=False), list(size)
    for axis, side in enumerate(size):
        seams = math.ceil(side / (study.patch - study.overlaps[axis]))
        if study.lattice and study.lattice.slip(axis, side) > _UNSEEN_SLIP * seams:
            sides = np.arange(-(-2 * side // 3), 3 * side // 2 + 1)
            slips = np.maximum(study.lattice.slip(axis, sides), _UNSEEN_SLIP)
            span[axis] = int(sides[(slips + _STRETCH_COST * np.abs(sides / side - 1)).argmin()])
    return span[0], span[1]


def _floor(window: Window, units: Units, size: Pair, progress: Progress) -> Window:
    """Whole tiles of its own joints; or joints that are laid anew, if those come nearer the size."""
    recipe, span = window.recipe, _nearest_multiple(size, units.tile)
    if span != size and (anew := _relaid(window, units, size, span, progress)):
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
    tables = Units(units.columns, units.rows, units.cells, units.pieces, choices, 1, units.tone)
    note = "The units were dealt anew to make the tile"
    return Window(recipe.with_tables(tables), window.origin, 0, span, note)


def _relaid(
    window: Window, units: Units, size: Pair, rival: Pair, progress: Progress
) -> Window | None:
    """None unless it is stretched less than a `rival` span. Boards can be laid to nearly any length."""
    sample, settings = window.recipe.sample, window.recipe.settings
    if units.choices.shape[3] == 1:  # a tile is one unit
        return None
    rows, columns = settings.get("rows"), settings.get("columns")
    with suppress(PatchfieldError):  # as when trimming has left too little to find the pattern in
        if trial := best_of(try_patterns(Finder(sample, tiling_axes(sample)), rows, columns)):
            span = _nearest_multiple(size, trial.found.pattern.steps)
            if _strain(span, size) < _strain(rival, size):
                tile = synthesize(
                    sample,
                    "units",
                    window.seed,
                    span,
                    rows=rows,
                    columns=columns,
                    tone=units.tone,
                    progress=progress,
                )
                return Window(
                    tile, window.origin, 0, span, "The units were laid anew to make the tile"
                )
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
        f"{abs(side / span - 1):.1%} {words[side > span]}"
        for side, span, words in zip(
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
    """Along an axis of the array, which wraps round."""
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
    """Plain tiling: the maps are its one unit."""
    sample = Sample(maps)
    columns, rows, cells, choices = (
        np.zeros(shape, np.uint16) for shape in (*sample.size, (1, 1), (1, 1, 1, 1, 3))
    )
    units = Units(columns, rows, cells, np.zeros((1, 5), np.int16), choices, 1, 0.0)
    return Recipe("units", (sample,), sample.size[0], units)
