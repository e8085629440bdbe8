"""Reading a units recipe, a run of texels at a time. `addon/nodes/units_lookup.py` mirrors it."""

from typing import NamedTuple

import numpy as np

from ..base.parallel import lean_kernel, step
from ..model.hashing import EXACT, node_seed, seed_shift
from ..model.units import (
    HOME_X,
    HOME_Y,
    MIRROR_X,
    MIRROR_Y,
    NUDGE_X,
    NUDGE_Y,
    ORIENTATION,
    ORIENTATIONS,
    PLACE,
    SHIFT_X,
    SHIFT_Y,
    SWAP,
    TONE_STOPS,
    Units,
)
from .mixing import NORMAL, Map, copy_texels, decoded, store, wrapped
from .noise import hashable, pick_at, white_noise
from .reader import Points, Reader, kernel_reader

_NO_JOINT = (0, 0, 0, -2, -1)  # every colour lies far from it


class _Tables(NamedTuple):
    columns: np.ndarray
    rows: np.ndarray
    cells: np.ndarray
    pieces: np.ndarray
    choices: np.ndarray  # (entries, 3)
    column_ends: np.ndarray  # for each texel across the tile, the first that is in another column
    tiles: tuple[int, int]
    places: int
    classes: int
    draws: int
    tone: float
    joint: tuple[float, ...]  # as in `JointColor`
    seed: float


class _Run(NamedTuple):
    """Texels of one row that show one unit."""

    x: int  # the first one's source, before wrapping
    y: int
    orientation: int
    gain: float  # of its colour


def units_reader(units: Units, points: Points, seed: int) -> Reader:
    starts = np.append(np.flatnonzero(np.diff(units.columns)) + 1, len(units.columns))
    ends = starts[np.searchsorted(starts, np.arange(len(units.columns)), "right")].astype(np.int64)
    tables = _Tables(
        units.columns,
        units.rows,
        units.cells,
        units.pieces,
        units.choices.reshape(-1, 3),
        ends,
        units.tiles,
        units.choices.shape[3],
        units.classes,
        units.draws,
        float(units.tone),
        tuple(map(float, units.joint or _NO_JOINT)),
        float(node_seed(seed)),
    )
    read, (right, up) = points.first_period(units.period), seed_shift(units, seed)
    places = read.x + right, read.y + up, read.scattered
    return kernel_reader(_read_units, tables, places, read, points)


@lean_kernel
def _read_units(
    out: np.ndarray,
    pixels: Map,
    tables: _Tables,
    places: tuple[np.ndarray, np.ndarray, bool],
    start: int,
    stop: int,
) -> None:
    (xs, ys, scattered), width = places, len(tables.columns)
    columns = 1 if scattered else len(xs)
    for row in range(start, stop):
        tile_y, y = divmod(ys[row], len(tables.rows))
        tile_x, x = divmod(xs[row if scattered else 0], width)
        line, column = tables.rows[y], 0
        while column < columns:  # one pass crosses one piece
            piece, last = tables.cells[line, tables.columns[x]], min(width, x + columns - column)
            end = tables.column_ends[x]
            while end < last and tables.cells[line, tables.columns[end]] == piece:
                end = tables.column_ends[end]
            count = min(end, last) - x
            run = _run(tables, piece, tile_x, tile_y, x, y)
            _write(
                out, (row * columns + column) * pixels.channels, pixels, run, count, tables.joint
            )
            column, x = column + count, x + count
            if x == width:
                tile_x, x = tile_x + 1, 0


