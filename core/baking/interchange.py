"""Reading an interchange recipe. `addon/nodes/interchange_lookup.py` is the same lookup in nodes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.parallel import helper, lean_kernel, run_ranges
from ..base.progress import Progress, part
from ..model.interchange import Interchange
from .covers import ALL_CORNERS, CORNERS, COVER_X, COVER_Y, covers_of
from .grid import grid_reader
from .layouts import UNLIMITED, active_patches, all_layouts, layout_keys
from .mixing import Map, between, copy_texels, decoded, store, wrapped
from .reader import Points, Reader, run_rows


class _Overlay(NamedTuple):
    covers: np.ndarray  # of every mesh square that is read
    sharpness: float


class _Axis(NamedTuple):
    """Where each position along x or y lies in its tile and in the mesh."""

    inside: np.ndarray  # its texel in its tile
    fractions: np.ndarray  # how far through its mesh square it lies
    covers: np.ndarray  # its part of the index into `_Overlay.covers`


class _Places(NamedTuple):
    xs: _Axis
    ys: _Axis
    ends: np.ndarray  # for each column, the first one that is in the next square
    scattered: bool


def interchange_reader(tables: Interchange, points: Points, seed: int) -> Reader:
    read_base = grid_reader(tables.base, points, 0)  # a seed picks layouts, and leaves the base
    places, squares = _places(tables, points)
    overlay = _Overlay(_covers(tables, squares, seed), tables.sharpness)

    def reader(pixels: Map, progress: Progress) -> np.ndarray:
        out = read_base(pixels, part(progress, 0.0, 0.5))
        run_rows(_overlay_patches, out, pixels, overlay, places, part(progress, 0.5, 1.0))
        return out

    return reader


def _places(tables: Interchange, points: Points) -> tuple[_Places, np.ndarray]:
    """Where the points lie in the mesh; and the squares that they lie in, as `layouts.py` lists them."""
    xs, columns = _axis(points.x, tables.tile[0], tables.nodes)
    ys, rows = _axis(points.y, tables.tile[1], tables.nodes)
    if points.scattered:
        xs.covers[:] = np.arange(len(columns))
        return _Places(xs, ys, np.ones(1, np.int64), True), np.hstack([columns, rows])
    (columns, across), (rows, up) = _distinct(columns), _distinct(rows)
    xs.covers[:], ys.covers[:] = across, up * len(columns)
    squares = np.empty((len(rows), len(columns), 4), np.int64)
    squares[..., :2], squares[..., 2:] = columns, rows[:, None]
    ends = np.searchsorted(xs.covers, xs.covers, "right")
    return _Places(xs, ys, ends, False), squares.reshape(-1, 4)


def _distinct(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a window's distinct squares along one axis, and every position's index among them."""
    new = np.append(True, np.diff(squares, axis=0).any(axis=1))
    return squares[new], np.cumsum(new) - 1


def _axis(positions: np.ndarray, side: int, nodes: int) -> tuple[_Axis, np.ndarray]:
    """Locate positions along one axis. Also return each one's tile, and its square within that."""
    count = len(positions)
    axis = _Axis(np.empty(count, np.int64), np.empty(count), np.zeros(count, np.int64))
    squares = np.empty((count, 2), np.int64)
    run_ranges(partial(_find_squares, squares, axis, positions, side, nodes), count)
    return axis, squares


@lean_kernel
def _find_squares(
    squares: np.ndarray,
    axis: _Axis,
    positions: np.ndarray,
    side: int,
    nodes: int,
    start: int,
    stop: int,
) -> None:
    for index in range(start, stop):
        tile = positions[index] // side
        axis.inside[index] = positions[index] - tile * side
        along = (axis.inside[index] + 0.5) * nodes / side
        squares[index, 0], squares[index, 1] = tile, int(along)
        axis.fractions[index] = along - int(along)


def _covers(tables: Interchange, squares: np.ndarray, seed: int) -> np.ndarray:
    """Return the cover of each mesh square, resolving each layout only once."""
    keys = layout_keys(tables, squares, seed)
    if tables.layouts:
        rows = keys - keys // UNLIMITED * (UNLIMITED - tables.layouts)  # set x layouts + layout
        active = all_layouts(tables)
    else:
        distinct, rows = np.unique(keys, return_inverse=True)
        active = active_patches(tables, np.maximum(distinct, 0))
    rows[keys < 0] = -1
    return covers_of(tables, squares, rows, active)


@lean_kernel
def _overlay_patches(
    out: np.ndarray, pixels: Map, overlay: _Overlay, places: _Places, start: int, stop: int
) -> None:
    """Lay the patches over `out`, which holds the base tile."""
    (xs, ys, ends, scattered), covers, columns = places, overlay.covers, len(places.ends)
    for row in range(start, stop):
        column = 0
        while column < columns:  # one pass crosses one square
            place, count = row if scattered else column, ends[column] - column
            cover, target = (
                xs.covers[place] + ys.covers[row],
                (row * columns + column) * pixels.channels,
            )
            column += count
            corners = covers[cover, CORNERS]
            if corners == 0:
                continue
            x = wrapped(xs.inside[place] + covers[cover, COVER_X], pixels.width)
            y = wrapped(ys.inside[row] + covers[cover, COVER_Y], pixels.height)
            if corners == ALL_CORNERS and x + count <= pixels.width:
                copy_texels(out, target, pixels, (y * pixels.width + x) * pixels.channels, count)
                continue
            for offset in range(count):
                u, v = xs.fractions[place + offset], ys.fractions[row]
                source = (y * pixels.width + wrapped(x + offset, pixels.width)) * pixels.channels
                _lay(out, target, pixels, source, _share(corners, u, v, overlay.sharpness))
                target += pixels.channels


@helper
def _share(corners: int, u: float, v: float, sharpness: float) -> float:
    """A patch's weight at (u, v) in a square, unclamped. The outline is where the bits mix to 0.5."""
    if corners == ALL_CORNERS:
        return 1.0
    lower = (corners & 1) * (1 - u) + (corners >> 1 & 1) * u
    upper = (corners >> 2 & 1) * (1 - u) + (corners >> 3) * u
    return (lower + (upper - lower) * v - 0.5) * sharpness + 0.5


@helper
def _lay(out: np.ndarray, target: int, pixels: Map, source: int, share: float) -> None:
    """Put one texel of a patch over the base."""
    if share >= 1.0:
        copy_texels(out, target, pixels, source, 1)
    elif share > 0.0:
        under, over = decoded(out, target, pixels), decoded(pixels.values, source, pixels)
        store(out, target, between(under, over, share, pixels.mixing), pixels)
