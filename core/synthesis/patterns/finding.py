"""The patterns that a sample may have, the likeliest first."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...model.sample import Sample
from .by_courses import Coursing, View, counted_patterns, find_coursings, views_of
from .by_lattices import lattice_patterns, lattices_of, slab_pattern
from .courses import Lines, find_lines
from .edges import find_edges
from .lattices import Lattice
from .pattern import Pattern

MIN_SIDE = 48  # of a sample. A smaller one has no room for two units and the joint between them

_STRAIGHT = 3.0  # the evidence for a straight joint, such as slabs have
_SHARP = 1.8  # its edge over those close beside it
_FEW_CELLS = 4  # a picture that was mixed with its shifted self, to make it tile, has so many
_BORDER = 8  # working texels along a photograph's border, where its edge passes for a joint


class Finder:
    """The search for a sample's patterns, each part of which runs only when it is needed.

    `wraps` says whether the sample's borders match along x and y, and `has_lines` whether any straight
    line runs right across it.
    """

    def __init__(self, sample: Sample, wraps: tuple[bool, bool], *, has_lines: bool) -> None:
        self._has_lines = has_lines
        self.edges, self._wraps, self._excluded = find_edges(sample), wraps, sample.excluded

    def patterns(self) -> Iterator[Pattern]:
        # Boards of one length have a lattice along their courses, but look better laid anew.
        sure = [s for s in self._lattices if s.sure and not self._is_along_courses(s)]
        yield from lattice_patterns(self.edges, sure, self._wraps, self._excluded)
        # Some joints between slabs run right across by chance, and look like a few uneven courses.
        # Slabs of mixed sizes on a grid can pass for even courses, so a sure lattice overrules those.
        coursed = not sure and self._coursings and self._coursings[0].is_even
        slabs_first = not coursed and self._slabs is not None and _mostly_shared(self._slabs)
        if slabs_first and self._slabs:
            yield self._slabs
        for coursing in self._coursings:
            yield from coursing.with_ends()
        others = [s for s in self._lattices if s.periodic and s not in sure]
        yield from lattice_patterns(self.edges, others, self._wraps, self._excluded)
        if not slabs_first and self._slabs:
            yield self._slabs
        for coursing in self._coursings:
            yield from coursing.without_ends()

    def counted(self, rows: int | None, columns: int | None) -> Iterator[Pattern]:
        """Return the patterns that have so many units up and across the sample."""
        found = list(counted_patterns(self._views, rows, columns))
        # A photograph has fewer whole units than were counted, but a wrong reading has fewer still.
        most = (
            max((len(pattern.centres) for pattern in found), default=0) if rows and columns else 0
        )
        return (pattern for pattern in found if 2 * len(pattern.centres) > most)

    @cached_property
    def _lattices(self) -> list[Lattice]:
        largest = np.inf if self._has_lines else np.prod(self.edges.size) / (_FEW_CELLS + 0.5)
        return [s for s in lattices_of(self.edges, self._wraps) if s.area < largest]

    @cached_property
    def _lines(self) -> list[Lines]:
        """The evidence for level lines, and that for upright ones."""
        return [find_lines(self.edges, axis) for axis in (1, 0)]

    @cached_property
    def _views(self) -> list[View]:
        return views_of(self.edges, self._lines, self._wraps, self._excluded)

    @cached_property
    def _coursings(self) -> list[Coursing]:
        return find_coursings(self._views)

    @cached_property
    def _slabs(self) -> Pattern | None:
        # It may tile though its borders differ, if a border is an edge only along a part.
        periodic = [
            wraps or lines.whole[[0, -1]].max() < _STRAIGHT
            for lines, wraps in zip(self._lines, self._wraps[::-1], strict=True)
        ]
        return (
            slab_pattern(self.edges, self._excluded) if self._is_ruled and all(periodic) else None
        )

    @property
    def _is_ruled(self) -> bool:
        """Whether the sample has straight joints both ways."""
        return all(map(_has_joint, self._lines, self._wraps[::-1]))

    def _is_along_courses(self, lattice: Lattice) -> bool:
        """Whether a lattice's shifts are all level, or all upright."""
        spans = np.divide((lattice.width, lattice.height), self.edges.size) > 0.9
        return bool(spans[1] or (spans[0] and lattice.rows == 1))


def _has_joint(lines: Lines, wraps: bool) -> bool:
    """Whether any line is a straight joint.

    Large stones line up for a stretch by chance, but their edges are not sharp on average.
    """
    inner = slice(None) if wraps else slice(_BORDER, -_BORDER)
    return bool(((lines.part > _STRAIGHT) & (lines.mean > _SHARP))[inner].any())


def _mostly_shared(pattern: Pattern) -> bool:
    """Whether most units have the size of some other."""
    sides = np.sort(pattern.shapes.sides, axis=1)
    alike = np.abs(sides[:, None] / sides - 1).max(axis=2) < 0.04
    return bool(np.mean(alike.sum(axis=1) > 2) > 0.7)
