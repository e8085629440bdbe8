"""The method `units`: lay the sample's own pattern without end, and fill each place with a whole unit.

It is the scheme of Kolář, Chalmers and Debattista, with the joints as the repeating tile and the units
as its interchangeable patches.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...base.errors import PatchfieldError
from ...model.units import MAX_PLACES, Units
from ..patterns.edges import Edges
from ..patterns.pattern import Pattern, Repeat
from .arranging import arranged
from .courses import lay_anew, lay_as_found
from .describing import cut_units_error, describe
from .interchangeable import Interchangeable, are_copies, interchangeable, with_matching_joints
from .joints import Joints
from .repeats import lay_repeats
from .rims import with_rims

ONLY_TONE = "Its units are copies of each other, so it repeats. Tone (--tone) would vary them"
_PROBES = 256  # units from which the distances to neighbours are measured
_FEW_CHOICES = 3  # for a place on average: with fewer, the repeat shows


class Floor:
    """A pattern that was found, and which of its units may fill each place."""

    def __init__(self, edges: Edges, pattern: Pattern) -> None:
        self.pattern, self._edges = pattern, edges
        self._interchangeable = interchangeable(edges, pattern)

    @cached_property
    def description(self) -> str:
        return describe(self._edges, self.pattern)

    @property
    def counted(self) -> list[int] | None:
        """The rows and the columns of the sample, if its units lie in such."""
        centres = self.pattern.centres
        sides = np.median(self.pattern.shapes.sides[self.pattern.shape_numbers], axis=0)
        # Outlines overlap a little, so the distances between neighbours give truer counts than their sides.
        offsets = centres - centres[:_PROBES, None]
        counts = []
        for axis in (1, 0):
            ahead, beside = offsets[..., axis], np.abs(offsets[..., 1 - axis])
            follows = (ahead > sides[axis] / 2) & (beside < (0.3, 0.75)[axis] * sides[1 - axis])
            gaps = np.where(follows, ahead, np.inf).min(axis=1)
            gap = np.median(gaps[np.isfinite(gaps)]) if follows.any() else sides[axis]
            counts.append(max(1, round(self._edges.size[axis] / gap)))
        rows, columns = counts
        # A photograph's edges cut some, which are not among the units.
        return [rows, columns] if 0.85 <= rows * columns / len(self.pattern.centres) < 3 else None

    def trial(self) -> Units | None:
        """Lay a trial with a fixed seed and nothing excluded, so that neither changes what is found."""
        rng = np.random.default_rng(0)
        if (joints := _lay_joints(self.pattern, None, rng)) is None:
            return None
        size = self._edges.size
        return arranged(self.pattern, joints, self._interchangeable, size, rng, trial=True)

    def lay(self, seed: int, tile: tuple[int, int] | None, tone: float) -> tuple[Units, list[str]]:
        """Lay the floor. Return its tables, and what the artist should know of them."""
        pattern, rng = self.pattern, np.random.default_rng(seed % 2**64)
        if pattern.marked.all():
            raise PatchfieldError(f"the excluded area touches all of its {self.description}")
        if (joints := _lay_joints(pattern, tile, rng)) is None:
            if tile is None:
                raise PatchfieldError("the excluded area leaves too few units to fill its courses")
            raise cut_units_error(pattern.steps, tile)
        choice = with_matching_joints(self._interchangeable.without(pattern.marked), pattern)
        if not _counts(choice, joints).all():
            raise PatchfieldError("the excluded area touches every unit of one shape")
        units = arranged(
            pattern, joints, choice, self._edges.size, rng, period=tile, toned=tone > 0
        )
        if units is None:
            raise PatchfieldError(
                f"a tile may hold {MAX_PLACES} units, and one of that size holds more"
            )
        notes = [pattern.note, self._why_it_repeats(choice, joints, tone)]
        return replace(with_rims(units, self._edges), tone=tone), list(filter(None, notes))

    def _why_it_repeats(self, choice: Interchangeable, joints: Joints, tone: float) -> str:
        pattern = self.pattern
        if are_copies(self._edges, pattern, self._interchangeable.groups):
            return "" if tone else ONLY_TONE
        anew = len(joints.shapes) > 2 * len(pattern.centres)
        if anew or pattern.fixed or np.median(_counts(choice, joints)) >= _FEW_CHOICES:
            return ""
        return "Few of its units can swap places or turn, so it repeats much as plain tiling does"


def _lay_joints(
    pattern: Pattern, period: tuple[int, int] | None, rng: np.random.Generator
) -> Joints | None:
    """Lay one tile of joints that divides any given `period`, or return None if there is no such tile."""
    layout, steps = pattern.layout, pattern.steps
    if isinstance(layout, Repeat):
        return lay_repeats(layout, np.array(steps), period)
    if pattern.upright:
        period, steps = period and period[::-1], steps[::-1]
    if layout.anew:
        joints = lay_anew(layout, pattern.fixed, period, rng)
    else:
        joints = lay_as_found(layout, steps, period)
    return joints.transposed() if joints and pattern.upright else joints


def _counts(choice: Interchangeable, joints: Joints) -> np.ndarray:
    """How many units and orientations each place may have."""
    return np.array([len(own) for own in choice.options])[choice.groups[joints.shapes]]