@step
def _run(tables: _Tables, piece: int, tile_x: int, tile_y: int, x: int, y: int) -> _Run:
    """Return the run that starts at the texel x, y of a tile, which lies in `piece`."""
    pieces, (across, up), classes = tables.pieces, tables.tiles, tables.classes
    block_x, home_x = divmod(tile_x + pieces[piece, HOME_X], across)
    block_y, home_y = divmod(tile_y + pieces[piece, HOME_Y], up)
    draw = pick_at(
        hashable(block_x, EXACT) + 0.5, hashable(block_y, EXACT) + 0.5, tables.seed, tables.draws
    )
    arrangement = (block_y % classes * classes + block_x % classes) * tables.draws + draw
    entry = ((arrangement * up + home_y) * across + home_x) * tables.places + pieces[piece, PLACE]

    x += pieces[piece, NUDGE_X] - pieces[piece, HOME_X] * len(tables.columns)
    y += pieces[piece, NUDGE_Y] - pieces[piece, HOME_Y] * len(tables.rows)
    orientation = tables.choices[entry, ORIENTATION] & (ORIENTATIONS - 1)  # as a signed number
    x, y = (y, x) if orientation & SWAP else (x, y)
    # A texel's centre is mirrored, so texel n becomes -1 - n.
    x = (-1 - x if orientation & MIRROR_X else x) + tables.choices[entry, SHIFT_X]
    y = (-1 - y if orientation & MIRROR_Y else y) + tables.choices[entry, SHIFT_Y]
    gain = 1.0
    if tables.tone > 0.0:
        gain = 2.0 ** (TONE_STOPS * tables.tone * (2.0 * white_noise(entry + 0.5, 0.5, 0.5) - 1.0))
    return _Run(x, y, orientation, gain)


@step
def _write(
    out: np.ndarray, target: int, pixels: Map, run: _Run, count: int, joint: tuple[float, ...]
) -> None:
    x, y, orientation, gain = run
    way = -1 if orientation & (MIRROR_Y if orientation & SWAP else MIRROR_X) else 1
    while count > 0:  # one pass ends at the sample's edge
        x, y = wrapped(x, pixels.width), wrapped(y, pixels.height)
        along, side, stride = (
            (y, pixels.height, pixels.width) if orientation & SWAP else (x, pixels.width, 1)
        )
        length = min(count, side - along if way > 0 else along + 1)
        source, stride = (y * pixels.width + x) * pixels.channels, way * stride * pixels.channels
        if pixels.takes_tone and gain != 1.0:
            for texel in range(length):
                red, green, blue = decoded(pixels.values, source + texel * stride, pixels)
                if pixels.channels == 1:
                    green = blue = red
                apart = (
                    (red - joint[0]) ** 2 + (green - joint[1]) ** 2 + (blue - joint[2]) ** 2
                ) ** 0.5
                face = (apart - joint[3]) / (joint[4] - joint[3])
                own = gain if face >= 1.0 else 1.0 + (gain - 1.0) * max(face, 0.0)
                toned = (red * own, green * own, blue * own, 0.0)
                store(out, target + texel * pixels.channels, toned, pixels)
        elif pixels.mixing == NORMAL and orientation:
            _orient_normals(out, target, pixels, (source, stride, length), orientation)
        elif stride == pixels.channels:
            copy_texels(out, target, pixels, source, length)
        else:
            for channel in range(pixels.channels):
                for texel in range(length):
                    value = pixels.values[np.uint64(source + texel * stride + channel)]
                    out[np.uint64(target + texel * pixels.channels + channel)] = value
        x, y = (x, y + way * length) if orientation & SWAP else (x + way * length, y)
        target, count = target + length * pixels.channels, count - length


@step
def _orient_normals(
    out: np.ndarray, target: int, pixels: Map, sources: tuple[int, int, int], orientation: int
) -> None:
    """Undo the orientation on each normal: mirror it, and then swap x and y. No value is rounded."""
    (first, stride, count), values = sources, pixels.values
    for texel in range(count):
        source, place = first + texel * stride, target + 3 * texel
        x, y = np.float64(values[np.uint64(source)]), np.float64(values[np.uint64(source + 1)])
        x, y = (
            pixels.top - x if orientation & MIRROR_X else x,
            pixels.top - y if orientation & MIRROR_Y else y,
        )
        out[np.uint64(place)], out[np.uint64(place + 1)] = (y, x) if orientation & SWAP else (x, y)
        out[np.uint64(place + 2)] = values[np.uint64(source + 2)]
