"""What stitching lowers: the cost of seams, bends and holes."""

import numpy as np

from ...base.parallel import helper, kernel
from ...model.field import BEND_STEPS
from .features import CHANNELS, REGULARITY, WORST, MeshFeatures
from .window import BEND_X, BEND_Y, HOLE, OWNER, SHIFT_X, SHIFT_Y, STATE, Window, is_empty, shown

_HOLE_COST = 1e6  # more than any seam round a node
_BORDER = 6.0  # the cost of a seam between two samples, where neither has an edge
_LEAST_BORDER = 0.3  # and what it costs besides anywhere, which keeps it short
_STRAIN = 2.0  # times the squared change of a bend, in spacings
_BLUR = 0.004  # a bent node is read between texels


@helper
def distance(texels: np.ndarray, a: int, b: int) -> np.float32:
    """Return the squared distance between two feature texels."""
    total = np.float32(0)
    for channel in range(CHANNELS):
        total += (texels[a, channel] - texels[b, channel]) ** 2
    return total


@helper
def seam_cost(difference: float, slopes: float, weight: float) -> float:
    """Return a seam's cost, which is less where either side has an edge. Strong seams count most.

    Any seam costs 1 besides, or patches would grow ever smaller to get round every difference.
    """
    return 1.0 + weight * min(difference / (REGULARITY + slopes), WORST) ** 2


@helper
def border_cost(slopes: float) -> float:
    """Return the cost of a seam between two samples. They cannot match, so it only seeks an edge."""
    return _LEAST_BORDER + _BORDER / (1.0 + slopes)


@kernel
def measure(costs: np.ndarray, window: Window, features: MeshFeatures) -> float:
    """Write each node's cost, with those of its edges to the right and upwards, and return the sum."""
    nodes, places, spacing = window
    texels, frames, weights = features
    rows, columns, _ = nodes.shape
    total = 0.0
    for j in range(rows):
        for i in range(columns):
            cost = _BLUR if nodes[j, i, BEND_X] or nodes[j, i, BEND_Y] else 0.0
            if nodes[j, i, STATE] == HOLE:
                cost = _HOLE_COST
            for axis in range(2):
                j2, i2 = min(j + axis, rows - 1), min(i + 1 - axis, columns - 1)
                two_samples = nodes[j, i, OWNER] != nodes[j2, i2, OWNER]
                seam = two_samples or nodes[j, i, SHIFT_X] != nodes[j2, i2, SHIFT_X]
                seam = seam or nodes[j, i, SHIFT_Y] != nodes[j2, i2, SHIFT_Y]
                strain = (nodes[j, i, BEND_X] - nodes[j2, i2, BEND_X]) ** 2
                strain += (nodes[j, i, BEND_Y] - nodes[j2, i2, BEND_Y]) ** 2
                if is_empty(nodes, j, i) or is_empty(nodes, j2, i2):
                    continue
                if not seam:
                    cost += _STRAIN * strain / BEND_STEPS**2
                    continue
                x, y, x2, y2 = places[0, i], places[1, j], places[0, i2], places[1, j2]
                own = shown(nodes, frames, spacing, j, i, x, y)
                own_beyond = shown(nodes, frames, spacing, j, i, x2, y2)
                other = shown(nodes, frames, spacing, j2, i2, x2, y2)
                other_beyond = shown(nodes, frames, spacing, j2, i2, x, y)
                slopes = distance(texels, own, own_beyond) + distance(texels, other, other_beyond)
                difference = distance(texels, own, other_beyond)
                difference += distance(texels, other, own_beyond)
                weight = weights[nodes[j, i, OWNER]]
                cost += (
                    border_cost(slopes) if two_samples else seam_cost(difference, slopes, weight)
                )
            costs[j, i] = cost
            total += cost
    return total
