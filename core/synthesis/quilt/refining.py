"""Sliding chosen patches a little, to fit better than the coarse spacing of a pool allows."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel, run_ranges
from ...base.progress import Progress
from ...base.steps import kernel_step
from ..study.allowed_area import AllowedArea
from ..study.features import Features
from ..study.paving import Paving
from .cells import ABOVE, BELOW, LEFT, RIGHT, SIDES
from .overlaps import Overlaps, mismatch

_MOVES = (2, 4, 8)  # a patch tries one part in so many of the pool's spacing, each way


class _Grid(NamedTuple):
    sources: np.ndarray  # [block, row, column, axis]
    periodic: bool
    widths: np.ndarray  # from each column's grid point to the next
    heights: np.ndarray


class _Bounds(NamedTuple):
    """The limits within which a source may move. Each is x, y."""

    low: np.ndarray
    high: np.ndarray
    wrap: np.ndarray  # the sample's size along each axis that tiles, and otherwise 0
    clear: np.ndarray  # as in `AllowedArea`


class _Probes(NamedTuple):
    """The arrays and numbers of `Overlaps`, as a kernel can read them."""

    texels: np.ndarray
    across: np.ndarray  # of the overlap to a cell's right
    up: np.ndarray  # and of the one above it
    corner: int
    stride: int
    scale: int


def refine_sources(
    sources: np.ndarray,
    pool_size: int,
    features: Features,
    paving: Paving,
    allowed: AllowedArea,
    overlaps: Overlaps,
    progress: Progress,
) -> None:
    """Move sources in place. Those that several blocks share stay where they are."""
    spacing = math.sqrt(allowed.clear.sum() / pool_size)
    moves = [features.scale * round(spacing / part) for part in _MOVES if spacing > part / 2]
    own_neighbour = min(axis.cells for axis in paving.axes) == 1
    if not moves or own_neighbour:
        return
    periodic = paving.colors == 1
    grid = _Grid(sources, periodic, *(np.diff(axis.starts) for axis in paving.axes))
    low, span = allowed.low.astype(np.int64), allowed.span
    bounds = _Bounds(low, low + span - 1, features.wrap, allowed.clear)
    across, up = (probes[::2].copy() for probes in overlaps.probes)  # half are enough to slide by
    probes = _Probes(overlaps.texels, across, up, overlaps.corner, overlaps.stride, overlaps.scale)
    task = partial(_refine, grid, bounds, probes, np.array(moves, np.int64))
    run_ranges(task, len(sources), progress, "Refining patches")
    if periodic:
        sources[:, -1] = sources[:, 0]
        sources[:, :, -1] = sources[:, :, 0]


@kernel
def _refine(
    grid: _Grid, bounds: _Bounds, probes: _Probes, moves: np.ndarray, start: int, stop: int
) -> None:
    sources, periodic, widths, heights = grid
    neighbours = np.empty((4, max(len(probes.across), len(probes.up))), np.int8)
    first = 0 if periodic else 1
    for block in range(start, stop):
        for j in range(first, len(heights)):
            for i in range(first, len(widths)):
                _read_neighbours(neighbours, grid, probes, block, j, i)
                back = (widths[i - 1], heights[j - 1])
                _slide(sources[block, j, i], back, neighbours, bounds, probes, moves)


@kernel_step
def _read_neighbours(
    neighbours: np.ndarray, grid: _Grid, probes: _Probes, block: int, j: int, i: int
) -> None:
    """Write what the patch on each side shows in its overlap with cell (i, j)."""
    sources, periodic, widths, heights = grid
    texels, across, up, corner, stride, scale = probes
    for side in range(4):
        column, row = i + SIDES[side, 0], j + SIDES[side, 1]
        if periodic:
            column, row = column % len(widths), row % len(heights)
        x = sources[block, row, column, 0] - (widths[i] if side == RIGHT else 0)
        y = sources[block, row, column, 1] - (heights[j] if side == ABOVE else 0)
        origin, offsets = corner + y // scale * stride + x // scale, across if side < BELOW else up
        for index in range(len(offsets)):
            neighbours[side, index] = texels[np.uint64(origin + offsets[index])]


@kernel_step
def _slide(
    source: np.ndarray,
    back: tuple[int, int],
    neighbours: np.ndarray,
    bounds: _Bounds,
    probes: _Probes,
    moves: np.ndarray,
) -> None:
    """Keep each move that fits better. `back` is the way to the grid points on the left and below."""
    low, high, wrap, clear = bounds
    texels, across, up, corner, stride, scale = probes
    best, undoing = np.inf, -2
    for trial in range(-1, 4 * len(moves)):  # -1 is where it is now
        move = moves[trial // 4] if trial >= 0 else 0
        x, y = source[0] + move * SIDES[trial % 4, 0], source[1] + move * SIDES[trial % 4, 1]
        x, y = x % wrap[0] if wrap[0] else x, y % wrap[1] if wrap[1] else y
        inside = low[0] <= x <= high[0] and low[1] <= y <= high[1]
        if trial == undoing or not (inside and clear[y // scale, x // scale]):
            continue
        error = 0.0
        for side in range(4):
            from_x = x - (back[0] if side == LEFT else 0)
            from_y = y - (back[1] if side == BELOW else 0)
            origin = corner + from_y // scale * stride + from_x // scale
            error += mismatch(texels, across if side < BELOW else up, origin, neighbours[side])
            if error >= best:
                break
        if error < best:
            best, source[0], source[1] = error, x, y
            undoing = trial ^ 1
