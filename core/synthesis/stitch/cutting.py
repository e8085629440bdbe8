"""The costs of the closed cut round a patch, which has a ring for each ray."""

import numpy as np

from ...base.parallel import kernel
from .closed_paths import FORBIDDEN
from .disc import EDGE_RIGHT, EDGE_UP, ON_RING, Disc
from .energy import border_cost, distance, seam_cost
from .features import MeshFeatures, texel_at
from .window import LOCKED, OWNER, STATE, Source, Window, is_empty, shown

JUMP = 3  # rings, from one ray to the next


@kernel
def edge_costs(window: Window, disc: Disc, features: MeshFeatures, source: Source) -> np.ndarray:
    """Return the cost of a seam with the new patch across each node's right and upper edge: (nodes, 2)."""
    nodes, places, spacing = window
    texels, frames, weights = features
    owner, source_x, source_y = source
    side, rings = len(nodes), disc.rings
    old, new = np.empty(side * side, np.uint64), np.empty(side * side, np.uint64)
    differences = np.empty(side * side, np.float32)
    for j in range(side):
        for i in range(side):
            node = j * side + i
            old[node] = shown(nodes, frames, spacing, j, i, places[0, i], places[1, j])
            new[node] = texel_at(frames, owner, source_x + places[0, i], source_y + places[1, j])
            differences[node] = distance(texels, old[node], new[node])
    costs = np.zeros((side * side, 2), np.float32)
    for j in range(side):
        for i in range(side):
            node = j * side + i
            if rings[node] > side // 2 or is_empty(nodes, j, i):
                continue
            for axis in range(2):
                j2, i2 = min(j + axis, side - 1), min(i + 1 - axis, side - 1)
                other = j2 * side + i2
                slopes = distance(texels, old[node], old[other])
                slopes += distance(texels, new[node], new[other])
                if is_empty(nodes, j2, i2):
                    continue
                if nodes[j, i, OWNER] != owner or nodes[j2, i2, OWNER] != owner:
                    costs[node, axis] = border_cost(slopes)
                else:
                    difference = differences[node] + differences[other]
                    costs[node, axis] = seam_cost(difference, slopes, weights[owner])
    return costs


@kernel
def polar_costs(
    edges: np.ndarray, credits: np.ndarray, window: Window, disc: Disc, core: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the costs and climbs of a cut, for `closed_path`.

    A cut keeps `core` rings, and earns the `credits` of what it hides.
    """
    crossings, directions = disc.crossings, disc.directions
    rays, rings, _ = crossings.shape
    costs, climbs = np.zeros((rays, rings)), np.empty((rays, rings))
    for node in range(len(credits)):
        if disc.rings[node] < rings:
            costs[disc.rays[node], disc.rings[node]] += credits[node]
    states = window.nodes.reshape(-1, STATE + 1)[:, STATE]
    for ray in range(rays):
        across, up = abs(directions[ray, 0]), abs(directions[ray, 1])
        hidden, climb, blocked = 0.0, 0.0, False
        for ring in range(rings):
            right = edges[crossings[ray, ring, EDGE_RIGHT], 0]
            above = edges[crossings[ray, ring, EDGE_UP], 1]
            hidden += costs[ray, ring]
            arc = 2 * np.pi * (ring + 0.5) / rays
            costs[ray, ring] = arc * (across * right + up * above) - hidden
            blocked |= states[crossings[ray, ring, ON_RING]] == LOCKED
            if (blocked and ring > core) or ring < core:
                costs[ray, ring] = FORBIDDEN
            climb += up * right + across * above
            climbs[ray, ring] = climb
    return costs, climbs
