"""Reading a grid recipe, texel by texel. `addon/nodes/grid_lookup.py` is the same lookup in nodes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.parallel import helper, lean_kernel, run_ranges, step
from ..model.grid import LEVEL, LOWER, UPPER, Grid
from ..model.hashing import block_numbers, node_seed, seed_shift
from .mixing import EMPTY, Map, added, copy_texels, decoded, store, wrapped
from .noise import block_at
from .reader import Points, Reader, kernel_reader

# The columns of a place along one axis: its index into `_Places.blocks`, its junction in the block,
# its texel in the junction, and the junction's width.
_BLOCK, _CELL, _LOCAL, _WIDTH = range(4)

_ROUNDING = 1e-9  # texels: a blend that ends this near to a row may yet reach it


class _Overlap(NamedTuple):
    """Where the blend across a cut lies along one axis, in texels."""

    margin: float  # from the junction's edge to the blend of a cut in lane 0
    lane: float  # a lane's width
    softness: float  # the blend's width


class _Tables(NamedTuple):
    sources: np.ndarray
    cut_numbers: np.ndarray
    cuts: np.ndarray
    last_lane: float
    across: _Overlap
    up: _Overlap


class _Places(NamedTuple):
    xs: np.ndarray
    ys: np.ndarray
    blocks: np.ndarray  # the number of the block at each pair of `_BLOCK`s, y first
    scattered: bool


class _Span(NamedTuple):
    """The part of one row that crosses one junction."""

    block: int
    i: int  # the junction's column and row in its block
    j: int
    width: int  # of the junction
    height: int
    y: int  # in the junction, as are the next two
    first: int
    end: int


def grid_reader(grid: Grid, points: Points, seed: int) -> Reader:
    across, up = (_Overlap(*map(float, (*grid.cut_scale(a), grid.softness[a]))) for a in (0, 1))
    tables = _Tables(grid.sources, grid.cut_numbers, grid.cuts, float(grid.lanes), across, up)
    read = points.first_period(grid.period)
    return kernel_reader(_read_grid, tables, _places(grid, read, seed), read, points)


def _places(grid: Grid, points: Points, seed: int) -> _Places:
    xs, ys = np.empty((len(points.x), 4), np.int64), np.empty((len(points.y), 4), np.int64)
    for places, positions, shift, axis in zip(
        (xs, ys), (points.x, points.y), seed_shift(grid, seed), grid.axes, strict=True
    ):
        run_ranges(partial(_find_places, places, positions, shift, axis.starts), len(positions))
    if grid.blocks == 1:
        blocks = np.zeros((1, 1), np.int64)
        xs[:, _BLOCK] = ys[:, _BLOCK] = 0
    elif points.scattered:
        blocks = np.empty((1, len(xs)), np.int64)
        _find_blocks(blocks[0], xs, ys, grid.classes, grid.colors, float(node_seed(seed)))
        xs[:, _BLOCK], ys[:, _BLOCK] = np.arange(len(xs)), 0
    else:
        columns, xs[:, _BLOCK] = np.unique(xs[:, _BLOCK], return_inverse=True)
        rows, ys[:, _BLOCK] = np.unique(ys[:, _BLOCK], return_inverse=True)
        blocks = block_numbers(grid, columns[None, :], rows[:, None], seed)
    return _Places(xs, ys, blocks, points.scattered)


@lean_kernel
def _find_places(
    places: np.ndarray, positions: np.ndarray, shift: int, starts: np.ndarray, start: int, stop: int
) -> None:
    """Write each position's place along one axis. `_BLOCK` is left counting blocks from the origin."""
    size, cells = starts[-1], len(starts) - 1
    for index in range(start, stop):
        block = (positions[index] + shift) // size
        inside = positions[index] + shift - block * size
        cell = int(((inside + 1) * cells - 0.5) / size)  # undoes `Axis.starts`
        places[index, _BLOCK], places[index, _CELL] = block, cell
        places[index, _LOCAL] = inside - starts[cell]
        places[index, _WIDTH] = starts[cell + 1] - starts[cell]


@lean_kernel
def _find_blocks(
    numbers: np.ndarray, xs: np.ndarray, ys: np.ndarray, classes: int, colors: int, seed: float
) -> None:
    for index in range(len(xs)):
        numbers[index] = block_at(xs[index, _BLOCK], ys[index, _BLOCK], classes, colors, seed)


