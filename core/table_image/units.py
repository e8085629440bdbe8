"""A units recipe as the byte image that nodes and GLSL read. `format.py` sets it out.

EEVEE draws a line wherever a tap that is in use jumps. So places are coloured with four slots, and
each slot's tap carries its place on until half way to the slot's next one. That is done over 2 x 2
tiles, since a place may touch its own copy. A texel's own slot always takes its true place, so where
the colouring fails only a mip level is wrong.
"""

import numpy as np

from ..model.units import (
    HOME_X,
    HOME_Y,
    MAX_PLACES,
    MAX_REACH,
    MIRROR_X,
    MIRROR_Y,
    NUDGE_X,
    NUDGE_Y,
    ORIENTATION,
    PLACE,
    SHIFT_X,
    SHIFT_Y,
    SWAP,
    Units,
)
from .colouring import colour
from .format import MIRRORED, MOVE_BIAS, MOVES, SLOTS, SWAPPED, Sections
from .spreading import NO_KEY, spread

# A key is a place and its home as one number. Homes count from the middle of their range.
_HOMES = 64
_KEY_RIGHT, _KEY_UP = MAX_PLACES, MAX_PLACES * _HOMES
_NEARNESS = 2  # cells of the coarse plane: how far apart the colouring looks for near places


def units_image(units: Units) -> np.ndarray:
    """Draw a units recipe's tables as uint8 (height, width, 4), with row 0 at the bottom."""
    sections, pieces = Sections.of(units), units.pieces.astype(np.int64)
    image = np.zeros((*sections.size[::-1], 4), np.uint8)
    slots, carried = _slots(units, sections.coarse)
    moves = _move(pieces[:, HOME_X], pieces[:, HOME_Y])
    moves += 256 * _move(pieces[:, NUDGE_X], pieces[:, NUDGE_Y])
    for first, texels in (
        (sections.columns, _texels(units.columns, 0)),
        (sections.rows, _texels(units.rows, 0)),
        (sections.choices, _choices(units.choices.reshape(-1, 3))),
        (sections.slots, 255 * (slots[:, None] == np.arange(SLOTS))),
    ):
        image[first:].reshape(-1, 4)[: len(texels)] = texels
    for first, plane in (
        (sections.cells, _texels(pieces[:, PLACE], moves)[units.cells]),
        (sections.carried, carried),
    ):
        image[first : first + len(plane), : plane.shape[1]] = plane
    return image


def _texels(low: np.ndarray, high: np.ndarray | int) -> np.ndarray:
    """Two numbers of 16 bits, in R and G and in B and A."""
    return np.stack(np.broadcast_arrays(low, high), axis=-1).astype("<u2").view(np.uint8)


def _move(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return x + MOVE_BIAS + MOVES * (y + MOVE_BIAS)


def _choices(choices: np.ndarray) -> np.ndarray:
    mirror_x, mirror_y, swap = (
        (choices[:, ORIENTATION] & bit > 0).astype(np.int64) for bit in (MIRROR_X, MIRROR_Y, SWAP)
    )
    return _texels(
        choices[:, SHIFT_X] + MIRRORED * mirror_x,
        choices[:, SHIFT_Y] + MIRRORED * mirror_y + SWAPPED * swap,
    )


def _slots(units: Units, coarse: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The slot of each place in each of 2 x 2 homes, and the planes of what each slot carries."""
    columns, rows = (
        np.tile(lines[(2 * np.arange(count, dtype=np.int64) + 1) * len(lines) // (2 * count)], 2)
        for lines, count in zip((units.columns, units.rows), coarse, strict=True)
    )
    pieces = units.pieces[units.cells[np.ix_(rows, columns)]].astype(np.int64)
    right, up = np.arange(len(columns)) // coarse[0], np.arange(len(rows))[:, None] // coarse[1]
    place, x, y = pieces[..., PLACE], pieces[..., HOME_X] + right, pieces[..., HOME_Y] + up
    regions = (y % 2 * 2 + x % 2) * units.choices.shape[3] + place
    found = colour(regions, _NEARNESS)
    slots = np.pad(found, (0, 4 * units.choices.shape[3] - len(found)))

    keys = place + (x + _HOMES // 2) * _KEY_RIGHT + (y + _HOMES // 2) * _KEY_UP
    carried = np.moveaxis(spread(keys, slots[regions], (-2 * _KEY_RIGHT, -2 * _KEY_UP), 1), 2, 0)
    carried = np.where(carried == NO_KEY, keys, carried)
    x, y = (
        (carried // step % _HOMES - _HOMES // 2 - tile).clip(-MAX_REACH, MAX_REACH)
        for step, tile in ((_KEY_RIGHT, right), (_KEY_UP, up))
    )
    return slots, _texels(carried % MAX_PLACES, _move(x, y)).reshape(-1, len(columns), 4)
