"""Finding one patch: screen many sources for a place on the tile, and cut out the best few."""

from dataclasses import dataclass

import numpy as np

from ...base.distances import distances_inside
from ...model.grid import Grid
from ..quilt.cutting import visibility
from ..study.features import SPREAD, Features
from ..study.lattice import Lattice, Phases
from ..study.reuse import LEAST_ERROR, reuse_penalty, use_at, use_counts
from .graph_cut import FREE, INSIDE, OUTSIDE, minimum_cut
from .sets import Patch

_SCREENED = 400  # sources for one place
_CUT = 3  # screened sources that get a graph cut
_PROBES = 160  # on the ring where the cut may run
_BODY_PROBES = 48  # within it, for what the patch would show
_USE_BINS = 24  # along each side of the sample
_LEAST_ENERGY = 20  # for each probe; keeps the noise of flat areas from counting
_COST_STEPS = 4  # to a unit of cost: the graph cut takes whole numbers
_WORST = 20  # an outline is judged by its worst twentieth, since one node is mostly noise

# Depths run from 0 at a patch's centre to 1 at the limit of its domain.
_CORE = 0.72  # up to here a node is always in the patch
_BODY = 0.85  # and up to here it usually is
_BELL = 0.58  # the Gaussian weight's deviation; it offsets a cut's urge to shrink
_BALANCE = 0.5  # how much the reuse of a part of the sample raises an error
_TONE = 40  # how much an error rises for a tone that the texture already has too much of
_SAME = 0.04  # of the sample's short side: sources this close show the same thing
_UNCHANGED = 20  # a patch's error is raised by this share if it shows what the base does


@dataclass(frozen=True, eq=False)
class Place:
    """The domain of a patch: a box of nodes, and each node's depth."""

    group: int
    rank: int
    left: int
    bottom: int
    depths: np.ndarray


def make_place(
    group: int, rank: int, free: np.ndarray, centre: np.ndarray, radii: np.ndarray
) -> Place:
    """The free nodes within an oval. `free` and `centre` count from one tile left of and below home."""
    low = np.maximum(np.floor(centre - radii).astype(int), 0)
    high = np.minimum(np.ceil(centre + radii).astype(int) + 1, len(free))
    y, x = np.ogrid[low[1] : high[1], low[0] : high[0]]
    # Squarer than an ellipse: such shapes pack closer, and reach the corners of the sample.
    domain = np.abs((x - centre[0]) / radii[0]) ** 3 + np.abs((y - centre[1]) / radii[1]) ** 3 < 1
    domain &= free[low[1] : high[1], low[0] : high[0]]
    rows, columns = (np.flatnonzero(domain.any(axis=axis)) for axis in (1, 0))
    box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    inward = distances_inside(np.pad(domain[box], 1))
    outward = np.pad(np.hypot(x - centre[0], y - centre[1])[box], 1, constant_values=1)
    nodes = len(free) // 3
    left, bottom = low[0] + columns[0] - 1 - nodes, low[1] + rows[0] - 1 - nodes
    return Place(group, rank, int(left), int(bottom), outward / (outward + inward))


