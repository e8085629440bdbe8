"""An artist's changes to a field: painting a sample in, and dropping one feature."""

import math
from collections.abc import Sequence

import numpy as np

from ..base.distances import FAR, distances_to, distances_to_line
from ..base.errors import PatchfieldError, about, whole_number
from ..base.masks import touching
from ..base.progress import Progress
from ..model.field import Field
from ..model.recipe import Recipe
from ..synthesis.stitch.disc import MIN_RADIUS
from ..synthesis.stitch.laying import Round
from ..synthesis.stitch.source_sampler import SourceSampler, hollows_at
from ..synthesis.stitch.start import OVERRUN, stretched_guide
from ..synthesis.stitch.stitcher import BEND, RADIUS, Stitcher
from ..synthesis.stitch.window import HOLE, LOCKED

Line = Sequence[Sequence[float]]

_GUIDE_ROUNDS = 12
_PAINT_ROUNDS = 3
_PAINT_OFFERS = 96
_SPILL = 0.6  # of the brush's radius: how far past a stroke the paint may run, to follow features
_LEAST_BRUSH = 0.75  # nodes: it then covers one wherever it lies
_LEAST_SPILL = 2.0  # nodes, or a cut has no room
_HOLLOW_SPILL = 0.8  # of the spill: how far the paint itself runs in the deepest hollow
_BRUSH_RINGS, _SPARE_RINGS = 2.5, 8  # a patch's radius: times the brush's, and so many nodes more
_DROP_REACH = 1.7  # times the core
_DROP_BEND = 2.0  # nodes


