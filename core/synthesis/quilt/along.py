"""Patches that move along one axis only, so that every band across the sample stays in its place.

Within this file a row is a line of cells along that axis, be it level or upright.
"""

import math
from dataclasses import replace

import numpy as np

from ...base.errors import PatchfieldError
from ...model.grid import LEVEL, Axis, Grid
from ..study.allowed_area import AllowedArea
from ..study.landmarks import landmarks_along, rhythm
from ..study.paving import Paving, endless_paving, tile_paving
from ..study.study import Study

_STEPS = 3  # of the grid to a sample's length
_BLOCK_SAMPLES = 3
_OVERLAP = 0.4  # of a step
_POOL = 128  # whole groups, as `matching` needs
_SLIP = 0.08  # cycles that a patch may be out of step with a lattice
_UNLIKE = 0.2  # the squared difference of two stretches' landmarks, over their energy
_SPECK = 10  # the energy, for each texel of a band's length, up to which a landmark does not count


def along_paving(
    study: Study, along: int, rows: int, tile: tuple[int, int] | None, *, small: bool
) -> Paving:
    """Return the paving for patches that move along one axis. With one row, each is a whole strip."""
    length, height = study.features.size[along], study.features.size[1 - along]
    step = length // _STEPS if study.given_patch is None else study.patch - study.overlaps[along]
    if tile is None:
        period = length if study.features.wraps[along] else _period(study, along) or 1
        size, count = round(max(1, round(_BLOCK_SAMPLES * _STEPS * step / period)) * period), 1
    elif tile[1 - along] % height:
        side = ("width", "height")[1 - along]
        raise PatchfieldError(
            f"a tile's {side} must be a multiple of {height}, for the bands to stay in their places"
        )
    else:
        size, count = tile[along], tile[1 - along] // height
    cells = math.ceil(size / (step + 1))
    overlap = int(_OVERLAP * step) if study.given_patch is None else study.overlaps[along]
    axes = (
        Axis(size, cells, min(max(overlap, 1), size // cells)),
        Axis(count * height, count * rows, height if rows == 1 else int(_OVERLAP * height / rows)),
    )
    across, up = axes[:: -1 if along else 1]
    return tile_paving((across, up)) if tile else endless_paving((across, up), small=small)


def along_pools(
    study: Study, along: int, paving: Paving, allowed: AllowedArea, rng: np.random.Generator
) -> np.ndarray:
    """Return pools as `make_pools` does, but from each cell's own row and in step with any rhythm."""
    lengthwise, crosswise = paving.axes[along], paving.axes[1 - along]
    length, height = study.features.size[along], study.features.size[1 - along]
    wraps, period = study.features.wraps[along], _period(study, along)
    targets = lengthwise.starts[:-1]
    if period:  # a tile that holds no whole number of periods spreads the slip over its cells
        targets = targets * max(1, round(lengthwise.size / period)) * period / lengthwise.size
    places = allowed.low[along] + np.arange(allowed.span[along])
    shifts = places - targets[:, None]
    in_step = np.ones(shifts.shape, bool)
    lattice = study.lattice
    if wraps and lattice and np.abs(lattice.basis[:, along]).max() * length > 1:
        periodic = replace(lattice, basis=lattice.fitted(study.features.size))
        in_step = _least_nearby(periodic.slip(along, shifts), _SLIP)
    elif period and not wraps:
        in_step = _least_nearby(np.abs((shifts / period + 0.5) % 1 - 0.5), _SLIP)

    landmarks = landmarks_along(study.features, along)
    pools = np.empty((crosswise.cells, lengthwise.cells, _POOL, 2), np.int64)
    for row, start in enumerate(crosswise.starts[:-1] % height):
        sources = np.stack([places, np.full_like(places, start)], axis=1)[:, :: -1 if along else 1]
        if not (clear := allowed.is_clear(sources)).any():
            raise PatchfieldError("too much of one band is excluded for a patch to fit in it")
        band = landmarks[_covered(crosswise, start, height, len(landmarks))] * wraps
        for column, target in enumerate(targets):
            own = _covered(lengthwise, target, length, band.shape[1])
            alike = _alike(band, own, shifts[column] / length) if band.any() else True
            merit = 4 * clear + 2 * alike + in_step[column]
            best = sources[merit == merit.max()]
            spread = (np.arange(_POOL) + rng.random(_POOL)) * len(best) / _POOL
            pools[row, column] = best[rng.permutation(spread.astype(int))]
    return np.ascontiguousarray(pools.swapaxes(0, 1) if along else pools)


def cut_at_border(grid: Grid, along: int) -> Grid:
    """Let whole strips meet along the sample's border, so that nothing cuts across one."""
    cuts = np.vstack([grid.cuts, np.zeros_like(grid.cuts[:1])])
    numbers = grid.cut_numbers.copy()
    numbers[..., slice(LEVEL) if along else LEVEL] = len(grid.cuts)
    softness = (1, grid.softness[1]) if along else (grid.softness[0], 1)
    return replace(grid, cuts=cuts, cut_numbers=numbers, softness=softness)


def _period(study: Study, along: int) -> float | None:
    """The length after which the landmarks, or else the lattice, come round again."""
    length, wraps = study.features.size[along], study.features.wraps[along]
    landmarks = landmarks_along(study.features, along)
    if share := rhythm(landmarks, wraps=wraps):
        return share * length
    if study.lattice:
        cycles = np.abs(study.lattice.basis[:, along]).max()
        if cycles * length > 1:
            periods = np.arange(1, int(cycles * length) + 1) / cycles
            return float(periods[np.argmin(np.maximum(study.lattice.slip(along, periods), _SLIP))])
    return length if wraps and landmarks.any() else None


def _covered(axis: Axis, point: float, side: int, count: int) -> np.ndarray:
    """Which of so many lines through the sample the patch at a grid point covers."""
    lines = (np.arange(count) + 0.5) * side / count
    return (lines - point + axis.before) % side < axis.before + axis.after


def _alike(band: np.ndarray, covered: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Whether a patch from so many samples further on has the landmarks that belong in its cell."""
    count, energy = band.shape[1], np.square(band).sum(axis=0)

    def correlation(own: np.ndarray, whole: np.ndarray) -> np.ndarray:
        spectra = np.fft.rfft(own).conj() * np.fft.rfft(whole)
        return np.fft.irfft(np.atleast_2d(spectra).sum(axis=0), count)

    own, speck = energy @ covered, _SPECK * count
    both = own + correlation(covered, energy)
    unlike = (both - 2 * correlation(band * covered, band)) / (both + speck)
    unlike = np.interp(shifts * count, np.arange(count), unlike, period=count)
    return _least_nearby(unlike, _UNLIKE) if own > _UNLIKE * speck else unlike < _UNLIKE


def _least_nearby(values: np.ndarray, limit: float) -> np.ndarray:
    """Mark the values at the bottom of a dip that reaches below `limit`, along the last axis."""
    beside = np.minimum(np.roll(values, 1, -1), np.roll(values, -1, -1))
    return (values <= beside) & (values < limit)
