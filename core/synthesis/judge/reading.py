"""Laying a recipe over a few samples, at the size of the judge's picture.

These mirror the baker's readers in plain numpy, so that judging has no kernels to compile.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.grid import LEVEL, LOWER, UPPER, Grid
from ...model.units import HOME_X, HOME_Y, ORIENTATION, ORIENTATION_MATRICES, PLACE, Units
from .picture import Picture

SAMPLES = 3  # along a side of what is laid

# From the columns and rows of some pixels to their sources (2, count), and their orientation matrices.
Sources = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


class Laid(NamedTuple):
    planes: np.ndarray  # (maps, rows, columns)
    patches: np.ndarray  # (rows, columns): a number that changes wherever another patch takes over
    sources: Sources


def lay(tables: Grid | Units, picture: Picture) -> Laid:
    x, y = (
        ((np.arange(SAMPLES * count) + 0.25) * step).astype(np.float32)
        for count, step in zip(picture.pixels, picture.step, strict=True)
    )
    return (
        _read_grid(tables, picture, x, y)
        if isinstance(tables, Grid)
        else _read_units(tables, picture, x, y)
    )


def _read_units(units: Units, picture: Picture, x: np.ndarray, y: np.ndarray) -> Laid:
    (across, x), (up, y) = (
        ((at // side).astype(np.int32), at % side)
        for at, side in zip((x, y), units.tile, strict=True)
    )
    cells = units.cells[units.rows[y.astype(int)]][:, units.columns[x.astype(int)]]
    # Each piece of each tile is worked out once, and then looked up for its pixels.
    pieces, (wide, high) = units.pieces.astype(int), (across[-1] + 1, up[-1] + 1)
    j, i, _ = np.ogrid[:high, :wide, :1]
    homes = i + pieces[:, HOME_X], j + pieces[:, HOME_Y]
    (column, i), (row, j) = (np.divmod(*pair) for pair in zip(homes, units.tiles, strict=True))
    arrangements = (row % units.classes * units.classes + column % units.classes) * units.draws
    chosen = units.choices[arrangements, j, i, pieces[:, PLACE]]
    matrices = ORIENTATION_MATRICES[chosen[..., ORIENTATION]].reshape(-1, 2, 2)
    corners = np.tile(-pieces[:, HOME_X : HOME_Y + 1] * units.tile, (wide * high, 1))
    starts = np.einsum("pab,pb->ap", matrices, corners) + chosen.reshape(-1, 3)[:, :ORIENTATION].T
    numbers = (up[:, None] * wide + across) * len(pieces) + cells
    by_axis = np.ascontiguousarray(matrices.transpose(1, 2, 0), np.float32)
    places = [
        start.astype(np.float32).take(numbers)
        + (matrix[0].take(numbers) * x + matrix[1].take(numbers) * y[:, None])
        for start, matrix in zip(starts, by_axis, strict=True)
    ]
    patches = ((homes[1] * 2**8 + homes[0]) * 2**14 + pieces[:, PLACE]).astype(np.int32)
    return Laid(
        picture.read(*places),
        patches.take(numbers),
        lambda i, j: (np.array([at[j, i] for at in places]), by_axis[..., numbers[j, i]]),
    )


def _read_grid(grid: Grid, picture: Picture, x: np.ndarray, y: np.ndarray) -> Laid:
    (i, x, widths), (j, y, heights) = (
        _junctions(axis.starts, at) for axis, at in zip(grid.axes, (x, y), strict=True)
    )
    cuts = grid.cuts[grid.cut_numbers[0]].astype(np.float32)

    def shares(axis: int, lanes: np.ndarray, local: np.ndarray) -> np.ndarray:
        margin, lane = grid.cut_scale(axis)
        past = (local - np.float32(margin)) - lanes * np.float32(lane)
        return np.clip(past / np.float32(grid.softness[axis]), 0, 1)

    level = shares(1, _lanes(cuts[:, :, LEVEL].swapaxes(0, 1), i, x / widths).T[j], y[:, None])
    lower, upper = (
        shares(0, _lanes(cuts[:, :, cut], j, y / heights)[:, i], x) for cut in (LOWER, UPPER)
    )
    points = grid.sources[0].astype(np.float32)

    def tap(right: int, up: int) -> np.ndarray:
        # A tap's column depends on the row only through its junction, and its row likewise.
        _, rows, columns = picture.planes.shape
        own = points[up:, right:]
        from_x = (own[: j.max() + 1, i, 0] + x - right * widths) * (columns / picture.size[0])
        from_y = (own[j, : i.max() + 1, 1] + (y - up * heights)[:, None]) * (rows / picture.size[1])
        from_x, from_y = (np.floor(at).astype(np.int32) for at in (from_x, from_y))
        texels = (from_y % rows * columns).take(i, axis=1) + (from_x % columns)[j]
        return picture.planes.reshape(len(picture.planes), -1).take(texels, axis=1)

    def mixed(one: np.ndarray, other: np.ndarray, share: np.ndarray) -> np.ndarray:
        return one + (other - one) * share

    planes = mixed(mixed(tap(0, 0), tap(1, 0), lower), mixed(tap(0, 1), tap(1, 1), upper), level)
    above = level > 0.5
    beyond = np.where(above, upper, lower) > 0.5

    def sources(columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        right, up = beyond[rows, columns], above[rows, columns]
        offsets = x[columns] - right * widths[columns], y[rows] - up * heights[rows]
        own = points[j[rows] + up, i[columns] + right].T + offsets
        return own, np.broadcast_to(np.eye(2)[..., None], (2, 2, len(rows)))

    # Neighbours differ in the parity of their column or of their row.
    odd = [np.cumsum(np.diff(at, prepend=0) < 0) % 2 == 1 for at in (x, y)]
    patches = (odd[1][:, None] ^ above).view(np.int8) * 2 + (odd[0] ^ beyond)
    return Laid(planes, patches, sources)


def _junctions(starts: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each position's junction along one axis, its place in that, and the junction's width."""
    at = at % starts[-1]
    cells = np.searchsorted(starts, at, "right") - 1
    inside, widths = at - starts[cells], np.diff(starts)[cells]
    return cells, inside.astype(np.float32), widths.astype(np.float32)


def _lanes(cuts: np.ndarray, cells: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Interpolate `cuts` (cells, junctions beside each other, knots) into lanes (positions, junctions)."""
    knots = shares * (cuts.shape[2] - 1)
    first = np.minimum(knots.astype(int), cuts.shape[2] - 2)
    low, high = cuts[cells, :, first], cuts[cells, :, first + 1]
    return low + (high - low) * (knots - first).astype(np.float32)[:, None]
