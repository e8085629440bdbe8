"""The nodes round a patch, copied out of the periodic field.

A window's shifts count from its own centre, so no code beyond this file has to think about the period's
edges. Node (i, j) is in column i and row j.
"""

from typing import NamedTuple

import numpy as np

from ...base.parallel import helper, kernel
from ...base.steps import kernel_step
from ...model.field import BEND_STEPS
from .features import texel_at

# What a window holds for each node: the entries of a `Field`, and a state.
OWNER, SHIFT_X, SHIFT_Y, BEND_X, BEND_Y, ROTATION, STATE = range(7)
BEND_PARTS = 3  # BEND_X, BEND_Y and ROTATION

# A locked node keeps its patch. A hole must get one. A void is never shown. Holes and voids are empty:
# no seam against them counts.
FREE, LOCKED, HOLE, VOID = range(4)


class Mesh(NamedTuple):
    """A `Field` under work, as kernels read it."""

    owners: np.ndarray
    shifts: np.ndarray
    bends: np.ndarray
    states: np.ndarray
    spacing: int
    period: tuple[int, int]


class Window(NamedTuple):
    nodes: np.ndarray  # int32 (rows, columns, 7)
    # [0, i] and [1, j]: each column's and row's offset from the centre, in texels.
    places: np.ndarray
    spacing: int


class Source(NamedTuple):
    """The texel of a sample that a new patch shows at its window's centre."""

    owner: int
    x: int
    y: int


@kernel
def read_window(mesh: Mesh, column: int, row: int, width: int, height: int) -> Window:
    """Copy out `width` x `height` nodes round the one at `column` and `row`."""
    owners, shifts, bends, states, spacing, period = mesh
    rows, columns = owners.shape
    nodes = np.empty((height, width, STATE + 1), np.int32)
    places = np.empty((2, max(width, height)), np.int64)
    for j in range(height):
        periods_y, at_j = divmod(row + j - height // 2, rows)
        places[1, j] = (at_j - row) * spacing + periods_y * period[1]
        periods_x, at_i = divmod(column - width // 2, columns)
        for i in range(width):
            places[0, i] = (at_i - column) * spacing + periods_x * period[0]
            nodes[j, i, OWNER], nodes[j, i, STATE] = owners[at_j, at_i], states[at_j, at_i]
            nodes[j, i, SHIFT_X] = shifts[at_j, at_i, 0] + at_i * spacing - places[0, i]
            nodes[j, i, SHIFT_Y] = shifts[at_j, at_i, 1] + at_j * spacing - places[1, j]
            for part in range(BEND_PARTS):
                nodes[j, i, BEND_X + part] = bends[at_j, at_i, part]
            periods_x, at_i = (periods_x + 1, 0) if at_i + 1 == columns else (periods_x, at_i + 1)
    return Window(nodes, places, spacing)


@kernel_step
def write_window(mesh: Mesh, column: int, row: int, window: Window, inside: np.ndarray) -> None:
    """Undo `read_window`, for the nodes that are `inside`."""
    owners, shifts, bends, states, spacing, _ = mesh
    nodes, places, _ = window
    rows, columns = owners.shape
    height, width, _ = nodes.shape
    for j in range(height):
        at_j = (row + j - height // 2) % rows
        for i in range(width):
            if inside[j, i]:
                at_i = (column + i - width // 2) % columns
                owners[at_j, at_i], states[at_j, at_i] = nodes[j, i, OWNER], nodes[j, i, STATE]
                shifts[at_j, at_i, 0] = nodes[j, i, SHIFT_X] + places[0, i] - at_i * spacing
                shifts[at_j, at_i, 1] = nodes[j, i, SHIFT_Y] + places[1, j] - at_j * spacing
                for part in range(BEND_PARTS):
                    bends[at_j, at_i, part] = nodes[j, i, BEND_X + part]


@helper
def is_empty(nodes: np.ndarray, j: int, i: int) -> bool:
    return nodes[j, i, STATE] >= HOLE


@helper
def shown(
    nodes: np.ndarray, frames: np.ndarray, spacing: int, j: int, i: int, x: float, y: float
) -> int:
    """The feature texel that the patch of node (i, j) has at the place (x, y)."""
    step = spacing / BEND_STEPS
    x += nodes[j, i, SHIFT_X] + nodes[j, i, BEND_X] * step
    y += nodes[j, i, SHIFT_Y] + nodes[j, i, BEND_Y] * step
    return texel_at(frames, nodes[j, i, OWNER], x, y)
