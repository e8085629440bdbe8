"""Where in one sample a patch may be taken from."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.field import Field
from ...model.sample import Sample
from ..study.allowed_area import AllowedArea
from ..study.defaults import check_sizes
from ..study.features import Features, make_features
from ..study.lattice import Phases
from ..study.reuse import reuse_penalty, use_at, use_counts
from ..study.study import study_features

_FAIR_SHARE = 0.08  # of the texels that may be copied, as places where a patch fits
_STRAIGHT = 0.25  # texels that a lattice may stray
_ROUNDING = 20.0  # times the square of how far whole texels put a source out of step
_SLIDE = 12  # a source may slide by one part in so many of the radius
_PAIRS = 2000  # enough for a steady median
_HOLLOWS = (90, 8)  # a hollow is between one part in so many of the short side, and in so many
_BINS = 16  # along each side, for counting use
_CROWDED = 0.8  # of the radius: half the side of a square about as large as the patch
_BALANCE = 0.6  # a patch's error is raised by this share where the sample is used twice as much
OUT_OF_STEP = 1e4  # the factor on the error of a source that a lattice has no place for


class SourceSampler:
    """The places in one sample that patches may come from.

    Patches stay inside their sample even if it tiles, since it may share an atlas with others.
    """

    def __init__(
        self, sample: Sample, patch: int | None = None, overlap: int | None = None
    ) -> None:
        check_sizes(sample.size, patch, overlap)
        features = make_features(sample)
        self.tiles = features.wraps
        self.study = study_features(replace(features, wraps=(False, False)), patch, overlap)
        self._allowed_areas: dict[int, tuple[AllowedArea, np.ndarray]] = {}

    @property
    def features(self) -> Features:
        return self.study.features

    @cached_property
    def phases(self) -> Phases | None:
        lattice = self.study.lattice
        return None if lattice is None else Phases(lattice, self.features.size, self.study.patch)

    @cached_property
    def is_straight(self) -> bool:
        """Whether the sample's lattice is so straight that any slide or bend would show as a kink."""
        return self.phases is not None and self.phases.bend < _STRAIGHT

    @cached_property
    def hollows(self) -> np.ndarray:
        """For each feature texel, from 0 to 1: how low it lies, or without a height map how it is shaded."""
        features = self.features
        plane = (features.planes if features.relief is None else features.relief)[0]
        short = min(features.size)
        fine, broad = (features.blurred(plane, short / part) for part in _HOLLOWS)
        detail = fine - broad
        return 0.5 - 0.5 * np.tanh(detail / (detail.std() + 1e-6))

    def allowed_area(self, reach: int) -> tuple[AllowedArea, np.ndarray]:
        """Return the area for patches that reach this far, and its clear feature texels' flat indices."""
        if reach not in self._allowed_areas:
            if len(self._allowed_areas) > 8:
                self._allowed_areas.clear()
            allowed = AllowedArea.of(self.features, (reach, reach), (reach + 1, reach + 1))
            fits = (allowed.span > 0).all()
            self._allowed_areas[reach] = (
                allowed,
                np.flatnonzero(allowed.clear) if fits else np.empty(0, int),
            )
        return self._allowed_areas[reach]

    def can_fit(self, reach: int, *, fair: bool) -> bool:
        excluded = self.features.excluded
        usable = self.features.planes[0].size if excluded is None else np.count_nonzero(~excluded)
        least = _FAIR_SHARE * usable if fair else 0
        return bool(len(self.allowed_area(reach)[1]) > least)

    def holds(self, source: np.ndarray, reach: int) -> bool:
        allowed, clear = self.allowed_area(reach)
        return bool(
            len(clear) and (allowed.clipped(source) == source).all() and allowed.is_clear(source)
        )

    def slide(self, radius: int, *, in_place: bool) -> int:
        """How far a source may be refined. A lattice has placed it nearly to the texel already."""
        if self.phases is None:
            return max(1, radius // _SLIDE)
        if in_place and self.is_straight:
            return 0
        bend = self.phases.bend
        wanted = math.ceil(2 * bend) + 2 if in_place else math.ceil(bend)
        return min(wanted, radius // _SLIDE + 1)

    def offer(
        self,
        centres: np.ndarray,
        count: int,
        reach: int,
        period: tuple[int, int] | None,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw `count` sources for each centre, and return them with the factor on each one's error.

        They are in step with a lattice fitted to `period`; or, without one, with the sample itself.
        """
        allowed, clear = self.allowed_area(reach)
        y, x = np.divmod(rng.choice(clear, (len(centres), count)), allowed.clear.shape[1])
        sources = allowed.clipped(np.stack([x, y], axis=-1) * allowed.scale)
        lattice = self.study.lattice
        if lattice is None or self.phases is None:
            return sources, np.ones(sources.shape[:2])
        starts, points = sources.reshape(-1, 2), centres.repeat(count, axis=0)
        if period is None:
            cycles = (starts - points) @ lattice.basis.T
            moved = starts - (cycles - np.rint(cycles)) @ np.linalg.pinv(lattice.basis).T
        else:
            moved = self.phases.in_step(starts, points @ lattice.fitted(period).T)
        penalties = np.ones(sources.shape[:2])
        if period is None and self.is_straight:
            penalties += _ROUNDING * np.square(moved - np.rint(moved)).sum(axis=1).reshape(
                -1, count
            )
        moved = np.rint(moved).astype(np.int64).reshape(sources.shape)
        clipped = allowed.clipped(moved)
        usable = (moved == clipped).all(axis=2) & allowed.is_clear(clipped)
        return np.where(usable[..., None], moved, sources), np.where(usable, penalties, OUT_OF_STEP)

    def pairs(self) -> np.ndarray:
        """Return pairs of places that patches might bring together, as (count, 2, 2)."""
        rng = np.random.default_rng(0)
        if not self.can_fit(1, fair=False):
            return np.zeros((1, 2, 2), np.int64)
        first = self.allowed_area(1)[0].clear_sources(rng.random(_PAIRS))
        return np.stack([first, self.offer(first, 1, 1, None, rng)[0][:, 0]], axis=1)

    def overuse(self, used: np.ndarray, sources: np.ndarray, radius: int) -> np.ndarray:
        """A factor for each of `sources`, which grows where the places `used` crowd its patch."""
        size = np.array(self.features.size)
        counts = use_counts(used, size, _BINS)
        bins = np.arange(_BINS)
        near = [np.abs(bins[:, None] - bins) <= _CROWDED * radius * _BINS / side for side in size]
        across, up = (window / window.sum(axis=1, keepdims=True) for window in near)
        crowding = up @ counts @ across.T / max(counts.mean(), 1)
        reuse = use_at(crowding, sources, size)
        return reuse_penalty(reuse, reuse.min(), _BALANCE)


def hollows_at(field: Field, samplers: Sequence[SourceSampler], nodes: np.ndarray) -> np.ndarray:
    """Return the `hollows` at nodes with these flat indices. One sample runs over another in those."""
    rows, columns = np.divmod(nodes, field.owners.shape[1])
    places = np.stack([columns, rows], axis=1) * field.spacing + field.shifts[rows, columns]
    found = np.zeros(len(nodes), np.float32)
    for owner, sampler in enumerate(samplers):
        if (own := field.owners[rows, columns] == owner).any():
            last = np.subtract(sampler.hollows.shape[::-1], 1)
            x, y = np.clip(places[own] // sampler.features.scale, 0, last).T
            found[own] = sampler.hollows[y, x]
    return found
