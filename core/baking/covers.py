"""Which patch of a layout covers each square of an interchange recipe's mesh."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.parallel import helper, lean_kernel, run_ranges
from ..model.interchange import (
    BOTTOM,
    HEIGHT,
    HOME_RIGHT,
    HOME_UP,
    LEFT,
    SHIFT_X,
    SHIFT_Y,
    WIDTH,
    Interchange,
)
from .layouts import COLUMN, ROW, TILE_X, TILE_Y, bit

# The columns of a cover: the bits of the square's nodes that are in the patch, bottom left first; the
# shift from a texel's place in its own tile to its source; and the patch, or -1.
CORNERS, COVER_X, COVER_Y, PATCH = range(4)
ALL_CORNERS = 0b1111


class _Tables(NamedTuple):
    owners: np.ndarray
    patches: np.ndarray
    shapes: np.ndarray
    shape_starts: np.ndarray
    tile: tuple[int, int]


def covers_of(
    tables: Interchange, squares: np.ndarray, rows: np.ndarray, active: np.ndarray
) -> np.ndarray:
    """Return the cover of each mesh square. `rows` gives its layout's row of `active`, or -1."""
    covers = np.empty((len(squares), 4), np.int32)
    arrays = _Tables(tables.owners, tables.patches, tables.shapes, tables.shape_starts, tables.tile)
    run_ranges(partial(_find_covers, covers, arrays, squares, rows, active), len(squares))
    return covers


@lean_kernel
def _find_covers(
    covers: np.ndarray,
    tables: _Tables,
    squares: np.ndarray,
    rows: np.ndarray,
    active: np.ndarray,
    start: int,
    stop: int,
) -> None:
    owners, patches, nodes = tables.owners, tables.patches, tables.owners.shape[1]
    for index in range(start, stop):
        covers[index, CORNERS] = covers[index, COVER_X] = covers[index, COVER_Y] = 0
        covers[index, PATCH] = -1
        if rows[index] < 0:
            continue
        parity = (squares[index, TILE_X] + squares[index, TILE_Y]) & 1
        column, row = squares[index, COLUMN], squares[index, ROW]
        right = np.int64(owners[parity, row, column, HOME_RIGHT])
        up = np.int64(owners[parity, row, column, HOME_UP])
        for place in range(active.shape[1]):
            patch = active[rows[index], place]
            if patch < 0:
                break
            corners = _corners_within(tables, patch, column - right * nodes, row - up * nodes)
            if corners:
                covers[index, CORNERS], covers[index, PATCH] = corners, patch
                covers[index, COVER_X] = patches[patch, SHIFT_X] - right * tables.tile[0]
                covers[index, COVER_Y] = patches[patch, SHIFT_Y] - up * tables.tile[1]
                break


@helper
def _corners_within(tables: _Tables, patch: int, column: int, row: int) -> int:
    """The bits of a square's nodes that are in a patch. The square counts from the patch's home."""
    box = tables.patches[np.uint64(patch)]
    x, y, width, height = column - box[LEFT], row - box[BOTTOM], box[WIDTH], box[HEIGHT]
    corners = 0
    if (x >= -1) & (x < width) & (y >= -1) & (y < height):
        for corner in range(4):
            u, v = x + (corner & 1), y + (corner >> 1)
            if 0 <= u < width and 0 <= v < height:
                corners |= bit(tables.shapes, tables.shape_starts[patch] + v * width + u) << corner
    return corners
