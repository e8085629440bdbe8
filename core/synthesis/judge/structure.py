"""What a sample has that a result must keep: straight lines, bands, and a feature that is unlike the rest.

Pairs are indexed by the axis that a line or a band runs along: 0 for level ones and 1 for upright ones.
Each has a weight from 0 to 1, which says how surely the sample has it.
"""

import numpy as np

from ...base.reducing import smoothed
from ..study.landmarks import outliers, rhythm
from .picture import UNSEEN, Picture

# Each range takes a weight from 0 to 1.
_STRAIGHT = (0.36, 0.46)  # of the edges' spread: what is left in their mean along the picture
_THIN_LINE = (3.0, 4.0)  # deviations by which one line stands out along most of its length
_BANDED = (0.5, 0.65)  # of the variance: what is left in the mean along the picture
_TRACK = (0.7, 0.85)  # the same, for soft bands. Fainter ones only give the repeat away
_STRIP = (0.15, 0.3)  # the same, in a picture that was made to tile along its bands only
_STEADY = (0.2, 0.5)  # the correlation of lines with those half a sample further along
_LARGE = (0.005, 0.015)  # of the area: what one landmark covers

_SURE = 0.5  # a weight
_STRIPES = 0.3  # of the sample: bands that come round again sooner are a pattern
_STREAKY = 2.0  # the grain from which streaks pass for lines
_ALONE = 0.85  # of all that stands out: what lies within half the sample each way, in one landmark


class Structure:
    def __init__(self, picture: Picture, tiles: tuple[bool, bool]) -> None:
        """Measure the picture. `tiles` says whether plain tiling hides its borders, along x and y."""
        planes = picture.at_pixels
        self._soft, self._weights = smoothed(planes), picture.weights
        self.tiles = tiles
        edges = [self._edges(self._soft, axis) for axis in (0, 1)]
        self._spreads = [own.mean(axis=2 - a).std(axis=1) + 1e-6 for a, own in enumerate(edges)]
        counts = self._weights / self._weights[0]  # a ledge in a rock's height is no drawn line
        straight = [
            _weight(self._spreads[a] / np.hypot(own.std(axis=(1, 2)), UNSEEN / 2), _STRAIGHT)
            for a, own in enumerate(edges)
        ]
        self.has_straight_edges = np.any(straight, axis=1)  # as against one thin line at most
        self._lines = [
            np.maximum(own, _weight(_thin_line(planes, a, wraps=tiles[1 - a]) * counts, _THIN_LINE))
            for a, own in enumerate(straight)
        ]
        level, upright = (np.hypot(own[0].std(), own[0].mean()) + UNSEEN / 2 for own in edges)
        self.grain_axis, self.grain = int(upright > level), max(level / upright, upright / level)
        if self.grain > _STREAKY:
            self._lines[self.grain_axis] *= _steadiness(edges[self.grain_axis], self.grain_axis)
        self.lines = np.max(self._lines, axis=1)
        self._broad = smoothed(self._soft[0], 2)
        shares = [self._share_of_bands(axis) for axis in (0, 1)]
        self.bands = np.array([self._banded(axis, share) for axis, share in enumerate(shares)])
        self.has_strong_bands = np.greater(shares, _TRACK[0])  # which would count without lines
        # A trim sheet is made of bands, and tiles along them only.
        self.is_trim = any(self.bands[a] == 1 and tiles[a] and not tiles[1 - a] for a in (0, 1))
        # A window in rough plaster stands out only once the plaster is blurred away.
        marks = map(self._marks, (self._broad, smoothed(self._broad, 6)))
        self._landmark = max(marks, key=_one_landmark)
        self.landmark = _one_landmark(self._landmark)
        self.is_flat = bool(planes.std(axis=(1, 2)).max() < 2 * UNSEEN)
        self.is_alike_all_over = max(*self.lines, *self.bands, self.landmark) < _SURE
        self.landmark_share = float(np.mean(self._landmark != 0))

    def lines_lost(self, soft: np.ndarray, axis: int) -> float:
        """Return the share of the straight lines along an axis that the result `soft` has lost.

        Edges that stay at one height survive the mean along the picture, and scattered ones do not.
        """
        if not self.lines[axis]:
            return 0.0
        kept = self._edges(soft, axis).mean(axis=2 - axis).std(axis=1) / self._spreads[axis]
        return float(np.average(1 - np.minimum(kept, 1), weights=self._lines[axis] * self._weights))

    def bands_moved(self, soft: np.ndarray, axis: int) -> float:
        own, made = self._broad.mean(axis=1 - axis), smoothed(soft[0].mean(axis=1 - axis), 2, (0,))
        return 1 - max(correlation(np.resize(own, len(made)), made), 0)

    def landmark_moved(self, soft: np.ndarray) -> float:
        if not self.landmark:
            return 0.0
        copies = np.floor_divide(soft[0].shape, self._landmark.shape)
        there = (np.tile(self._landmark, copies) * soft[0]).mean()
        return float(np.clip(1 - there / (self._landmark * self._soft[0]).mean(), 0, 1))

    def _marks(self, plane: np.ndarray) -> np.ndarray:
        """Return the values of a plane that stand out and are no band, with 0 elsewhere."""
        marks = outliers(plane - np.median(plane))
        for axis in np.flatnonzero(self.bands):
            marks *= ~(marks != 0).all(axis=1 - axis, keepdims=True)
        return marks

    def _edges(self, planes: np.ndarray, axis: int) -> np.ndarray:
        """Return the strength of the edges that run along an axis. A photograph's border is no edge."""
        if self.tiles[1 - axis]:
            return np.abs(np.roll(planes, 1, 1 + axis) - np.roll(planes, -1, 1 + axis))
        lines = np.moveaxis(planes, 1 + axis, 0)
        return np.moveaxis(np.abs(lines[2:] - lines[:-2]), 0, 1 + axis)

    def _share_of_bands(self, axis: int) -> float:
        """Return the share of the broad tones' variance that is left in their mean along an axis."""
        own = self._broad.mean(axis=1 - axis).var()
        crosswise = self._broad.mean(axis=axis).var()  # a tartan has bands both ways
        return float(own / (self._broad.var() - crosswise + UNSEEN**2))

    def _banded(self, axis: int, share: float) -> float:
        period = rhythm(self._broad.mean(axis=1 - axis)[None], wraps=False)
        if period and (period < _STRIPES or not self.tiles[1 - axis]):
            return 0.0  # the stripes of a pattern need only go on in step
        if self.tiles[1 - axis]:
            return float(max(_weight(share, _BANDED) * self.lines[axis], _weight(share, _TRACK)))
        if self.tiles[axis]:
            return float(_weight(share, _STRIP))
        return float(_weight(share, _BANDED) * self.lines[axis])  # without lines, uneven light


