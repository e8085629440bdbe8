"""The order in which a grid's cells get their patches, whichever search chooses them.

An endless recipe is a set of corner tiles (Lagae and Dutré, 2006) made of cells. A block's corner
cells depend on their corner's colour, the cells along an edge on that edge's two corners, and the
rest on all four. So any two blocks that can meet share the line of cells between them.
"""

from collections.abc import Callable

import numpy as np

from ...base.progress import Progress, silent
from ..study.paving import Paving
from .cells import UNSET

# Chooses, in place, the unset cells of (blocks, rows, columns), which may wrap round.
Fill = Callable[[np.ndarray, bool, Progress], None]


def fill_blocks(
    paving: Paving, choices: int, fill: Fill, rng: np.random.Generator, progress: Progress
) -> np.ndarray:
    """Fill corners, edges and insides in turn. Return the picks as (blocks, rows + 1, columns + 1)."""
    columns, rows = (axis.cells for axis in paving.axes)
    if paving.colors == 1:
        picks = np.full((1, rows, columns), UNSET, np.int64)
        fill(picks, True, progress)
        return np.pad(picks, ((0, 0), (0, 1), (0, 1)), "wrap")

    classes, colors = paving.classes, paving.colors
    corners = rng.permutation(max(choices, classes**2 * colors)) % choices
    corners = corners[: classes**2 * colors].reshape(classes, classes, colors)

    # Edges are indexed by class y, class x, the far corner's colour, and the near corner's.
    level = np.full((classes, classes, colors, colors, columns + 1), UNSET, np.int64)
    level[..., 0] = corners[:, :, None, :]
    level[..., -1] = np.roll(corners, -1, axis=1)[:, :, :, None]
    fill(level.reshape(-1, 1, columns + 1), False, silent)
    upright = np.full((classes, classes, colors, colors, rows + 1), UNSET, np.int64)
    upright[..., 0] = corners[:, :, None, :]
    upright[..., -1] = np.roll(corners, -1, axis=0)[:, :, :, None]
    fill(upright.reshape(-1, rows + 1, 1), False, silent)

    # The order of `hashing.block_numbers`.
    y, x, top_right, top_left, right, left = np.indices((classes,) * 2 + (colors,) * 4).reshape(
        6, -1
    )
    picks = np.full((len(x), rows + 1, columns + 1), UNSET, np.int64)
    picks[:, 0, :] = level[y, x, right, left]
    picks[:, -1, :] = level[(y + 1) % classes, x, top_right, top_left]
    picks[:, :, 0] = upright[y, x, top_left, left]
    picks[:, :, -1] = upright[y, (x + 1) % classes, top_right, right]
    fill(picks, False, progress)
    return picks
