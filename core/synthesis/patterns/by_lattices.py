"""The patterns that a sample's lattices suggest, and that of slabs which have none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .cell import Cell
from .edges import Edges
from .lattices import Lattice, find_lattices
from .outlines import clarity, find_outlines, is_printed, joint_strength
from .pattern import Pattern
from .repeating import repeating_pattern
from .ruled import ruled_outlines

_CLEAR_JOINTS = 1.8  # the joints' edges over a face's. Fainter ones lead a watershed astray
_CROSSWISE = 0.08  # variance in the grain's direction over a cell, from which it marks out units
_GRAIN_PATCH = 16  # points along a side of the squares over which that direction is taken
_SEAM = 1.6  # the edges along a sample's border, over their like elsewhere, if it does not tile
_BETTER = 1.1  # prominence of a coarser lattice that is worth trying, over one that failed
_MOST_TRIES = 2
_RECTANGLES = 0.9  # the share of their boxes that slabs fill


def lattices_of(edges: Edges, wraps: tuple[bool, bool]) -> list[Lattice]:
    """Return the sample's likely lattices, finest first."""
    periodic, found = find_lattices(edges, tiles=all(wraps))
    # A joint along the border of a sample that tiles looks like a photograph's edge.
    found = [_periodic(lattice, periodic) for lattice in found]
    best, best_periodic = (max((s.prominence for s in own), default=0) for own in (found, periodic))
    return found if 2 * best > best_periodic else periodic


def _periodic(lattice: Lattice, periodic: list[Lattice]) -> Lattice:
    """Return the lattice's equal among the `periodic` ones if that fits as well, or else the lattice."""
    for other in periodic:
        times = lattice.basis @ lattice.to_sample @ np.linalg.inv(other.basis)
        same = (
            np.abs(times - np.rint(times)).max() < 0.1 and abs(lattice.area / other.area - 1) < 0.05
        )
        if same and other.prominence > 0.95 * lattice.prominence:
            return other
    return lattice


def lattice_patterns(
    edges: Edges, lattices: list[Lattice], wraps: tuple[bool, bool], excluded: np.ndarray | None
) -> Iterator[Pattern]:
    """Yield the patterns of some lattices. The caller asks for another only if the last has failed."""
    failed, tries = 0.0, 0
    for lattice in lattices:
        if lattice.prominence < _BETTER * failed or tries == _MOST_TRIES:
            continue
        failed, tries, cell = lattice.prominence, tries + 1, Cell(edges, lattice)
        strength = joint_strength(cell)
        regions = find_outlines(cell, strength)
        printed = lattice.sure and regions is not None and is_printed(regions, strength)
        clear = regions is not None and clarity(regions, strength) >= _CLEAR_JOINTS
        if printed or not clear:
            regions = ruled_outlines(cell, printed=printed)
        faces_wrap = _wraps_between_joints(cell, wraps)
        if regions and (pattern := repeating_pattern(regions, strength, faces_wrap, excluded)):
            yield replace(pattern, jointed=printed or clear or _is_crosswise(cell))
        if not clear:  # a coarser one has fewer copies, in which joints are fainter still
            return


def slab_pattern(edges: Edges, excluded: np.ndarray | None) -> Pattern | None:
    """Find rectangles of mixed sizes in a sample that tiles, taking the whole sample as one cell."""
    cell = Cell(edges, Lattice(*edges.size, 0, 1, periodic=True))
    strength = joint_strength(cell)
    regions = find_outlines(cell, strength)
    if regions is None or len(regions.areas) < 2 or clarity(regions, strength) < _CLEAR_JOINTS:
        return None
    if (pattern := repeating_pattern(regions, strength, (True, True), excluded)) is None:
        return None
    filled = pattern.shapes.areas / pattern.shapes.sides.prod(axis=1)
    return replace(pattern, jointed=True) if np.quantile(filled, 0.2) > _RECTANGLES else None


def _wraps_between_joints(cell: Cell, wraps: tuple[bool, bool]) -> tuple[bool, bool]:
    """Whether the faces run on over the sample's borders."""
    if not cell.lattice.periodic or all(wraps):
        return wraps
    edges, found, means = cell.edges, [], cell.mean(cell.edges.strength)
    for axis in (0, 1):
        along = (np.arange(edges.shape[axis]) + 0.5) * edges.scale[1 - axis]
        border = (0 * along, along) if axis == 0 else (along, 0 * along)
        own, usual = edges.read(edges.strength, *border), means[cell.points_at(*border)[0]]
        faces = usual <= np.median(usual)
        found.append(wraps[axis] or bool(own[faces].mean() < _SEAM * usual[faces].mean()))
    return found[0], found[1]


def _is_crosswise(cell: Cell) -> bool:
    """Whether the grain runs one way in some parts of the cell and across in others, as in parquet."""
    upright, level, slant = cell.tensor
    parts = cell.y // _GRAIN_PATCH * cell.columns + cell.x // _GRAIN_PATCH
    upright, level, slant = (
        np.bincount(parts, values)[parts] for values in (upright, level, slant)
    )
    directions = np.stack([upright - level, 2 * slant]) / (upright + level + 1e-9)
    return bool(directions.var(axis=1).sum() > _CROSSWISE)
