"""Minimum-error cuts through the overlaps (Efros and Freeman, 2001, as Brayner and Walter store them).

Where a cut leaves a junction, its lane depends only on the two cells that it parts there. So it runs
on unbroken into the next junction, even in another block.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..grid import LEVEL, LOWER, MAX_KNOTS_IN_ALL, UPPER, Axis
from ..parallel import kernel, run_ranges
from ..progress import Progress, part
from .guide import Guide
from .layout import Layout

_KNOTS = 97
_MAX_LANES = 63
LENGTH_COST = 2  # keeps a cut straight where the two sides agree
_FREE = -1
_SLANT = np.float32(math.sqrt(2) - 1)  # the extra length of a step to the next lane
_SIDEWAYS = np.float32(1)  # and of each further lane


def find_cuts(
    guide: Guide, layout: Layout, sources: np.ndarray, softness: tuple[int, int], progress: Progress
) -> tuple[np.ndarray, int]:
    """The lanes of each junction's cuts, as uint8 (blocks, rows, columns, 3, knots); the last lane."""
    across, up = layout.axes
    shape = (len(sources), up.cells, across.cells)
    knots = min(_KNOTS, math.ceil(layout.steps.max()) + 1, MAX_KNOTS_IN_ALL // math.prod(shape))
    spacing = layout.steps.max() / (knots - 1)
    lanes = lane_count(layout, softness, spacing)
    tracer = Tracer(guide, layout, spacing)
    x, y = (Ruler(a, knots, lanes, soft) for a, soft in zip(layout.axes, softness, strict=True))
    widths = np.diff(across.starts)[:, None] * [1, 0]
    heights = np.diff(up.starts)[:, None, None] * [0, 1]

    # An upright cut runs the whole height of its two cells, so through two junctions.
    left, right = sources[:, :, :-1], sources[:, :, 1:] - widths
    reach_down, reach_up = y.knots_within(up.before), y.knots_within(up.after)
    upright = tracer.trace(
        (left, left, right, right),
        along=y.along(-reach_down, reach_up)[:, None] * [0, 1],
        across=x.across[:, None] * [1, 0],
        progress=part(progress, 0, 0.45),
    )
    cuts = np.zeros((*shape, 3, knots), np.uint8)
    # Where its row does not show, a cut runs straight on, which packs best.
    steps = np.arange(knots)
    cuts[..., LOWER, :] = upright[:, :-1].take(reach_down + steps, axis=-1, mode="clip")
    cuts[..., UPPER, :] = upright[:, 1:].take(reach_down + steps - steps[-1], axis=-1, mode="clip")

    # A level cut parts the two rows, as the upright cuts have joined them, between fixed ends.
    lower, upper = sources[:, :-1], sources[:, 1:] - heights
    reach = knots // 6
    ends = tracer.trace(
        (lower, lower, upper, upper),
        along=x.along(-reach, reach)[:, None] * [1, 0],
        across=y.across[:, None] * [0, 1],
        progress=part(progress, 0.45, 0.6),
    )[..., reach]
    crossings = cuts[..., :LEVEL, :][..., np.rint(y.across / y.spacing).astype(int)]
    cuts[..., LEVEL, :] = tracer.trace(
        (lower[:, :, :-1], lower[:, :, 1:] - widths, upper[:, :, :-1], upper[:, :, 1:] - widths),
        along=x.along(0, knots - 1)[:, None] * [1, 0],
        across=y.across[:, None] * [0, 1],
        progress=part(progress, 0.6, 1),
        switches=np.ceil(x.across / x.spacing).astype(np.int16)[crossings],
        ends=np.stack([ends[:, :, :-1], ends[:, :, 1:]], axis=-1),
    )
    return cuts, lanes


def lane_count(layout: Layout, softness: tuple[int, int], spacing: float) -> int:
    room = max(axis.overlap - soft for axis, soft in zip(layout.axes, softness, strict=True))
    return int(np.clip(round(room / spacing), 1, _MAX_LANES))


@dataclass(frozen=True)
class Ruler:
    """Where knots and lanes lie along one axis, in texels from a grid point."""

    axis: Axis
    knots: int
    lanes: int
    softness: int

    @property
    def spacing(self) -> float:
        return self.axis.size / self.axis.cells / (self.knots - 1)

    @property
    def across(self) -> np.ndarray:
        room = self.axis.overlap - self.softness
        return self.axis.margin + self.softness / 2 + np.linspace(0, room, self.lanes + 1)

    def along(self, first: int, last: int) -> np.ndarray:
        return np.arange(first, last + 1) * self.spacing

    def knots_within(self, texels: int) -> int:
        return min(math.ceil(texels / self.spacing) + 1, self.knots - 1)


class Tracer:
    def __init__(self, guide: Guide, layout: Layout, spacing: float) -> None:
        self._scale = guide.scale
        self._border = 2 * math.ceil(layout.steps.max() / guide.scale) + 2
        spacing = max(spacing, 3 * guide.scale)  # the blend across a cut hides finer grain
        planes = guide.blurred(guide.planes, spacing)
        planes = planes * (32 / (planes[0].std() or 1))
        planes = np.concatenate([exposure(guide, planes, spacing)[None], planes])
        planes = guide.padded(np.clip(np.rint(planes), -127, 127).astype(np.int8), self._border)
        self._width = planes.shape[2]
        self._texels = np.ascontiguousarray(planes.reshape(len(planes), -1).T)

    def trace(
        self,
        patches: tuple[np.ndarray, ...],
        *,
        along: np.ndarray,
        across: np.ndarray,
        progress: Progress,
        switches: np.ndarray | None = None,
        ends: np.ndarray | None = None,
    ) -> np.ndarray:
        """The cheapest path of lanes between two sides.

        `patches` are four arrays of sources: two for the near side and two for the far one. In each
        lane a side shows its second patch from the knot that `switches` gives.
        """
        shape = patches[0].shape[:-1]
        count = math.prod(shape)
        origins = np.stack([self._flat(p).ravel() for p in patches], axis=1)
        origins += self._border * (self._width + 1)
        if switches is None:
            switches = np.zeros((count, 2, len(across)), np.int16)
        if ends is None:
            ends = np.full((count, 2), _FREE)
        paths = np.empty((count, len(along)), np.uint8)
        task = partial(
            _trace,
            paths,
            self._texels,
            origins,
            self._flat(along),
            self._flat(across),
            np.ascontiguousarray(switches.reshape(count, 2, -1)),
            ends.reshape(count, 2).astype(np.int64),
        )
        run_ranges(task, count, progress, "Cutting seams")
        return paths.reshape(*shape, -1)

    def read(self, sources: np.ndarray, along: np.ndarray, across: np.ndarray) -> np.ndarray:
        """(sources, knots, lanes, channels): the exposure, and then what is compared."""
        origins = self._flat(sources) + self._border * (self._width + 1)
        return self._texels[
            origins[:, None, None] + self._flat(along)[:, None] + self._flat(across)
        ]

    def _flat(self, positions: np.ndarray) -> np.ndarray:
        texels = (positions // self._scale).astype(np.int64)
        return texels[..., 1] * self._width + texels[..., 0]


def exposure(guide: Guide, planes: np.ndarray, spacing: float) -> np.ndarray:
    """How plainly a step would show at each texel, from 1 to 127.

    It shows on a stone's smooth face and hides along its edge (Kwatra and others, 2003).
    """
    reach = max(1, round(spacing / guide.scale))
    wide = guide.padded(planes, reach)
    inner, span = slice(reach, -reach), 2 * reach
    slopes = np.square(wide[:, inner, span:] - wide[:, inner, :-span]).sum(axis=0)
    slopes += np.square(wide[:, span:, inner] - wide[:, :-span, inner]).sum(axis=0)
    slopes = guide.blurred(slopes, 3 * spacing)
    floor = 0.25 * float(np.median(slopes[::4, ::4])) + 1
    return 1 + 126 * floor / (floor + slopes)


@kernel
def _trace(
    paths: np.ndarray,
    texels: np.ndarray,
    origins: np.ndarray,
    along: np.ndarray,
    across: np.ndarray,
    switches: np.ndarray,
    ends: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Dynamic programming. A path pays for its length, and may run sideways along a joint."""
    knots, lanes = len(along), len(across)
    barred = np.float32(1e30)
    costs = np.empty((knots, lanes), np.float32)
    came_from = np.empty((knots, lanes), np.uint8)
    previous, current = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    for cut in range(start, stop):
        for knot in range(knots):
            for lane in range(lanes):
                offset = along[knot] + across[lane]
                near = np.uint64(origins[cut, 0 + (knot >= switches[cut, 0, lane])] + offset)
                far = np.uint64(origins[cut, 2 + (knot >= switches[cut, 1, lane])] + offset)
                cost = LENGTH_COST
                for channel in range(1, texels.shape[1]):
                    difference = np.int64(texels[near, channel]) - texels[far, channel]
                    cost += difference * difference
                costs[knot, lane] = cost * max(texels[near, 0], texels[far, 0])
        for lane in range(lanes):
            open_end = ends[cut, 0] == _FREE or ends[cut, 0] == lane
            current[lane] = costs[0, lane] if open_end else barred

        for knot in range(1, knots):
            previous, current = current, previous
            for lane in range(lanes):
                current[lane], came_from[knot, lane] = previous[lane], lane
            for direction in (1, -1):
                # The cheapest way to reach each lane from one side, between the two knots.
                lane = 0 if direction == 1 else lanes - 1
                running, origin = barred, lane
                for _ in range(lanes - 1):
                    running += max(costs[knot - 1, lane], costs[knot, lane]) * _SIDEWAYS
                    slanted = previous[lane] + costs[knot, lane + direction] * _SLANT
                    if slanted < running:
                        running, origin = slanted, lane
                    lane += direction
                    if running < current[lane]:
                        current[lane], came_from[knot, lane] = running, origin
            for lane in range(lanes):
                current[lane] += costs[knot, lane]

        lane = ends[cut, 1]
        if lane == _FREE:
            lane = 0
            for other in range(lanes):
                if current[other] < current[lane]:
                    lane = other
        for knot in range(knots - 1, 0, -1):
            paths[cut, knot] = lane
            lane = came_from[knot, lane]
        paths[cut, 0] = lane
