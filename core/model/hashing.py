"""Which block lies where: corner tiles (Lagae and Dutré, 2006), picked by Blender's White Noise.

Kernels call `white_noise`, `pick_at`, `hashable` and `block_at` too (`baking/noise.py`), so those
use only what means the same for numpy's arrays and numba's numbers.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .field import Field
from .grid import Grid
from .units import Units

EXACT = 2**22  # corners are hashed as float32, which holds their halves up to here
MAX_SEED = 2**24  # a reader's seed is hashed as float32 too, which holds whole numbers up to here
SEED_RANGE = f"from {-MAX_SEED} to {MAX_SEED}"

_WORD = 2**32 - 1
_LOOKUP3_START = 0xDEADBEEF + (3 << 2) + 13  # for three words, and Blender's initial value of 13
_LOOKUP3_ROTATIONS = (14, 11, 25, 16, 4, 14, 24)  # of its final mix

Numbers = Any  # one number, or an array; numpy's stubs do not know that np.int64() takes both


def white_noise(x: Numbers, y: Numbers, z: Numbers) -> Numbers:
    """The Value of Blender's 3D White Noise node: Jenkins' lookup3 over the inputs' float bits."""
    a = (np.int64(np.float32(x).view(np.uint32)) + _LOOKUP3_START) & _WORD
    b = (np.int64(np.float32(y).view(np.uint32)) + _LOOKUP3_START) & _WORD
    c = (np.int64(np.float32(z).view(np.uint32)) + _LOOKUP3_START) & _WORD
    for bits in _LOOKUP3_ROTATIONS:
        rotated = (b << bits) | (b >> (32 - bits))
        a, b, c = b, ((c ^ b) - rotated) & _WORD, a
    return np.float32(b) * np.float32(2.0**-32)


def pick_at(x: Numbers, y: Numbers, z: float, count: int) -> Numbers:
    """A whole number below `count` for each point, rounded as a shader rounds it."""
    picked = np.int64(white_noise(x, y, z) * np.float32(count))
    return picked - (picked == count)  # the noise can round up to 1


def pick(x: Numbers, y: Numbers, seed: int, count: int) -> np.ndarray:
    """Return `pick_at` for a reader's seed, always as an array."""
    return np.atleast_1d(pick_at(x, y, float(node_seed(seed)), count))


def hashable(position: Numbers, limit: int) -> Numbers:
    """A whole position, wrapped to run from -`limit` to `limit`, which is a power of two."""
    return ((position + limit) & (2 * limit - 1)) - limit


def node_seed(seed: int) -> int:
    """The seed as the 32 bits that a node socket holds."""
    return (seed + 2**31) % 2**32 - 2**31


def seed_note(seed: int) -> str:
    """Return a note for the user if a reader's seed is outside the range, or else ""."""
    if abs(seed) <= MAX_SEED:
        return ""
    return f"Seeds run {SEED_RANGE}. {seed} is outside that, so other seeds give the same picture"


def shift_rule(tables: Grid | Field | Units, axis: int) -> tuple[int, int]:
    """Return how many shifts of the origin a seed chooses among, and the texels between them."""
    if isinstance(tables, Grid) and tables.along == 1 - axis and tables.period:
        return 1, 1  # its bands must stay where they are
    if tables.period:
        return tables.period[axis], 1
    if isinstance(tables, Units):  # whole tiles, so that the joints stay where they are
        return tables.classes * tables.tiles[axis], tables.tile[axis]
    assert isinstance(tables, Grid)
    return tables.classes, tables.axes[axis].size


def seed_shift(tables: Grid | Field | Units, seed: int) -> tuple[int, int]:
    """What a reader's seed adds to every position. Seed 0 adds nothing."""
    return _shift([shift_rule(tables, axis) for axis in (0, 1)], seed)


def periodic_shift(period: Sequence[int], seed: int) -> tuple[int, int]:
    """Return what a reader's seed adds to every position, from a recipe's period alone."""
    return _shift([(side, 1) for side in period], seed)


def _shift(rules: list[tuple[int, int]], seed: int) -> tuple[int, int]:
    x, y = (
        step * int(pick(axis + 1, 1, seed, count)[0]) for axis, (count, step) in enumerate(rules)
    )
    return (x, y) if node_seed(seed) else (0, 0)


def block_at(x: Numbers, y: Numbers, classes: int, colors: int, z: float) -> Numbers:
    """A block's number: its class, then a digit for each corner's colour, the top right one first."""
    number = y % classes * classes + x % classes
    for corner in range(3, -1, -1):
        # The half keeps -0.0, which hashes unlike 0.0, out of the shaders.
        across = hashable(x + (corner & 1), EXACT) + 0.5
        up = hashable(y + (corner >> 1), EXACT) + 0.5
        number = number * colors + pick_at(across, up, z, colors)
    return number


def block_numbers(grid: Grid, x: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    """The block at each whole position (x, y), counted in blocks. The arrays broadcast."""
    return block_at(x, y, grid.classes, grid.colors, float(node_seed(seed)))
