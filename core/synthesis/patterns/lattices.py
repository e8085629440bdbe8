"""Lattices: the shifts that map a sample's pattern onto itself.

They are the peaks of the autocorrelation of its edges. So a unit's tone does not count, and its
joints and the direction of its grain do.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from ...base.reducing import resized, smoothed
from .edges import Edges

_SIDE = 384  # of the picture that is correlated
_RING = ((5, 0), (5, 2), (4, 4), (2, 5), (0, 5), (-2, 5), (-4, 4), (-5, 2))  # round a peak
_SHORTEST = 5  # shift, in texels of that picture
_LEAST_PROMINENCE = 0.025  # natural textures reach about this by chance, at a few shifts
_PEAK_SHARES = (0.85, 0.7, 0.5, 0.3)  # of the highest peak: each gives a set of peaks to try
# The least overlap of a photograph with its shifted self, for the autocorrelation to mean anything.
_LEAST_OVERLAP = 0.2
_WEAK_SHIFTS = 0.2  # the quantile of its shifts by which a lattice is judged: all must be peaks
_PHOTOGRAPH_PEAKS = 4  # two shifts and their opposites
_PHOTOGRAPH_SHIFTS = 6  # the fewest that must be measurable; any two peaks make a lattice of fewer
_SURE_SHARE, _SURE_SHIFTS = 0.45, 16  # of the prominence at no shift; or the number of shifts
_FAINT = 0.15  # prominence below which grain may outweigh the joints, so all lattices are tried
_FAINT_SHIFTS = (8, 96)  # the least and the most that such a lattice may have
_FAINT_EVIDENCE = 0.025  # its prominence times the root of their number
_PLAUSIBLE = 0.5  # a lattice's prominence, over that of the best one
# A lattice is ruled out if another explains this share of what it leaves unexplained.
_DECISIVE = 0.5
_MOST_REPEATS = 24  # of a photograph's pattern along a side of its tile
_CLOSE_FIT = 0.25  # texels for each period, by which a photograph's tile may miss its pattern


@dataclass(frozen=True, eq=False)
class Lattice:
    """The shifts (width, 0) and (stagger, height), and their sums, in texels.

    The rectangle of that width and height is the pattern's cell. `to_sample` takes a position in
    the pattern to one in the sample: a photograph's pattern may be a little rotated.
    """

    width: float
    height: float
    stagger_cycles: int  # the stagger is this many widths over `rows`
    rows: int  # of cells, after which the stagger is whole
    periodic: bool  # whether the sample holds whole periods
    prominence: float = 0.0
    sure: bool = False  # whether its peaks are so high, or so many, that they cannot be chance
    to_sample: np.ndarray = field(default_factory=lambda: np.eye(2))

    @property
    def basis(self) -> np.ndarray:
        """The two shifts, as rows."""
        stagger = self.width * self.stagger_cycles / self.rows
        return np.array([[self.width, 0], [stagger, self.height]])

    @property
    def period(self) -> np.ndarray:
        """The smallest rectangle that repeats without a stagger."""
        return np.array([self.width, self.height * self.rows])

    @property
    def area(self) -> float:
        return self.width * self.height


def from_tile(tile: np.ndarray, sides: np.ndarray, *, periodic: bool) -> Lattice | None:
    """The lattice whose two shifts, taken as often as the rows of `sides` say, span a tile."""
    (a, b), (c, d) = sides.astype(int).tolist()
    if not (count := abs(a * d - b * c)):
        return None
    # In steps of the tile over `count`, the shifts are whole. Euclid's algorithm levels one.
    level, other = (d, -b), (-c, a)
    while level[1]:
        times = other[1] // level[1]
        level, other = (other[0] - times * level[0], other[1] - times * level[1]), level
    width, height = abs(level[0]), abs(other[1])
    stagger = other[0] * (1 if other[1] > 0 else -1) % width
    common = math.gcd(stagger, width)
    size = tile * (width, height) / count
    return Lattice(float(size[0]), float(size[1]), stagger // common, width // common, periodic)


def find_lattices(edges: Edges, *, tiles: bool) -> tuple[list[Lattice], list[Lattice]]:
    """Return the likely lattices, finest first: those periodic in the sample, and a photograph's."""
    periodic = _Autocorrelation(edges, periodic=True)
    # A photograph's short shifts show even where it is wrapped round, and that is far quicker to see.
    photograph = not tiles and len(periodic.peaks) >= _PHOTOGRAPH_PEAKS
    return _likely(periodic), _likely(_Autocorrelation(edges, periodic=False)) if photograph else []


