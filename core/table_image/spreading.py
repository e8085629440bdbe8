"""Carrying each slot's regions on over a wrapped picture, until half way to the slot's next one."""

import numpy as np

from ..base.parallel import lean_kernel
from .colouring import CELL
from .format import SLOTS
from .regions import NO_WRAP, Wrap

NO_KEY = 2**60  # where no region has the slot


def spread(
    keys: np.ndarray, slots: np.ndarray, wrap: Wrap = NO_WRAP, cell: int = CELL
) -> np.ndarray:
    """Return the key of each slot's nearest region, as int64 (rows, columns, SLOTS) over cells of pixels.

    `keys` and `slots` have a value for each pixel. Region numbers will do as keys:
    `spread(regions, colour(regions)[regions])`.
    """
    if keys.shape != slots.shape or not 0 <= slots.min() <= slots.max() < SLOTS:
        raise ValueError(f"every pixel must have a slot from 0 to {SLOTS - 1}")
    keys, slots = np.ascontiguousarray(keys, np.int64), np.ascontiguousarray(slots, np.uint8)
    rows, columns = (-(-side // cell) for side in keys.shape)
    carried = np.full((rows, columns, SLOTS), NO_KEY, np.int64)
    _flood(carried, np.empty((carried.size, 3), np.int32), keys, slots, wrap, cell)
    return carried


@lean_kernel
def _flood(
    carried: np.ndarray,
    queue: np.ndarray,
    keys: np.ndarray,
    slots: np.ndarray,
    wrap: Wrap,
    cell: int,
) -> None:
    """Fill `carried` breadth first, from the cells that hold a pixel of each slot."""
    rows, columns, _ = carried.shape
    queued = done = 0
    for j in range(keys.shape[0]):
        y = j // cell
        for x in range(columns):
            for i in range(x * cell, min((x + 1) * cell, keys.shape[1])):
                if carried[y, x, slots[j, i]] == NO_KEY:
                    carried[y, x, slots[j, i]] = keys[j, i]
                    queue[queued, 0], queue[queued, 1], queue[queued, 2] = y, x, slots[j, i]
                    queued += 1
    while done < queued:
        j, i, slot = queue[done, 0], queue[done, 1], queue[done, 2]
        done += 1
        for dy, dx in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            over_y = int(j + dy == rows) - int(j + dy < 0)
            over_x = int(i + dx == columns) - int(i + dx < 0)
            y, x = j + dy - over_y * rows, i + dx - over_x * columns
            if carried[y, x, slot] == NO_KEY:
                carried[y, x, slot] = carried[j, i, slot] + over_x * wrap[0] + over_y * wrap[1]
                queue[queued, 0], queue[queued, 1], queue[queued, 2] = y, x, slot
                queued += 1
