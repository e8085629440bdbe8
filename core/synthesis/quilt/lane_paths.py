"""Dynamic programming for many cuts at once, so that it vectorizes.

Arrays are (lanes, cuts). The low bits of a path's cost hold the lane that it came from, so one minimum
picks both. A path pays for its length, and may run sideways along a joint.
"""

import numpy as np

from ...base.parallel import helper, kernel

_LANE_BITS = 6
MAX_LANES = 2**_LANE_BITS - 1  # the last lane, and so the mask of those bits
BARRED = 2**29  # twice this, and a step, still fit in int32
_MOST_COST = 2**15  # of one step; a path's steps then stay below BARRED
_USUAL_VISIBILITY = 32  # of the 127 that a flat face has
_LENGTH_COST = 2  # keeps a cut straight where the two sides agree


@helper
def step_cost(squares: float, visibility: float) -> np.int32:
    """Return the cost of passing a texel where the two sides differ by this sum of squares."""
    cost = (np.float32(squares) + np.float32(_LENGTH_COST)) * np.float32(visibility)
    cost = cost * np.float32(1 / _USUAL_VISIBILITY) + np.float32(1)
    return np.int32(np.int32(min(cost, np.float32(_MOST_COST))) << _LANE_BITS)


@kernel
def advance(
    totals: np.ndarray, costs: np.ndarray, came_from: np.ndarray, spare: np.ndarray
) -> None:
    """Lengthen the cheapest paths by one knot. `spare` is scratch space, with one more row than `totals`."""
    lanes, count = totals.shape
    for lane in range(lanes):
        for n in range(count):
            totals[lane, n] = min(totals[lane, n], BARRED) & ~MAX_LANES | lane
        for n in range(count):
            spare[lane, n] = totals[lane, n]
    for direction in (1, -1):
        # The last row is the cheapest way to reach a lane from one side, between the two knots.
        lane, last = 0 if direction == 1 else lanes - 1, np.uint64(lanes)
        for n in range(count):
            spare[last, n] = 2 * BARRED
        for _ in range(lanes - 1):
            here, there = np.uint64(lane), np.uint64(lane + direction)
            for n in range(count):
                # A step to the next lane pays half of that lane besides.
                slanted = np.int32(totals[here, n] + (costs[there, n] >> 1 & ~MAX_LANES))
                spare[last, n] = min(slanted, np.int32(spare[last, n] + costs[here, n]))
            for n in range(count):
                spare[there, n] = min(spare[there, n], spare[last, n])
            lane += direction
    for lane in range(lanes):
        for n in range(count):
            came_from[lane, n] = spare[lane, n] & MAX_LANES
        for n in range(count):
            totals[lane, n] = spare[lane, n] + costs[lane, n]


@kernel
def trace_back(paths: np.ndarray, first: int, totals: np.ndarray, came_from: np.ndarray) -> None:
    """Write each cut's lanes from knot `first` on. Before and after those, it runs straight."""
    now = np.zeros(len(paths), np.uint8)
    for n in range(len(paths)):
        for lane in range(len(totals)):
            if totals[lane, n] >> _LANE_BITS < totals[now[n], n] >> _LANE_BITS:
                now[n] = lane
    for knot in range(paths.shape[1] - 1, -1, -1):
        for n in range(len(paths)):
            paths[n, knot] = now[n]
        for n in range(len(paths) if 0 < knot - first < len(came_from) else 0):
            now[n] = came_from[np.uint64(knot - first), now[n], n]