class Editor:
    """An editor of fields, which studies the samples once so that each edit is quick.

    Places and sizes are in texels.
    """

    def __init__(self, recipe: Recipe) -> None:
        if not isinstance(recipe.tables, Field):
            raise PatchfieldError("the recipe was not made by the stitch method")
        samplers = []
        for sample in recipe.samples:
            with about(sample.name):
                samplers.append(SourceSampler(sample))
        self._samples, self._stitcher = recipe.samples, Stitcher(recipe.tables, samplers)

    def painted(self, field: Field, owner: int, lines: Sequence[Line], brush: float) -> Field:
        """Return the field with sample `owner` painted along `lines`, by a brush of radius `brush`."""
        self._check(field, owner, brush)
        brush = max(brush / field.spacing, _LEAST_BRUSH)
        spill = max(_LEAST_SPILL, _SPILL * brush)
        gaps = np.full(field.owners.shape, FAR)
        for line in lines or [[]]:
            points = np.array(line, float).reshape(-1, 2)
            if not len(points) or not np.isfinite(points).all():
                raise PatchfieldError("a stroke needs at least one point")
            if np.abs(np.diff(points, axis=0)).max(initial=0) > 4 * max(field.period):
                raise PatchfieldError("two points of the stroke are over four periods apart")
            # Whole periods do not hold whole numbers of nodes.
            periods, inside = np.divmod(points, field.period)
            nodes = (periods - periods[0]) * field.owners.shape[::-1] + inside / field.spacing
            distances_to_line(gaps, nodes, brush + spill)
        self._begin(field.copy(), np.rint(inside).astype(int).ravel().tolist())
        self._cover(
            owner,
            gaps - np.float32(brush),
            spill,
            _BRUSH_RINGS * brush + _SPARE_RINGS,
            _PAINT_ROUNDS,
        )
        return self._stitcher.field

    def guided(self, field: Field, guide: np.ndarray, progress: Progress) -> Field:
        """Return the field with each sample where `guide`, stretched over the tile, has its number."""
        field, count = field.copy(), len(self._samples)
        wanted = stretched_guide(guide, field.owners.shape)
        for owner, sampler in enumerate(self._stitcher.samplers):
            progress(owner / count, "Stitching")
            if (area := (wanted == owner) & (field.owners != owner)).any():
                self._begin(field, [owner])
                spill = max(_LEAST_SPILL, OVERRUN * sampler.study.patch / field.spacing)
                gaps = distances_to(area) - distances_to(~area)
                self._cover(owner, gaps, spill, np.inf, _GUIDE_ROUNDS)
        return field

    def dropped(
        self, field: Field, owner: int, source: Sequence[int], target: Sequence[int], core: float
    ) -> Field:
        """Return the field with all within `core` of `source` in sample `owner` copied to `target`."""
        self._check(field, owner, core)
        sample, spacing = self._samples[owner], field.spacing
        for axis, name in enumerate("xy"):
            whole_number(f"the source's {name}", source[axis], 0, sample.size[axis] - 1)
        kept, rings = drop_rings(field, core)
        node, off_node = np.divmod(np.mod(target, field.period), spacing)
        centre = np.subtract(source, off_node)

        # Lock the nodes whose source would lie outside the sample, or in what it excludes.
        offsets, lines = np.arange(-rings, rings + 1), []
        for axis, count in enumerate(field.owners.shape[::-1]):
            periods, nodes = np.divmod(node[axis] + offsets, count)
            places = centre[axis] + (nodes - node[axis]) * spacing + periods * field.period[axis]
            lines.append((nodes, places, np.clip(places, 0, sample.size[axis] - 1)))
        (columns, xs, near_xs), (rows, ys, near_ys) = lines
        outside = [
            (p < spacing) | (p >= side - spacing)
            for p, side in zip((xs, ys), sample.size, strict=True)
        ]
        barred = outside[0] | outside[1][:, None]
        if sample.excluded is not None:
            left, bottom = max(near_xs[0] - spacing, 0), max(near_ys[0] - spacing, 0)
            part = sample.excluded[
                bottom : near_ys[-1] + spacing + 1, left : near_xs[-1] + spacing + 1
            ]
            grown = touching(np.pad(part, (0, spacing)), (spacing,) * 2, (spacing + 1,) * 2)
            barred = barred | grown[np.ix_(near_ys - bottom, near_xs - left)]
        if barred[rings - kept : rings + kept + 1, rings - kept : rings + kept + 1].all():
            raise PatchfieldError(f"{sample.name}: that part of it is excluded")
        stitcher = self._begin(field.copy(), [])
        stitcher.states[np.ix_(rows, columns)] = barred * LOCKED
        margin = (rings + 1 + _DROP_BEND) * spacing
        # Bending makes features meet, which only those of one sample can.
        same_sample_near = (field.owners[np.ix_(rows, columns)] == owner).any()
        can_bend = bool(same_sample_near) and stitcher.samplers[owner].holds(
            centre, math.ceil(margin)
        )
        bend = _DROP_BEND if can_bend else 0.0
        how = Round(rules=0, tries=1, slide=0, shunned=-1, bend=bend, core=kept)
        stitcher.lay_from(node[None], owner, rings, how, centre[None, None], np.ones((1, 1)))
        return stitcher.field

    def _cover(self, owner: int, gaps: np.ndarray, spill: float, rings: float, rounds: int) -> None:
        """Stitch a sample in where `gaps` are negative, and up to `spill` past that."""
        stitcher, field = self._stitcher, self._stitcher.field
        near = np.flatnonzero(gaps <= spill)
        gaps.flat[near] -= _HOLLOW_SPILL * spill * hollows_at(field, stitcher.samplers, near)
        stitcher.states[:] = LOCKED
        stitcher.states.flat[near] = HOLE * (
            (gaps.flat[near] <= 0) & (field.owners.flat[near] != owner)
        )
        stitcher.hold(np.maximum(gaps, 0))
        widest = RADIUS * stitcher.samplers[owner].study.patch / field.spacing
        rings = max(MIN_RADIUS, min(widest, rings))
        with about(self._samples[owner].name):
            stitcher.fill_holes(-gaps, owner, rings, BEND * rings, rounds, _PAINT_OFFERS)

    def _check(self, field: Field, owner: int, radius: float) -> None:
        whole_number("the sample's number", owner, 0, len(self._samples) - 1)
        if not 0 < radius <= min(field.period) / 2:
            raise PatchfieldError(f"the radius must be from 1 to {min(field.period) // 2}")

    def _begin(self, field: Field, seed: list[int]) -> Stitcher:
        self._stitcher.begin(field, np.random.default_rng([0, *seed]))
        return self._stitcher


def drop_rings(field: Field, core: float) -> tuple[int, int]:
    """How many rings a drop keeps, which covers the blend too; and how many it may take."""
    kept, largest = math.ceil(core / field.spacing) + 3, (min(field.owners.shape) - 3) // 2
    if kept > largest:
        raise PatchfieldError("the radius is too large for this tile")
    return kept, min(round(_DROP_REACH * kept), largest)