def correlation(one: np.ndarray, other: np.ndarray) -> float:
    one, other = one - one.mean(), other - other.mean()
    return float((one * other).mean() / (one.std() * other.std() + 1e-9))


def _weight(values: np.ndarray | float, limits: tuple[float, float]) -> np.ndarray:
    return np.asarray(np.interp(values, limits, (0, 1)))


def _steadiness(edges: np.ndarray, axis: int) -> np.ndarray:
    """For each map, how surely its edges run right along it, as no streak does."""
    a, b, c, d = (part.mean(axis=2 - axis) for part in np.array_split(edges, 4, 2 - axis))
    return _weight(np.array(list(map(correlation, np.hstack([a, b]), np.hstack([c, d])))), _STEADY)


def _thin_line(planes: np.ndarray, axis: int, *, wraps: bool) -> np.ndarray:
    """For each map, how far its plainest line stands out in three of its four quarters."""
    quarters = np.stack([part.mean(axis=2 - axis) for part in np.array_split(planes, 4, 2 - axis)])
    fine = (quarters - smoothed(quarters, 12, (2,)))[..., slice(None) if wraps else slice(6, -6)]
    if not fine.size:
        return np.zeros(len(planes))
    steady = np.sort(fine * np.sign(fine.mean(axis=0)), axis=0)[1]
    return steady.max(axis=1) / (1.48 * np.median(np.abs(fine), axis=(0, 2)) + UNSEEN)


def _one_landmark(marks: np.ndarray) -> float:
    """How surely what stands out is one large thing, and not specks or stains all over."""
    marked = marks != 0
    if not (weight := float(_weight(marked.mean(), _LARGE))):
        return 0.0
    window = np.zeros(marked.shape)
    window[: len(window) * 3 // 5, : window.shape[1] * 3 // 5] = 1
    counts = np.fft.irfft2(np.fft.rfft2(marked) * np.fft.rfft2(window), marked.shape)
    return weight if counts.max() > _ALONE * marked.sum() else 0.0
