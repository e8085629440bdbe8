"""Minimum-error cuts through the overlaps (Efros and Freeman, 2001, as Brayner and Walter store them).

Where a cut leaves a junction, its lane depends only on the two cells that it parts there. So it runs
on unbroken into the next junction, even in another block.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel, run_ranges
from ...base.progress import Progress, part
from ...base.steps import kernel_step
from ...model.grid import LEVEL, LOWER, MAX_KNOTS_IN_ALL, UPPER, Axis
from ..study.features import SPREAD, Features
from ..study.paving import Paving
from .lane_paths import BARRED, MAX_LANES, advance, step_cost, trace_back

_KNOTS = 97  # along a cut, at most
_SMALL_SPAN = 3.5  # texels between two knots in small tables, as a 1K sample has anyway
_FREE = -1  # of an end that may take any lane
_DEPTH = 6  # bytes of a texel that are used: its visibility, and what is compared
_BATCH = 64  # cuts that advance together, a few vectors' worth
_END_REACH = 6  # a level cut's lane at a grid point is decided from a sixth of a cut each way
_EDGE = 0.25  # of the median squared slope: where a step shows half as much as on a flat face


class _Cuts(NamedTuple):
    """The cuts that are to be found. Places are flat indices of texels."""

    origins: np.ndarray  # [cut, side, its first or second patch]
    along: np.ndarray  # the offset of each knot
    across: np.ndarray  # and of each lane
    switches: np.ndarray  # [cut, side, lane]: the knot from which the side shows its second patch
    ends: np.ndarray  # [cut, first or last knot]: the lane that it must take there


def knot_count(paving: Paving) -> int:
    junctions = paving.classes**2 * paving.colors**4 * paving.axes[0].cells * paving.axes[1].cells
    spans = math.ceil(paving.steps.max())
    if paving.is_small:
        spans = min(spans, max(_KNOTS // 3, round(spans / _SMALL_SPAN)))
    return min(_KNOTS, spans + 1, MAX_KNOTS_IN_ALL // junctions)


def find_cuts(
    tracer: "Tracer",
    paving: Paving,
    sources: np.ndarray,
    softness: tuple[int, int],
    progress: Progress,
) -> tuple[np.ndarray, int]:
    """The lanes of each junction's cuts, as uint8 (blocks, rows, columns, 3, knots); the last lane."""
    (across, up), knots = paving.axes, tracer.knots
    shape, lanes = (len(sources), up.cells, across.cells), lane_count(paving, softness, knots)
    x, y = (CutAxis(a, knots, lanes, soft) for a, soft in zip(paving.axes, softness, strict=True))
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
    reach = knots // _END_REACH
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


def lane_count(paving: Paving, softness: tuple[int, int], knots: int) -> int:
    cut_width = max(axis.overlap - soft for axis, soft in zip(paving.axes, softness, strict=True))
    return int(np.clip(round(cut_width * (knots - 1) / paving.steps.max()), 1, MAX_LANES))


@dataclass(frozen=True)
class CutAxis:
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
        cut_width = self.axis.overlap - self.softness
        return self.axis.margin + self.softness / 2 + np.linspace(0, cut_width, self.lanes + 1)

    def along(self, first: int, last: int) -> np.ndarray:
        return np.arange(first, last + 1) * self.spacing

    def knots_within(self, texels: int) -> int:
        return min(math.ceil(texels / self.spacing) + 1, self.knots - 1)


