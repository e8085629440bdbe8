"""Judging a recipe's tables by what they show. Every fault has a cost, and plain tiling costs 1."""

from typing import NamedTuple

import numpy as np

from ...base.reducing import reduced, smoothed
from ...model.grid import Grid
from ...model.sample import Sample
from ...model.units import Units
from ...photographs.borders import seams
from .picture import UNSEEN, picture_of
from .reading import SAMPLES, lay
from .seams import measure_seams
from .structure import Structure, correlation

# The faults, as the artist is told of them.
SEAMS, BLUR, LINES = "seams show", "it is blurred", "its straight lines break"
BANDS, LANDMARK = "its bands move", "its one large feature is scattered"

# Where each measure starts to show, and where it is as bad as a plain repeat.
_SEAMS = (1.1, 1.65)  # the step across them, over the sample's own
_BLUR = (0.0, 0.4)  # the share of fine detail that is lost
_LINES = (0.1, 0.35)  # the share of the straight lines that is lost
_MOVED = (0.1, 0.6)  # how far bands or a landmark are out of their places, from 0 to 1

_PLAIN_SEAM = 1.1  # the step between opposite borders, over the largest between two lines inside
_SHIFTS = ((1, 0), (0, 1), (2, 1), (1, 2))  # in samples


class Chance(NamedTuple):
    """Whether the sample's bands and lines along x and y are there by chance, and so may move."""

    bands: tuple[bool, bool] = (False, False)
    lines: tuple[bool, bool] = (False, False)


NO_CHANCE = Chance()


class Verdict(NamedTuple):
    faults: dict[str, float]
    repeat: float  # its correlation with itself whole samples away, which is 1 for plain tiling
    joints: float  # how much more of an edge the sample has along the seams than elsewhere

    @property
    def harm(self) -> float:
        return sum(self.faults.values())

    @property
    def worst(self) -> str:
        return max(self.faults, key=self.faults.__getitem__)


class Judge:
    def __init__(self, sample: Sample, matching: tuple[bool, bool]) -> None:
        """Study the sample. `matching` says whether its borders match along x and y."""
        self._picture = picture_of(sample)
        # A joint along the border makes the borders differ, though the sample tiles.
        steps = seams(next(iter(sample.maps.values())))
        across, up = (matching[axis] or steps[axis] < _PLAIN_SEAM for axis in (0, 1))
        self.structure = Structure(self._picture, (across, up))
        self._detail = _detail(self._picture.at_pixels[0])

    def verdict(self, tables: Grid | Units, chance: Chance = NO_CHANCE) -> Verdict:
        laid, structure = lay(tables, self._picture), self.structure
        step, joints = measure_seams(self._picture, laid)
        soft = smoothed(laid.planes[: None if structure.lines.any() else 1])
        lines = [structure.lines[a] * _cost(structure.lines_lost(soft, a), _LINES) for a in (0, 1)]
        bands = [structure.bands[a] * _cost(structure.bands_moved(soft, a), _MOVED) for a in (0, 1)]
        faults = {
            SEAMS: _cost(step, _SEAMS),
            BLUR: _cost(1 - _detail(laid.planes[0]) / self._detail, _BLUR),
            LINES: float(np.where(chance.lines, 0, lines).max()),
            BANDS: float(np.where(chance.bands, 0, bands).max()),
            LANDMARK: structure.landmark * _cost(structure.landmark_moved(soft), _MOVED),
        }
        return Verdict(faults, _repeat(laid.planes[0], soft[0]), joints)


def _cost(measure: float, limits: tuple[float, float]) -> float:
    return max(0.0, (measure - limits[0]) / (limits[1] - limits[0]))


def _detail(plane: np.ndarray) -> float:
    """Return the strength of the finest detail, from every third row and column."""
    steps = (np.diff(lines[::3], 2) for lines in (plane, plane.T))
    return float(np.sqrt(sum(np.square(own).mean() for own in steps) + (4 * UNSEEN) ** 2))


def _repeat(plane: np.ndarray, soft: np.ndarray) -> float:
    """Measure how much a result repeats: in its broad tones, or less if its fine detail repeats less.

    Dashes and sleepers are meant to come round again, and rule the broad tones. The detail between
    them shows whether anything varies.
    """
    rows, columns = np.floor_divide(plane.shape, SAMPLES)
    tones, detail = (
        own.reshape(SAMPLES, rows, SAMPLES, columns).swapaxes(1, 2) for own in (soft, plane - soft)
    )
    broad, fine = (
        _autocorrelation(reduced(tones, 2)),
        _autocorrelation(np.sign(detail[..., ::2, ::2])),
    )
    return max(0.0, min(broad, (broad + fine) / 2))


def _autocorrelation(copies: np.ndarray) -> float:
    """Correlate copies (up, across, rows, columns), without the lines and bands that are meant to stay."""
    copies = copies - copies.mean((0, 2), keepdims=True) - copies.mean((1, 3), keepdims=True)
    found = [correlation(copies[j:, i:], copies[: SAMPLES - j, : SAMPLES - i]) for i, j in _SHIFTS]
    return float(np.mean(found))
