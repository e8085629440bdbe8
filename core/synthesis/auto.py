"""The method `auto`: detectors propose a few candidates, each is laid small, and one judge chooses."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..base.errors import PatchfieldError
from ..base.options import DEFAULT_VARIETY
from ..base.parallel import together
from ..model.sample import Sample
from .judge.verdict import LANDMARK, LINES, NO_CHANCE, SEAMS, Chance, Judge, Verdict
from .patterns.finding import MIN_SIDE, Finder
from .patterns.pattern import Boards, Pattern
from .quilt.styles import Style, lay_grid
from .study.defaults import check_sizes
from .study.features import tiling_axes
from .study.study import Study, is_smooth, study_sample
from .units.making import Floor

ROWS_ACROSS = 4  # of patches that move along an axis, where whole strips are not needed

_GRAIN = 1.35  # the edges one way over those the other way, from which a long quilt is tried
_MOST_PATTERNS = 4
_MOSAIC = 400  # units in a photograph, from which a clean quilt wins: it keeps their groups too
_FEW_UNITS = 4.5  # in a row: fewer are often all light or all dark by chance
_CLEAN = 0.3  # the cost of a fault that is hard to see
_JOINTS = 1.6  # how much more of an edge an outline is than a face, if it is a joint at all

# These costs stand beside the judge's own, for what it cannot see.
_WHOLE_UNITS = -0.55  # patches leave a few bricks of two tones, and units with joints leave none
_NO_JOINTS = 0.35  # outlines cut straight through a weave, where a quilt's cuts go round
_SLIGHTLY = 0.1
_BANDS_REPEAT = 0.25  # for keeping bands in place that may be chance, and not meant to stay
_OPEN_BORDER = 0.5  # along an axis, a photograph's other two borders meet as in plain tiling


class Candidate(NamedTuple):
    way: Style | Floor
    verdict: Verdict
    preference: float

    @property
    def cost(self) -> float:
        return self.verdict.harm + self.verdict.repeat + self.preference

    @property
    def has_joints(self) -> bool:
        return isinstance(self.way, Floor) and (
            self.way.pattern.jointed or self.verdict.joints > _JOINTS
        )


class Trials:
    """The candidates for one sample. Each list has the best first."""

    def __init__(self, sample: Sample, study: Study | None = None) -> None:
        check_sizes(sample.size, None, None)
        self.sample, self._study, self._matching = sample, study, tiling_axes(sample)
        self._judge = Judge(sample, self._matching)
        self.structure = self._judge.structure

    @cached_property
    def study(self) -> Study:
        study = self._study or study_sample(self.sample, None, None, lab=False)
        return replace(study, tiles=self.structure.tiles)

    def of_all(self) -> list[Candidate]:
        # A trim sheet's pieces must stay in their places, so no units are tried for it.
        of_units = list if self.structure.is_trim else self.of_units
        found, floors = together(lambda: self._tried(Style(), 0), of_units)
        return self._with_rivals(found + floors, self._proposed_grids())

    def of_units(self, rows: int | None = None, columns: int | None = None) -> list[Candidate]:
        """Try patterns of units until one is clean, or else all with the given `rows` and `columns`."""
        if min(self.sample.size) < MIN_SIDE:
            return []
        finder = Finder(self.sample, self._matching, has_lines=self.structure.lines.any())
        counted, found = bool(rows or columns), []
        patterns = finder.counted(rows, columns) if counted else finder.patterns()
        for pattern in islice(patterns, None if counted else _MOST_PATTERNS):
            if one := self._tried_floor(Floor(finder.edges, pattern)):
                found.append(one)
                if one.has_joints and one.verdict.faults[SEAMS] < _CLEAN and not counted:
                    break
        return _best_first(found)

    def beats_tiling(self, candidate: Candidate) -> bool:
        """Whether a candidate is no worse than plain tiling.

        A design with lines both ways is meant to repeat, so its lines must stay and harm counts twice.
        """
        if not self.structure.lines.all():
            return candidate.cost <= 1
        verdict = candidate.verdict
        return verdict.faults[LINES] < _CLEAN and candidate.cost + verdict.harm <= 1

    def along(self, axis: int, *, feather: bool = False) -> list[Candidate]:
        """Return the candidates whose patches move along one axis only: in rows, or as whole strips."""
        rows = Style(feather, along=axis, rows=ROWS_ACROSS)
        styles = [(rows, 0.0), (rows._replace(rows=1), _SLIGHTLY)]
        if self.structure.grain > _GRAIN and self.structure.grain_axis == axis:
            styles.append((rows._replace(grain=axis), 0.0))
        return self._with_rivals([], styles)

    def _proposed_grids(self) -> Iterator[tuple[Style, float]]:
        """Yield each style but the plain quilt that may suit the sample, with its cost beforehand."""
        structure = self.structure
        if is_smooth(self.study):
            yield Style(feather=True), -_SLIGHTLY
        grain = structure.grain_axis if structure.grain > _GRAIN else None
        if grain is not None:
            yield Style(grain=grain), 0
            yield Style(feather=True, grain=grain), 2 * _SLIGHTLY  # the eye finds a straight cut
        for axis in np.flatnonzero(structure.lines + structure.bands).tolist():
            meant = structure.tiles[1 - axis] or (structure.tiles[axis] and structure.bands[axis])
            cost = _SLIGHTLY if meant else _OPEN_BORDER
            cost += _BANDS_REPEAT * (1 - max(structure.lines[axis], structure.bands[axis]))
            yield Style(along=axis, rows=ROWS_ACROSS), cost
            if axis == grain:
                yield Style(feather=True, grain=grain, along=axis, rows=ROWS_ACROSS), cost
            if structure.lines[1 - axis] or structure.landmark:  # rows would cut across those
                yield Style(along=axis), cost + _SLIGHTLY

    def _with_rivals(
        self, found: list[Candidate], styles: Iterable[tuple[Style, float]]
    ) -> list[Candidate]:
        """Add to `found` a trial of each style that could be clearly better than the best so far."""
        for style, preference in styles:
            if all(preference + _SLIGHTLY < other.cost for other in found):
                found += self._tried(style, preference)
        return _best_first(found)

    def _tried(self, style: Style, preference: float) -> list[Candidate]:
        try:
            grid = lay_grid(self.study, style, None, DEFAULT_VARIETY, 0, trial=True)
        except PatchfieldError:  # the exclusion leaves it no room
            return []
        return [Candidate(style, self._judge.verdict(grid), preference)]

    def _tried_floor(self, floor: Floor) -> Candidate | None:
        if (tables := floor.trial()) is None:
            return None
        verdict = self._judge.verdict(tables, self._chance_in(floor.pattern))
        one = Candidate(floor, verdict, _WHOLE_UNITS)
        if not floor.pattern.jointed:
            return one._replace(preference=-_SLIGHTLY if one.has_joints else _NO_JOINTS)
        if len(floor.pattern.centres) > _MOSAIC and not all(self._matching):
            return one._replace(preference=_SLIGHTLY)
        share = floor.pattern.shapes.areas.max() / np.prod(self.sample.size)
        if self.structure.landmark_share < (1 + _SLIGHTLY) * share:  # one dark board moves whole
            one.verdict.faults[LANDMARK] = 0.0
        return one

    def _chance_in(self, pattern: Pattern) -> Chance:
        """Say which bands and lines a floor has only by chance.

        Every floor has straight joints, so they do not make a faint band meant. Nor is a row of three dark
        slabs a band. The ends of a few boards that happen to meet are no line, but straight edges across
        every course are, like the rails on a track's sleepers.
        A sample that does not tile one way is a strip or a photograph, whose bands may well be meant.
        """
        if not (pattern.jointed and all(self.structure.tiles)):
            return NO_CHANCE
        sides = np.median(pattern.shapes.sides[pattern.shape_numbers], axis=0)
        few = np.divide(self.sample.size, sides) < _FEW_UNITS
        across, up = (few | ~self.structure.has_strong_bands).tolist()
        course = int(pattern.upright)
        laid_anew = isinstance(pattern.layout, Boards) and pattern.layout.anew
        loose_ends = laid_anew and few[course] and not self.structure.has_straight_edges[1 - course]
        return Chance((across, up), (loose_ends and course == 1, loose_ends and course == 0))


def _best_first(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.cost)