class Cutter:
    """Cuts patches from a sample to fit a base tile."""

    def __init__(self, features: Features, lattice: Lattice | None, base: Grid, nodes: int) -> None:
        self._guide, self._nodes = features, nodes
        self._size = np.array(features.size)
        self._tile = np.array([axis.size for axis in base.axes])
        spacing = self._tile.max() / nodes
        fine = features.blurred(features.planes, max(spacing, 3 * features.scale))
        fine = fine * (SPREAD / (fine[0].std() or 1))
        coarse = features.blurred(fine, 3 * spacing)
        self._fine = np.dstack([*fine, visibility(features, fine, spacing)]).astype(np.float32)
        self._coarse = np.dstack(list(coarse))
        x, y = (self._texels(np.arange(nodes), axis) for axis in (0, 1))
        self._base_sources = base.main_sources(x[None, :], y[:, None]) % self._size
        self._phases = lattice and Phases(lattice, features.size, int(self._size.min()) // 2)
        self._waves = lattice and lattice.fitted(tuple(self._tile))
        excluded = np.zeros((1, 1), bool) if features.excluded is None else features.excluded
        self._excluded = np.pad(excluded.cumsum(0, np.int32).cumsum(1, np.int32), (1, 0))
        self._use = np.zeros((_USE_BINS, _USE_BINS))
        self._count_use(self._base_sources)
        self._base_tone = self._read(self._coarse, self._base_sources).mean(
            axis=(0, 1), dtype=np.float64
        )
        self._patch_tones, self._patch_nodes = np.zeros_like(self._base_tone), nodes**2

    def note_use(self, patch: Patch) -> None:
        rows, columns = np.nonzero(patch.shape)
        sources = self._points(patch.left + columns, patch.bottom + rows) + patch.shift
        self._count_use(sources)
        self._patch_tones += self._read(self._coarse, sources).sum(axis=0, dtype=np.float64)
        self._patch_nodes += len(sources)

    def cut(self, place: Place, rng: np.random.Generator) -> Patch | None:
        """Cut a patch for a place: of a few screened sources, the one whose worst boundary costs least."""
        columns, rows = np.meshgrid(*map(np.arange, place.depths.shape[::-1]))
        points = self._points(place.left + columns, place.bottom + rows)
        under = self._base_sources[
            (place.bottom + rows) % self._nodes, (place.left + columns) % self._nodes
        ]
        sides = np.select([place.depths < _CORE, place.depths < 1], [INSIDE, FREE], OUTSIDE)
        bell = np.exp(-np.square(place.depths / _BELL) / 2)
        base = self._read(self._fine, under)
        found = []
        for shift, penalty in self._screen(place, points, under, rng):
            own = self._read(self._fine, points + shift)
            distance = np.sqrt(np.square(own[..., :-1] - base[..., :-1]).sum(axis=2))
            costs = (distance + 1) * np.maximum(own[..., -1], base[..., -1]) ** 0.5
            weighted = np.rint(_COST_STEPS * costs * bell).astype(np.int32) + 1
            shape, _ = minimum_cut(
                weighted[:, 1:] + weighted[:, :-1], weighted[1:] + weighted[:-1], sides
            )
            pairs = (costs[:, 1:] + costs[:, :-1])[shape[:, 1:] != shape[:, :-1]]
            pairs = np.append(pairs, (costs[1:] + costs[:-1])[shape[1:] != shape[:-1]])
            found.append((np.sort(pairs)[-len(pairs) // _WORST :].mean() * penalty, shape, shift))
        if not found:
            return None
        _, shape, shift = min(found, key=lambda candidate: candidate[0])
        rows, columns = (np.flatnonzero(shape.any(axis=axis)) for axis in (1, 0))
        shape = shape[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
        left, bottom = place.left + int(columns[0]), place.bottom + int(rows[0])
        return Patch(place.group, place.rank, left, bottom, shape, (int(shift[0]), int(shift[1])))

    def _screen(
        self, place: Place, points: np.ndarray, under: np.ndarray, rng: np.random.Generator
    ) -> list[tuple[np.ndarray, float]]:
        """The shifts that fit best along a ring of probes, each with its penalty for reuse."""
        shifts = self._shifts(points[0, 0] - 1, points[-1, -1] + 1, rng)
        ring, core = (
            rng.permutation(np.flatnonzero(mask))[:_PROBES]
            for mask in ((place.depths >= _CORE) & (place.depths < 1), place.depths < _BODY)
        )
        if not (len(shifts) and len(ring)):
            return []
        points, under = points.reshape(-1, 2), under.reshape(-1, 2)
        own, base = (
            self._read(self._coarse, points[ring] + shifts[:, None]),
            self._read(self._coarse, under[ring]),
        )
        energy = np.square(own).sum(axis=(1, 2)) + np.square(base).sum() + _LEAST_ENERGY * len(ring)
        errors = np.square(own - base).sum(axis=(1, 2)) / energy + LEAST_ERROR
        body = core[:_BODY_PROBES]
        penalties = self._penalties((points[body] + shifts[:, None]) % self._size, under[body])
        best = np.argsort(errors * penalties, kind="stable")[:_CUT]
        return [(shifts[index], penalties[index]) for index in best]

    def _penalties(self, sources: np.ndarray, under: np.ndarray) -> np.ndarray:
        """The factor on the error of each row of `sources`, which would hide the base's `under`."""
        # A patch that shows what the base shows there already would change nothing.
        apart = np.abs(sources - under)
        same = (np.minimum(apart, self._size - apart) < _SAME * self._size.min()).all(axis=2)
        reuse = use_at(self._use, sources, self._size).mean(axis=1) / self._use.mean()
        penalties = reuse_penalty(reuse, reuse.min(), _BALANCE) * (
            1 + _UNCHANGED * same.mean(axis=1)
        )
        # Large patches see the sample's middle most. Lean against the drift in tone that this brings.
        drift = (self._base_tone + self._patch_tones / self._patch_nodes) / 2
        leaning = (self._read(self._coarse, sources).mean(axis=1) * drift).sum(axis=1) / SPREAD**2
        return penalties * np.exp(np.clip(_TONE * leaning, -1, 1))

    def _shifts(self, first: np.ndarray, last: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Random shifts that put the box between these texels inside the sample, and in step."""
        wraps = np.array(self._guide.wraps)
        low = -first
        high = np.where(wraps, low + self._size - 1, self._size - 1 - last)
        shifts = low + rng.random((_SCREENED, 2)) * (high - low + 1) - 0.5
        if self._phases:
            middle = (first + last) / 2
            shifts = self._phases.in_step(shifts + middle, (self._waves @ middle)[None]) - middle
        shifts = np.rint(shifts).astype(np.int64)
        shifts = np.where(wraps, (shifts - low) % self._size + low, shifts)
        shifts = np.unique(shifts[((shifts >= low) & (shifts <= high)).all(axis=1)], axis=0)
        if self._guide.excluded is None:
            return shifts
        marks = 0
        for periods in np.ndindex(2, 2):  # a box may wrap round the sample's edges
            ends = [
                (shifts + end - periods * self._size) / self._guide.scale
                for end in (first, last + 1)
            ]
            limit = np.subtract(self._excluded.shape[::-1], 1)
            (x0, y0), (x1, y1) = (
                np.clip(f(end), 0, limit).astype(int).T
                for f, end in zip((np.floor, np.ceil), ends, strict=True)
            )
            table = self._excluded
            marks = marks + table[y1, x1] - table[y0, x1] - table[y1, x0] + table[y0, x0]
        return shifts[marks == 0]

    def _texels(self, nodes: np.ndarray, axis: int) -> np.ndarray:
        return nodes * self._tile[axis] // self._nodes

    def _points(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.stack([self._texels(columns, 0), self._texels(rows, 1)], axis=-1)

    def _read(self, planes: np.ndarray, sources: np.ndarray) -> np.ndarray:
        height, width, channels = planes.shape
        x = np.minimum(sources[..., 0] % self._size[0] // self._guide.scale, width - 1)
        y = np.minimum(sources[..., 1] % self._size[1] // self._guide.scale, height - 1)
        return planes.reshape(-1, channels).take(y * width + x, axis=0)

    def _count_use(self, sources: np.ndarray) -> None:
        self._use += use_counts(sources.reshape(-1, 2) % self._size, self._size, _USE_BINS)