@lean_kernel
def _read_grid(
    out: np.ndarray, pixels: Map, tables: _Tables, places: _Places, start: int, stop: int
) -> None:
    xs, ys, blocks, scattered = places
    columns = 1 if scattered else len(xs)
    for row in range(start, stop):
        column = 0
        while column < columns:
            place = row if scattered else column
            first, width = xs[place, _LOCAL], xs[place, _WIDTH]
            span = _Span(
                block=blocks[ys[row, _BLOCK], xs[place, _BLOCK]],
                i=xs[place, _CELL],
                j=ys[row, _CELL],
                width=width,
                height=ys[row, _WIDTH],
                y=ys[row, _LOCAL],
                first=first,
                end=min(width, first + columns - column),
            )
            _read_span(out, row * columns + column, pixels, tables, span)
            column += span.end - first


@helper
def _read_span(out: np.ndarray, texel: int, pixels: Map, tables: _Tables, span: _Span) -> None:
    """Write a span, from that `texel` of `out` on."""
    block, i, j, width, height, y, first, end = span
    cuts, level_cut = tables.cuts, tables.cut_numbers[block, j, i, LEVEL]
    lower_lane = _lane(cuts, tables.cut_numbers[block, j, i, LOWER], y, height)
    upper_lane = _lane(cuts, tables.cut_numbers[block, j, i, UPPER], y, height)
    above = _share(y, tables.last_lane, tables.up) == 1.0
    in_overlap = not above and _share(y, 0.0, tables.up) > 0.0

    x = first
    while x < end:
        lower, upper = _share(x, lower_lane, tables.across), _share(x, upper_lane, tables.across)
        level = 1.0 if above else 0.0
        if in_overlap:
            level = _share(y, _lane(cuts, level_cut, x, width), tables.up)
        target, run, mix = (texel + x - first) * pixels.channels, 1, EMPTY
        for tap in range(4):
            right, up = tap & 1, tap >> 1
            across = upper if up else lower
            weight = (across if right else 1.0 - across) * (level if up else 1.0 - level)
            if weight == 0.0:
                continue
            from_x = np.int64(tables.sources[block, j + up, i + right, 0]) + x - right * width
            from_y = np.int64(tables.sources[block, j + up, i + right, 1]) + y - up * height
            from_x, from_y = wrapped(from_x, pixels.width), wrapped(from_y, pixels.height)
            source = (from_y * pixels.width + from_x) * pixels.channels
            if weight == 1.0:  # one cell alone is copied, as far as the next cut
                lane = upper_lane if up else lower_lane
                blend = int(tables.across.margin + lane * tables.across.lane)
                last = end if right else min(blend, end)
                if in_overlap and last > x + 1:
                    last = _clear_until(tables, level_cut, span, x, last, level)
                run = max(1, min(last - x, pixels.width - from_x))
                copy_texels(out, target, pixels, source, run)
                break
            mix = added(mix, decoded(pixels.values, source, pixels), weight, pixels.mixing)
        else:
            store(out, target, mix, pixels)
        x += run


@step
def _lane(cuts: np.ndarray, number: int, local: int, length: int) -> float:
    """A cut's lane at one texel along it."""
    along = (local + 0.5) / length * (cuts.shape[1] - 1)
    knot = int(along)
    low = np.float64(cuts[number, knot])
    return low + (along - knot) * (cuts[number, knot + 1] - low)


@step
def _share(local: int, lane: float, overlap: _Overlap) -> float:
    """The weight of the cell beyond a cut."""
    share = (local + 0.5 - overlap.margin - lane * overlap.lane) / overlap.softness
    return min(max(share, 0.0), 1.0)


@helper
def _clear_until(tables: _Tables, cut: int, span: _Span, x: int, last: int, level: float) -> int:
    """How far from `x` towards `last` a level cut keeps clear of a span, whose share is `level`."""
    knots = tables.cuts.shape[1]
    per_knot = span.width / (knots - 1)
    knot = int((x + 0.5) / per_knot)
    beyond = span.y + 0.5 - tables.up.margin - level * tables.up.softness
    while knot < knots and (knot - 1) * per_knot < last:
        if (beyond - tables.cuts[cut, knot] * tables.up.lane) * (level - 0.5) <= _ROUNDING:
            break
        knot += 1
    return min(int((knot - 1) * per_knot), last)