def _likely(autocorrelation: "_Autocorrelation") -> list[Lattice]:
    found: dict[tuple[int, ...], Lattice] = {}
    for basis in autocorrelation.bases():
        if lattice := autocorrelation.lattice(basis):
            found.setdefault(
                tuple(np.rint(lattice.basis.ravel() / autocorrelation.step[0])), lattice
            )
    best = max((lattice.prominence for lattice in found.values()), default=0)

    def outdone(lattice: Lattice) -> bool:
        """Whether the best lattice explains much more than this one.

        Half a herringbone's joints fit a plain grid, but its own lattice fits them all.
        """
        gain, left = best - lattice.prominence, autocorrelation.own - lattice.prominence
        return gain > _DECISIVE * left and lattice.prominence < _PEAK_SHARES[0] * best

    least = max(autocorrelation.chance, _PLAUSIBLE * best)
    kept = [s for s in found.values() if s.prominence >= least and not outdone(s)]
    faint = autocorrelation.faint_lattice() if autocorrelation.periodic and best < _FAINT else None
    if faint and faint.prominence >= _PLAUSIBLE / 2 * best:
        kept = [faint, *(s for s in kept if abs(s.area / faint.area - 1) > 0.01)]
    return sorted(kept, key=lambda lattice: lattice.area)


