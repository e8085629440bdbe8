"""Which layout each part of an interchange recipe has, and which patches are in a layout.

A layout's key is its set x UNLIMITED + its number.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..base.parallel import helper, lean_kernel, run_ranges
from ..model.hashing import EXACT, node_seed
from ..model.interchange import (
    HOME_RIGHT,
    HOME_UP,
    OWNER_SET,
    RANK,
    RANKS,
    SET,
    SET_CORNER,
    SETS,
    Interchange,
)
from .noise import hashable, pick_at, white_noise

UNLIMITED = 2**24  # layouts: as many as a float32 hash can tell apart
MAX_ACTIVE = 255  # patches in one layout

# The columns of a list of mesh squares: along each axis, the tile and the square within it.
TILE_X, COLUMN, TILE_Y, ROW = range(4)

# Added to a home's tile before it is hashed. They differ since set A and the corners share homes.
CORNER_PLACE, CENTRE_PLACE = 0.25, 0.5
_EXACT_TILES = EXACT // 2  # float32 holds quarters half as far as it holds halves
_DRAW_Z = 0.5  # no seed has a half, so a patch's draw is unlike any pick


class _Patches(NamedTuple):
    table: np.ndarray
    overlaps: np.ndarray
    rejected: np.ndarray
    chances: np.ndarray


class _Tried(NamedTuple):
    """Scratch space for the patches of one rank that a layout tries."""

    patches: np.ndarray
    draws: np.ndarray
    degrees: np.ndarray  # how many of the others each overlaps


def layout_keys(tables: Interchange, squares: np.ndarray, seed: int) -> np.ndarray:
    """The key of the layout over each mesh square, or -1 where no set can reach."""
    keys = np.empty(len(squares), np.int64)
    inputs = (tables.owners, squares, tables.layouts or UNLIMITED, float(node_seed(seed)))
    run_ranges(partial(_find_keys, keys, *inputs), len(squares))
    return keys


def active_patches(tables: Interchange, keys: np.ndarray) -> np.ndarray:
    """The patches of the layouts with these keys, as int16 rows that end in -1s."""
    count = len(tables.patches)
    active = np.full((len(keys), min(MAX_ACTIVE, count)), -1, np.int16)
    patches = _Patches(tables.patches, tables.overlaps, tables.rejected, tables.chances)

    def resolve(start: int, stop: int) -> None:
        tried = _Tried(*(np.empty(count, kind) for kind in (np.int64, np.float32, np.int64)))
        _resolve_layouts(active, keys, patches, tried, start, stop)

    run_ranges(resolve, len(keys))
    return active


@lru_cache(maxsize=1)
def all_layouts(tables: Interchange) -> np.ndarray:
    """Return the patches of every layout, with one layout in row `set * layouts + layout`."""
    keys = np.add.outer(np.array(SETS) * UNLIMITED, np.arange(tables.layouts)).ravel()
    return active_patches(tables, keys.astype(np.int64))


@helper
def bit(bits: np.ndarray, index: int) -> np.int64:
    """One bit of what `np.packbits` made."""
    return (np.int64(bits[index >> 3]) >> (7 - (index & 7))) & 1


@lean_kernel
def _find_keys(
    keys: np.ndarray,
    owners: np.ndarray,
    squares: np.ndarray,
    layouts: int,
    seed: float,
    start: int,
    stop: int,
) -> None:
    for index in range(start, stop):
        tile_x, tile_y = squares[index, TILE_X], squares[index, TILE_Y]
        owner = owners[(tile_x + tile_y) & 1, squares[index, ROW], squares[index, COLUMN]]
        keys[index] = -1
        if owner[OWNER_SET] >= 0:
            place = CORNER_PLACE if owner[OWNER_SET] == SET_CORNER else CENTRE_PLACE
            x = hashable(tile_x + owner[HOME_RIGHT], _EXACT_TILES) + place
            y = hashable(tile_y + owner[HOME_UP], _EXACT_TILES) + place
            keys[index] = np.int64(owner[OWNER_SET]) * UNLIMITED + pick_at(x, y, seed, layouts)


@lean_kernel
def _resolve_layouts(
    active: np.ndarray, keys: np.ndarray, patches: _Patches, tried: _Tried, start: int, stop: int
) -> None:
    """List the patches of each layout.

    A hash activates patches, and Kolář's algorithm 2 then drops the one that overlaps most others
    until none overlap. Run over all sizes at once it would drop every large patch, so it runs for
    each rank in turn, among the patches that miss those already placed.
    """
    for index in range(start, stop):
        placed = 0
        for rank in range(RANKS):
            count = _try_patches(tried, patches, keys[index], rank, active[index, :placed])
            count = _drop_overlapping(tried, count, patches.overlaps)
            for one in range(min(count, active.shape[1] - placed)):
                active[index, placed] = tried.patches[one]
                placed += 1


@helper
def _try_patches(tried: _Tried, patches: _Patches, key: int, rank: int, placed: np.ndarray) -> int:
    """List the patches of a rank that the hash activates and that miss those `placed`; count them."""
    table, overlaps, rejected, chances = patches
    group, layout, count = key // UNLIMITED, key % UNLIMITED, 0
    for patch in range(len(table)):
        if table[patch, SET] != group or table[patch, RANK] != rank or rejected[patch]:
            continue
        draw = white_noise(float(layout), float(patch), _DRAW_Z)
        free = draw < chances[rank]
        for other in range(len(placed) if free else 0):
            free = free and not bit(overlaps[patch], placed[other])
        if free:
            tried.patches[count], tried.draws[count] = patch, draw
            count += 1
    return count


@helper
def _drop_overlapping(tried: _Tried, count: int, overlaps: np.ndarray) -> int:
    """Drop patches until none overlap (Kolář's algorithm 2). Put the rest first, and count them."""
    patches, draws, degrees = tried
    for one in range(count):
        degrees[one] = 0
        for other in range(count):
            degrees[one] += other != one and bit(overlaps[patches[one]], patches[other])
    while count:
        worst = 0
        for one in range(count):  # the hash breaks ties, lest early patches always lose
            if (degrees[one], draws[one]) > (degrees[worst], draws[worst]):
                worst = one
        if degrees[worst] <= 0:
            break
        dropped, count = patches[worst], count - 1
        patches[worst], draws[worst], degrees[worst] = patches[count], draws[count], degrees[count]
        for one in range(count):
            degrees[one] -= bit(overlaps[patches[one]], dropped)
    return count
