"""The cuts between every two candidates, across and up, and a grid's cuts from those."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...base.parallel import kernel, run_ranges
from ...base.progress import Progress, part
from ..quilt.cutting import CutAxis, Tracer, lane_count
from ..quilt.lane_paths import advance, step_cost, trace_back
from ..study.features import Features
from ..study.paving import Paving

# Every pair has two cuts, so they are coarser than a quilt's.
_KNOTS = 49
_MOST_LANES = 15
_CHANNELS = 3  # the strongest; `_trace` spells them out, so that it vectorizes


@dataclass(frozen=True, eq=False)
class PairCuts:
    softness: tuple[int, int]
    lanes: int
    # For each axis that candidates follow each other along: [a, b], then the lane at each knot from
    # one cell before their grid points to one cell after.
    paths: tuple[np.ndarray, np.ndarray]
    crossings: np.ndarray  # for each lane of an upright cut, the knot of a level cut that it meets
    middle: int  # the knot of an upright cut that lies half way across a level overlap

    def of_grid(self, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the `cut_numbers` and `cuts` of a grid with these picks."""
        upright, level = (paths.reshape(-1, paths.shape[2]) for paths in self.paths)
        count, last = len(self.paths[0]), upright.shape[1] // 2
        beside, over = (
            picks[:, :, :-1] * count + picks[:, :, 1:],
            picks[:, :-1] * count + picks[:, 1:],
        )
        pairs, numbers = np.unique(beside, return_inverse=True)
        numbers, rows = numbers.reshape(beside.shape), upright[pairs]
        # A level cut follows its left pair's cut as far as the upright cuts, and then its right pair's.
        lanes = (
            rows[numbers[:, :-1], last + self.middle] // 2 + rows[numbers[:, 1:], self.middle] // 2
        )
        first = np.arange(last + 1) < self.crossings[lanes].reshape(-1, 1)
        left, right = level[over[..., :-1].ravel(), last:], level[over[..., 1:].ravel(), : last + 1]
        cuts = np.concatenate([rows[:, last:], rows[:, : last + 1], np.where(first, left, right)])
        own = 2 * len(rows) + np.arange(lanes.size).reshape(lanes.shape)
        return np.stack([numbers[:, :-1], numbers[:, 1:] + len(rows), own], axis=-1).astype(
            np.uint32
        ), cuts


def cut_pairs(
    features: Features,
    paving: Paving,
    sources: np.ndarray,
    softness: tuple[int, int],
    progress: Progress,
) -> PairCuts:
    knots = min(_KNOTS, math.ceil(paving.steps.max()) + 1)
    lanes = min(lane_count(paving, softness, knots), _MOST_LANES)
    tracer, count, paths = Tracer(features, paving, knots), len(sources), []
    cut_axes = [
        CutAxis(a, knots, lanes, soft) for a, soft in zip(paving.axes, softness, strict=True)
    ]
    for axis, (across, along) in enumerate((cut_axes, cut_axes[::-1])):
        back, on = along.knots_within(along.axis.before), along.knots_within(along.axis.after)
        way = np.eye(2, dtype=int)[axis]
        places = (along.along(-back, on)[:, None] * way[::-1], across.across[:, None] * way)
        near, far = (
            tracer.read(starts, *places)[..., : 1 + _CHANNELS].astype(np.float32)
            for starts in (sources, sources - way * across.axis.size)
        )
        paths.append(np.empty((count, count, 2 * knots - 1), np.uint8))
        task = partial(_trace, paths[-1], knots - 1 - back, near, np.moveaxis(far, 0, -1).copy())
        run_ranges(task, count, part(progress, axis / 2, axis / 2 + 0.5), "Cutting seams")
    x, y = cut_axes
    middle = round(y.across.mean() / y.spacing)
    return PairCuts(softness, lanes, (paths[0], paths[1]), np.ceil(x.across / x.spacing), middle)


@kernel
def _trace(
    paths: np.ndarray, first: int, near: np.ndarray, far: np.ndarray, start: int, stop: int
) -> None:
    """Cut each of some candidates against all others at once, writing their paths from knot `first`.

    `near` is [candidate, knot, lane, channel], and `far` has the candidate last. Channel 0 is the visibility.
    """
    knots, lanes, _, count = far.shape
    came_from, costs = np.empty((knots, lanes, count), np.uint8), np.empty((lanes, count), np.int32)
    totals, spare = np.empty((lanes, count), np.int32), np.empty((lanes + 1, count), np.int32)
    for candidate in range(start, stop):
        totals[:] = 0
        for knot in range(knots):
            for lane in range(lanes):
                own = near[candidate, knot, lane]
                visibility, one, two, three = own[0], own[1], own[2], own[3]
                for b in range(count):
                    squares = (far[knot, lane, 1, b] - one) ** 2
                    squares += (far[knot, lane, 2, b] - two) ** 2
                    squares += (far[knot, lane, 3, b] - three) ** 2
                    costs[lane, b] = step_cost(squares, max(far[knot, lane, 0, b], visibility))
            advance(totals, costs, came_from[knot], spare)
        trace_back(paths[candidate], first, totals, came_from)
