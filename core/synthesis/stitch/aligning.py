"""Bending a patch so that its features meet those across the cut.

Points slide along the cut's outline, fully at the rim and not at all near the centre. No point passes
its neighbour on the outline, and none leaves its own scaled copy of it, so the patch cannot fold.
"""

from typing import NamedTuple

import numpy as np

from ...base.parallel import helper
from ...base.steps import kernel_step
from ...model.field import BEND_STEPS, MAX_BEND, ROTATION_STEP
from .closed_paths import FORBIDDEN, closed_path
from .disc import ANGLE, DISTANCE, ON_RING, Disc
from .energy import distance, seam_cost
from .features import MeshFeatures, texel_at
from .window import BEND_X, BEND_Y, OWNER, ROTATION, Source, Window, is_empty, shown

_STEPS_A_RAY = 4  # a slide is a whole number of steps
_JUMP = 2  # steps from one ray to the next: the rim stretches or shrinks by half at most
_MAX_STEPS = 24  # each way, which bounds the work
_STIFFNESS = 0.08  # the cost of a step between rays
_PULL = 0.01  # and of each step that a ray has slid, so that flat stretches stay unbent
_STILL = 0.45  # of the way to the rim: nothing moves within this
_MOST_STILL = 0.85  # with more, the rest is too narrow to bend in
_CORE_MARGIN = 1.5  # nodes past a kept core that stay still too, since it is read between nodes
_LEAST_AREA = 0.3  # of a square of the mesh, once bent


class Slides(NamedTuple):
    """How a patch's rim slides along its cut, with a value for each ray."""

    outline: np.ndarray  # the cut's smoothed radius, in nodes
    rays: np.ndarray  # how far along it the rim slides


@helper
def _around(values: np.ndarray, angle: float) -> float:
    """Interpolate the rays' values at an angle, which is counted in rays."""
    low = int(np.floor(angle))
    # A negative index counts from the end.
    at = low - len(values) if low >= len(values) - 1 else low
    return values[at] + (angle - low) * (values[at + 1] - values[at])


@helper
def _slid(
    outline: np.ndarray, angle: float, x: float, y: float, slide: float
) -> tuple[float, float]:
    """How far the point (x, y) at this angle moves when it slides by so many rays."""
    half = np.pi * slide / len(outline)  # small, so it stands for its tangent
    growth = _around(outline, angle + slide) / _around(outline, angle) / (1 + half * half)
    cos, sin = growth * (1 - half * half), growth * 2 * half
    return cos * x - sin * y - x, sin * x + cos * y - y


@kernel_step
def _smoothed(values: np.ndarray, passes: int) -> np.ndarray:
    now, then = values.copy(), np.empty(len(values))
    for _ in range(passes):
        for ray in range(len(now)):
            then[ray] = (now[ray - 1] + now[ray] + now[ray + 1 - len(now)]) / 3
        now, then = then, now
    return now