class _Autocorrelation:
    """How like itself the picture of edges is under each shift. Shifts are in its own texels."""

    def __init__(self, edges: Edges, periodic: bool) -> None:
        height, width = edges.shape
        shrink = max(1.0, math.sqrt(width * height) / _SIDE)
        size = max(1, round(width / shrink)), max(1, round(height / shrink))
        self.periodic, self.size, self.step = periodic, np.array(size), np.divide(edges.size, size)
        # Chance makes higher peaks in a small picture.
        self.chance = _LEAST_PROMINENCE * _SIDE / math.sqrt(size[0] * size[1])
        tensor = edges.tensor if periodic else _without_rim(edges.tensor)
        planes = smoothed(np.stack([resized(plane, size) for plane in tensor]))
        planes -= planes.mean(axis=(1, 2), keepdims=True)
        planes[2] *= math.sqrt(2)  # so that edges of all directions count alike
        shape = size[::-1] if periodic else (2 * size[1], 2 * size[0])
        power = np.square(np.abs(np.fft.rfft2(planes, shape))).sum(axis=0)
        values = np.fft.irfft2(power, shape).astype(np.float32)
        self.dy, self.dx = np.broadcast_arrays(*np.ix_(*(np.fft.fftfreq(n, 1 / n) for n in shape)))
        shares = [
            1 - np.abs(d) / n for d, n in zip((self.dx[:1], self.dy[:, :1]), size, strict=True)
        ]
        overlap = np.float32(1) if periodic else (shares[0] * shares[1]).astype(np.float32)
        self.values = (
            values / np.float32(values[0, 0] + 1e-12) / np.maximum(overlap, _LEAST_OVERLAP / 2)
        )
        # Equal courses make a ridge whatever their stagger, so a peak must stand out all round.
        self.prominence = (self.values - _highest_round(self.values)) * (overlap >= _LEAST_OVERLAP)
        self.own = float(self.prominence[0, 0])
        self.nearby = _highest_nearby(self.prominence, 1 if periodic else 2)
        self.peaks, self.heights = self._peaks()

    def _overlap(self, shifts: np.ndarray) -> np.ndarray:
        return np.maximum(1 - np.abs(shifts) / self.size, 0).prod(axis=-1)

    def _peaks(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the peaks' shifts, shortest first, and their prominences."""
        summit = self.prominence == _highest_nearby(self.prominence, 2)
        ys, xs = np.nonzero(summit & (self.prominence > self.chance))
        far = np.hypot(self.dx[ys, xs], self.dy[ys, xs]) >= _SHORTEST
        ys, xs = ys[far], xs[far]
        peaks = np.stack([self.dx[ys, xs], self.dy[ys, xs]], axis=1)
        rows, columns = self.values.shape
        for axis, (right, up) in enumerate(((1, 0), (0, 1))):  # the top of a parabola
            low, middle, high = (
                self.values[(ys + k * up) % rows, (xs + k * right) % columns] for k in (-1, 0, 1)
            )
            bend = np.maximum(2 * middle - low - high, 1e-9)
            peaks[:, axis] += np.clip((high - low) / bend / 2, -1, 1)
        order = np.argsort(np.hypot(*peaks.T), kind="stable")
        return peaks[order], self.prominence[ys, xs][order]

    def bases(self) -> Iterator[np.ndarray]:
        """Yield pairs of short, high peaks as bases. The sides of a sample that tiles are shifts too."""
        sides = np.diag(self.size).astype(float)
        tried = set()
        for share in _PEAK_SHARES:
            shifts = self.peaks[self.heights >= share * self.heights.max(initial=0)]
            shifts = np.vstack([shifts, sides]) if self.periodic else shifts
            directions: list[int] = []
            for number, shift in enumerate(shifts[:256]):
                if len(directions) < 4 and all(_apart(shift, shifts[n]) for n in directions):
                    directions.append(number)
            directions += [len(shifts) - 2, len(shifts) - 1] if self.periodic else []
            for pair in combinations(dict.fromkeys(directions), 2):
                basis = shifts[list(pair)]
                if _apart(*basis) and basis.tobytes() not in tried:
                    tried.add(basis.tobytes())
                    yield basis

    def lattice(self, basis: np.ndarray) -> Lattice | None:
        basis = self._refined(basis)
        if self.periodic:
            sides = np.rint(np.diag(self.size) @ np.linalg.inv(basis))
            found = from_tile(self.size * self.step, sides, periodic=True)
        else:
            found = _nearly_level(basis * self.step, float((self.size * self.step).max()))
        if found is None or found.area < (_SHORTEST * self.step[0]) ** 2 / 2:
            return None
        shifts = self._members(found.basis @ found.to_sample / self.step)
        if len(shifts) < (1 if self.periodic else _PHOTOGRAPH_SHIFTS):
            return None
        x, y = np.rint(shifts).astype(int).T
        rows, columns = self.values.shape
        prominence = np.quantile(self.nearby[y % rows, x % columns], _WEAK_SHIFTS)
        enough = _SURE_SHIFTS if self.periodic else 2 * _SURE_SHIFTS
        sure = prominence > _SURE_SHARE * self.own or len(shifts) >= enough
        return replace(found, prominence=float(prominence), sure=bool(sure))

    def faint_lattice(self) -> Lattice | None:
        """Return the periodic lattice whose many low peaks are least likely to be chance, if any."""
        best, found = _FAINT_EVIDENCE * self.chance / _LEAST_PROMINENCE, None
        for across in range(1, min(_FAINT_SHIFTS[1], self.size[0] // (2 * _SHORTEST)) + 1):
            for up in range(
                max(2, -(-_FAINT_SHIFTS[0] // across)),
                min(_FAINT_SHIFTS[1] // across, self.size[1] // (2 * _SHORTEST)) + 1,
            ):
                j, i = np.divmod(np.arange(1, across * up), across)
                x = (i + np.arange(up)[:, None] * j / up) * self.size[0] / across
                rows = np.rint(j * self.size[1] / up).astype(int)
                values = self.prominence[rows, np.rint(x).astype(int) % self.size[0]]
                rank = int(_WEAK_SHIFTS * len(i))
                weak = np.partition(values, rank, axis=1)[:, rank]
                if (evidence := weak.max() * math.sqrt(len(i))) > best:
                    best, found = evidence, (float(weak.max()), [(across, 0), (-weak.argmax(), up)])
        if found is None:
            return None
        lattice = from_tile(self.size * self.step, np.array(found[1]), periodic=True)
        return replace(lattice, prominence=found[0], sure=True) if lattice else None

    def _refined(self, basis: np.ndarray) -> np.ndarray:
        """Fit a basis to the peaks. Near ones come first, and sharpen it enough to place the far ones."""
        for reach in (2, 5, 12, 40):
            orders = np.rint(self.peaks @ np.linalg.inv(basis))
            miss = np.hypot(*(self.peaks - orders @ basis).T)
            fit = np.flatnonzero((miss < 1.5) & (np.maximum(*np.abs(orders).T) <= reach))
            near = orders[fit]
            (a, b), (_, c) = near.T @ near  # whole numbers, so the test of their rank is exact
            if len(near) > 2 and a * c > b * b:
                weighted = near.T * np.square(self.heights[fit], dtype=float)
                basis = np.linalg.solve(weighted @ near, weighted @ self.peaks[fit])
        return basis

    def _members(self, basis: np.ndarray) -> np.ndarray:
        """All of a lattice's shifts that can be measured, but the one of zero."""
        shifts = shifts_within(basis, -self.size, self.size) @ basis
        if self.periodic:
            shifts = shifts[((shifts > -0.01) & (shifts < self.size - 0.01)).all(axis=1)]
        else:
            shifts = shifts[self._overlap(shifts) >= _LEAST_OVERLAP]
        return shifts[np.hypot(*shifts.T) > 0.01]


def shifts_within(basis: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return every sum of the rows of `basis` within a box, as (count, 2) multiples of those rows."""
    change = _shortening(basis)
    basis = change @ basis
    corners = np.array([(x, y) for x in (low[0], high[0]) for y in (low[1], high[1])])
    counts = corners @ np.linalg.inv(basis)
    first, last = np.floor(counts.min(axis=0)).astype(int), np.ceil(counts.max(axis=0)).astype(int)
    orders = np.mgrid[first[0] : last[0] + 1, first[1] : last[1] + 1].reshape(2, -1).T
    shifts = orders @ basis
    return orders[((shifts >= low) & (shifts <= high)).all(axis=1)] @ change


def _shortening(basis: np.ndarray) -> np.ndarray:
    """Return the sums of a basis' rows that are its two shortest shifts, by Gauss's reduction."""
    change = np.eye(2, dtype=np.int64)
    while True:
        change = change[np.argsort(np.hypot(*(change @ basis).T), kind="stable")]
        short, long = change @ basis
        if abs(times := short @ long / (short @ short)) < 0.51:
            return change
        change[1] -= round(times) * change[0]


def _nearly_level(basis: np.ndarray, side: float) -> Lattice | None:
    """A photograph's lattice, bent as little as may be so that an upright rectangle repeats."""
    unit = math.sqrt(abs(np.linalg.det(basis)))
    reach = np.full(2, max(min(_MOST_REPEATS * unit, 2 * side), 2 * unit))
    orders = shifts_within(basis, -reach, reach)
    sides = []
    for axis in (0, 1):
        along, aside = (orders @ basis).T[[axis, 1 - axis]]
        miss = np.where(along > 1, np.abs(aside) * unit / np.maximum(along, 1), np.inf)
        # A longer side always fits a little better, and makes larger tables.
        sides.append(
            orders[np.argmin(np.maximum(miss, _CLOSE_FIT) + along / reach[0] * _CLOSE_FIT)]
        )
    shifts = np.array(sides) @ basis
    tile = np.diag(shifts)
    found = from_tile(tile, np.array(sides), periodic=False) if tile.min() > 1 else None
    return replace(found, to_sample=shifts / tile[:, None]) if found else None


def _without_rim(planes: np.ndarray) -> np.ndarray:
    """Replace the outermost texels, since the step from a photograph's last line to its first is no edge."""
    return np.pad(planes[:, 1:-1, 1:-1], ((0, 0), (1, 1), (1, 1)), "edge")


def _highest_round(values: np.ndarray) -> np.ndarray:
    """The highest mean of two opposite values on the ring round each. It wraps."""
    reach, (rows, columns) = _RING[0][0], values.shape
    wide, highest = np.pad(values, reach, "wrap"), np.full_like(values, -np.inf)
    for dx, dy in _RING:
        one, other = (wide[reach + k * dy :, reach + k * dx :][:rows, :columns] for k in (1, -1))
        np.maximum(highest, one + other, out=highest)
    return highest / 2


def _highest_nearby(values: np.ndarray, reach: int) -> np.ndarray:
    for axis in (0, 1) * reach:
        values = np.maximum(values, np.maximum(np.roll(values, 1, axis), np.roll(values, -1, axis)))
    return values


def _apart(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two shifts differ in direction by more than the error of a peak."""
    return bool(
        abs(one[0] * other[1] - one[1] * other[0]) > 2 * max(map(np.linalg.norm, (one, other)))
    )
