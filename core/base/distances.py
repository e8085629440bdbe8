"""Distances over a mesh, in nodes."""

import numpy as np

from .parallel import kernel

FAR = np.float32(1e6)


def distances_to(marked: np.ndarray) -> np.ndarray:
    """Return each node's distance to the nearest marked node of a periodic mesh."""
    # The second two sweeps carry distances round the period's edges.
    return _chamfer(marked, float(np.float32(np.sqrt(2))), 4)


def distances_inside(mask: np.ndarray) -> np.ndarray:
    """Return each node's distance to the nearest one outside the mask, whose border must be outside."""
    return _chamfer(~mask, 1.414, 2)  # a closer root of 2 would change the recipe that a seed gives


@kernel
def _chamfer(marked: np.ndarray, diagonal: float, sweeps: int) -> np.ndarray:
    """Measure distances in straight and diagonal steps, at most 8% too long, sweeping up and down in turn."""
    rows, columns = marked.shape
    found = np.empty((rows, columns), np.float32)
    for j in range(rows):
        for i in range(columns):
            found[j, i] = 0 if marked[j, i] else FAR
    for sweep in range(sweeps):
        way = 1 - 2 * (sweep & 1)
        for row in range(rows):
            j = row if way > 0 else rows - 1 - row
            back = (j - way) % rows
            for column in range(columns):
                i = column if way > 0 else columns - 1 - column
                if marked[j, i]:
                    continue
                left, right = i - 1, i + 1 if i + 1 < columns else 0
                straight = min(found[back, i], found[j, left if way > 0 else right]) + 1
                slanted = min(found[back, left], found[back, right]) + diagonal
                found[j, i] = min(found[j, i], straight, slanted)
    return found


@kernel
def distances_to_line(found: np.ndarray, points: np.ndarray, reach: float) -> None:
    """Lower `found` to the distance from the line through `points`, wherever that is within reach."""
    rows, columns = found.shape
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        dx, dy = points[max(index - 1, 0), 0] - x, points[max(index - 1, 0), 1] - y
        per_length = 1 / max(dx * dx + dy * dy, 1e-9)
        for j in range(int(np.floor(y + min(dy, 0) - reach)), int(y + max(dy, 0) + reach) + 2):
            at_j = j % rows
            for i in range(int(np.floor(x + min(dx, 0) - reach)), int(x + max(dx, 0) + reach) + 2):
                along = min(max(((i - x) * dx + (j - y) * dy) * per_length, 0.0), 1.0)
                gap = np.sqrt((i - x - along * dx) ** 2 + (j - y - along * dy) ** 2)
                at_i = i if 0 <= i < columns else i % columns
                found[at_j, at_i] = min(found[at_j, at_i], gap)