@kernel_step
def find_slides(
    cut: np.ndarray,
    limit: float,
    window: Window,
    disc: Disc,
    features: MeshFeatures,
    source: Source,
) -> Slides:
    """Find the slides that match the cut's two sides best, and move no point by over `limit` nodes."""
    nodes, places, spacing = window
    texels, frames, weights = features
    owner, source_x, source_y = source
    rays, side = len(cut), len(nodes)
    outline = _smoothed(cut + 0.5, 4 + rays // 4)  # or points would slide over every notch
    arc = 2 * np.pi * outline.mean() / rays
    steps = min(int(limit / arc * _STEPS_A_RAY), _MAX_STEPS, rays // 3)
    costs, climbs = np.zeros((rays, 2 * steps + 1)), np.empty((rays, 2 * steps + 1))
    for ray in range(rays):
        j, i = divmod(disc.crossings[ray, cut[ray], ON_RING], side)
        x, y = places[0, i], places[1, j]
        out_x, out_y = disc.directions[ray, 0] * spacing, disc.directions[ray, 1] * spacing
        old = shown(nodes, frames, spacing, j, i, x, y)
        old_beyond = shown(nodes, frames, spacing, j, i, x + out_x, y + out_y)
        counts = not is_empty(nodes, j, i) and nodes[j, i, OWNER] == owner
        for state in range(2 * steps + 1):
            dx, dy = _slid(outline, ray, x / spacing, y / spacing, (state - steps) / _STEPS_A_RAY)
            at_x, at_y = source_x + x + dx * spacing, source_y + y + dy * spacing
            new = texel_at(frames, owner, at_x, at_y)
            new_beyond = texel_at(frames, owner, at_x + out_x, at_y + out_y)
            difference = distance(texels, old, new) + distance(texels, old_beyond, new_beyond)
            slopes = distance(texels, old, old_beyond) + distance(texels, new, new_beyond)
            seam = counts * seam_cost(difference, slopes, weights[owner])
            costs[ray, state] = seam + _PULL * abs(state - steps)
            if dx * dx + dy * dy > limit * limit:
                costs[ray, state] = FORBIDDEN
            climbs[ray, state] = _STIFFNESS * state
    path = np.empty(rays, np.int64)
    closed_path(costs, climbs, _JUMP, path)
    return Slides(outline, _smoothed((path - steps) / _STEPS_A_RAY, 2))


@kernel_step
def bend_patch(
    patch: Window, inside: np.ndarray, slides: Slides, core: int, limit: float, disc: Disc
) -> bool:
    """Bend the nodes that are `inside`. False if none moves, or the mesh is too coarse for the slides."""
    still = max(_STILL, (core + _CORE_MARGIN) / slides.outline.min()) if core else _STILL
    if still > _MOST_STILL:
        return False
    moves = _spread(slides, still, disc, len(inside))
    return _write_bends(patch.nodes, inside, moves, limit) and _keeps_area(patch.nodes, inside)


@kernel_step
def _spread(slides: Slides, still: float, disc: Disc, side: int) -> np.ndarray:
    """Return each node's move as [j, i, axis]. It eases in from the share `still` of the way to the rim."""
    outline, rays = slides
    moves = np.zeros((side, side, 2))
    for node in range(side * side):
        angle, radius = disc.polar[node, ANGLE], disc.polar[node, DISTANCE]
        if disc.rings[node] <= side // 2 and rays[disc.rays[node]] != 0.0:
            depth = min((radius / _around(outline, angle) - still) / (1 - still), 1.0)
            if depth > 0:
                j, i = divmod(node, side)
                slide = _around(rays, angle) * depth * depth * (3 - 2 * depth)  # smoothstep
                x, y = i - side // 2, j - side // 2
                moves[j, i, 0], moves[j, i, 1] = _slid(outline, angle, x, y, slide)
    return moves


@kernel_step
def _write_bends(nodes: np.ndarray, inside: np.ndarray, moves: np.ndarray, limit: float) -> bool:
    """Round the moves into `nodes`, with the rotation of each. False if none moves, or one too far."""
    bent = False
    for j in range(1, len(nodes) - 1):
        for i in range(1, len(nodes) - 1):
            if not inside[j, i]:
                continue
            x, y = moves[j, i, 0], moves[j, i, 1]
            if x * x + y * y > min(limit, MAX_BEND / BEND_STEPS) ** 2:
                return False
            nodes[j, i, BEND_X], nodes[j, i, BEND_Y] = round(x * BEND_STEPS), round(y * BEND_STEPS)
            if nodes[j, i, BEND_X] or nodes[j, i, BEND_Y]:
                # The rotation nearest to the Jacobian, by differences over two nodes: unbent, its
                # trace is 4. The picture rotates against the places that it is read from.
                curl = moves[j, i + 1, 1] - moves[j, i - 1, 1]
                curl = curl - moves[j + 1, i, 0] + moves[j - 1, i, 0]
                divergence = moves[j, i + 1, 0] - moves[j, i - 1, 0]
                divergence = divergence + moves[j + 1, i, 1] - moves[j - 1, i, 1]
                rotation = round(-np.arctan2(curl, 4 + divergence) / ROTATION_STEP)
                nodes[j, i, ROTATION], bent = min(max(rotation, -MAX_BEND), MAX_BEND), True
    return bent


@kernel_step
def _keeps_area(nodes: np.ndarray, inside: np.ndarray) -> bool:
    """Whether no triangle of a node and two of its neighbours has folded, or nearly."""
    for j in range(1, len(nodes) - 1):
        for i in range(1, len(nodes) - 1):
            for corner in range(4 if inside[j, i] else 0):
                right, up = 1 - 2 * (corner & 1), 1 - (corner & 2)
                if inside[j, i + right] and inside[j + up, i]:
                    xx = BEND_STEPS + right * (nodes[j, i + right, BEND_X] - nodes[j, i, BEND_X])
                    yx = right * (nodes[j, i + right, BEND_Y] - nodes[j, i, BEND_Y])
                    xy = up * (nodes[j + up, i, BEND_X] - nodes[j, i, BEND_X])
                    yy = BEND_STEPS + up * (nodes[j + up, i, BEND_Y] - nodes[j, i, BEND_Y])
                    if xx * yy - xy * yx < _LEAST_AREA * BEND_STEPS**2:
                        return False
    return True