class Tracer:
    def __init__(self, features: Features, paving: Paving, knots: int) -> None:
        self.knots, self._scale = knots, features.scale
        # No knot or lane is more than a step from its source.
        self._border = math.ceil(paving.steps.max() / features.scale) + 2
        # The blend across a cut hides finer grain.
        spacing = max(paving.steps.max() / (knots - 1), 3 * features.scale)
        planes = features.blurred(features.planes[: _DEPTH - 1], spacing)
        planes = planes * (SPREAD / (planes[0].std() or 1))
        texels = np.zeros((*planes.shape[1:], 8), np.int8)  # so that one load fetches a texel
        for channel, plane in enumerate([visibility(features, planes, spacing), *planes]):
            texels[..., channel] = np.clip(np.rint(plane), -127, 127)
        words = features.padded(texels.view("<i8")[..., 0], self._border)
        self._width, self._texels = words.shape[1], words.reshape(-1)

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
        switches, ends = switches.reshape(count, 2, -1), ends.reshape(count, 2).astype(np.int64)
        # Blocks share the cuts along their edges. And cuts in order of place share the cache.
        keys = np.hstack([origins, ends, switches.reshape(count, -1)]).astype(">i4", "C")
        keys = keys.view(f"V{keys[0].nbytes}").ravel()
        _, distinct, copies = np.unique(keys, return_index=True, return_inverse=True)
        paths = np.empty((len(distinct), len(along)), np.uint8)
        cuts = _Cuts(
            origins[distinct].reshape(-1, 2, 2),
            self._flat(along),
            self._flat(across),
            np.ascontiguousarray(switches[distinct]),
            ends[distinct],
        )
        task = partial(_trace, paths, self._texels, cuts)
        run_ranges(task, -(-len(paths) // _BATCH), progress, "Cutting seams")
        return paths[copies].reshape(*shape, -1)

    def read(self, sources: np.ndarray, along: np.ndarray, across: np.ndarray) -> np.ndarray:
        """Return (sources, knots, lanes, channels) texels: the visibility, then what is compared."""
        origins = self._flat(sources) + self._border * (self._width + 1)
        places = origins[:, None, None] + self._flat(along)[:, None] + self._flat(across)
        return self._texels[places][..., None].view(np.int8)[..., :_DEPTH]

    def _flat(self, positions: np.ndarray) -> np.ndarray:
        texels = (positions // self._scale).astype(np.int64)
        return texels[..., 1] * self._width + texels[..., 0]


def visibility(features: Features, planes: np.ndarray, spacing: float) -> np.ndarray:
    """How plainly a step would show at each texel, from 1 to 127.

    It shows on a stone's smooth face and hides along its edge (Kwatra and others, 2003).
    """
    reach = max(1, round(spacing / features.scale))
    wide = features.padded(planes, reach)
    inner, span = slice(reach, -reach), 2 * reach
    slopes = np.square(wide[:, inner, span:] - wide[:, inner, :-span]).sum(axis=0)
    slopes += np.square(wide[:, span:, inner] - wide[:, :-span, inner]).sum(axis=0)
    slopes = features.blurred(slopes, 3 * spacing)
    floor = _EDGE * float(np.median(slopes[::4, ::4])) + 1
    return 1 + 126 * floor / (floor + slopes)


@kernel
def _trace(paths: np.ndarray, texels: np.ndarray, cuts: _Cuts, start: int, stop: int) -> None:
    """Write the paths of some batches of cuts."""
    knots, lanes = len(cuts.along), len(cuts.across)
    came_from = np.empty((knots, lanes, _BATCH), np.uint8)
    costs, totals = np.empty((lanes, _BATCH), np.int32), np.empty((lanes, _BATCH), np.int32)
    spare, sides = np.empty((lanes + 1, _BATCH), np.int32), np.empty(2 * costs.size, np.int64)
    for first in range(start * _BATCH, min(stop * _BATCH, len(paths)), _BATCH):
        last = min(first + _BATCH, len(paths))
        starts = _lane_starts(cuts, first, last)
        totals[:] = 0
        for knot in range(knots):
            _read_sides(sides, texels, starts, knot, cuts.along[knot])
            _step_costs(costs.reshape(-1), sides[: costs.size], sides[costs.size :])
            advance(totals, costs, came_from[knot], spare)
            if knot == 0 or knot == knots - 1:
                _pin(totals, cuts.ends[first:last, min(knot, 1)])
        trace_back(paths[first:last], 0, totals, came_from)


@kernel_step
def _lane_starts(cuts: _Cuts, first: int, last: int) -> np.ndarray:
    """Return three rows over (side, lane, cut): a lane's place in each of two patches, and its switch."""
    origins, _, across, switches, _ = cuts
    starts = np.empty((3, 2 * len(across) * _BATCH), np.int32)
    for side in range(2):
        for lane in range(len(across)):
            for n in range(_BATCH):
                cut = min(first + n, last - 1)  # a short batch repeats its last cut
                index = (side * len(across) + lane) * _BATCH + n
                starts[0, index] = origins[cut, side, 0] + across[lane]
                starts[1, index] = origins[cut, side, 1] + across[lane]
                starts[2, index] = switches[cut, side, lane]
    return starts


@kernel_step
def _read_sides(
    sides: np.ndarray, texels: np.ndarray, starts: np.ndarray, knot: int, offset: int
) -> None:
    """Fetch a knot's texels. A loop that does nothing else waits for many cache misses at once."""
    for index in range(len(sides)):
        first, second = starts[0, index], starts[1, index]
        sides[index] = texels[np.uint64(offset + (second if knot >= starts[2, index] else first))]


@kernel_step
def _step_costs(costs: np.ndarray, near: np.ndarray, far: np.ndarray) -> None:
    for index in range(len(costs)):
        squares = 0
        for channel in range(1, _DEPTH):
            shift = 8 * channel
            step = int(np.int8(near[index] >> shift)) - int(np.int8(far[index] >> shift))
            squares += step * step
        plainest = max(np.int8(near[index]), np.int8(far[index]))
        costs[index] = step_cost(np.int32(squares), plainest)


@kernel_step
def _pin(totals: np.ndarray, ends: np.ndarray) -> None:
    """Bar every path but the one in each cut's given lane."""
    for cut in range(len(ends)):
        if ends[cut] != _FREE:
            for lane in range(len(totals)):
                totals[lane, cut] = 0 if lane == ends[cut] else BARRED
