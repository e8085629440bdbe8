"""A round patch in polar space: rays from its centre, and rings round it, counted in nodes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

MIN_RADIUS = 3
_RAYS_A_RING = 4.5  # so that rays are about a node apart where most cuts run
_INNERMOST_PROBE = 0.4  # of the radius; cuts seldom run farther in
# The steps of the R2 sequence, whose first points are spread evenly however few are taken.
_R2 = (0.7548776662, 0.5698402910)

ANGLE, DISTANCE = range(2)  # in `Disc.polar`
EDGE_RIGHT, EDGE_UP, ON_RING = range(3)  # in `Disc.crossings`


class Disc(NamedTuple):
    """A round patch's nodes, numbered row by row in a window that reaches one node past the radius."""

    rays: np.ndarray  # for each node, the nearest ray
    rings: np.ndarray  # and the nearest ring
    polar: np.ndarray  # (nodes, 2): its angle in rays, and its radius
    directions: np.ndarray  # (rays, 2)
    # (rays, radius + 1, 3). Just outside each ring: the nodes that start the nearest edge to the
    # right and the nearest edge upwards. And the node on the ring itself.
    crossings: np.ndarray
    probes: np.ndarray  # the nodes where a cut may run, in an order that spreads them evenly


@lru_cache(maxsize=8)
def make_disc(radius: int) -> Disc:
    count, side = round(_RAYS_A_RING * radius) + 4, 2 * radius + 3
    y, x = np.indices((side, side)).reshape(2, -1) - (radius + 1)
    polar = np.stack([np.arctan2(y, x) / (2 * np.pi) % 1 * count, np.hypot(x, y)], axis=1)
    rays, rings = np.rint(polar.T).astype(np.int64)
    angles = 2 * np.pi * np.arange(count) / count
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)

    def nodes(ring: np.ndarray, back: tuple[float, float]) -> np.ndarray:
        at = np.rint(directions[:, None] * ring[:, None] - back).astype(np.int64) + radius + 1
        return at[..., 1] * side + at[..., 0]

    ring = np.arange(radius + 1.0)
    crossings = [nodes(ring + 0.5, (0.5, 0)), nodes(ring + 0.5, (0, 0.5)), nodes(ring, (0, 0))]
    outer = np.flatnonzero((rings >= _INNERMOST_PROBE * radius) & (rings <= radius + 1))
    order = np.argsort((x[outer] * _R2[0] + y[outer] * _R2[1]) % 1, kind="stable")
    return Disc(rays % count, rings.copy(), polar, directions, np.stack(crossings, 2), outer[order])
