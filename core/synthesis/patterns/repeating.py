"""The pattern of a sample whose cell repeats: bonds, grids, herringbone, or the whole sample once."""

import math
from collections.abc import Iterator

import numpy as np

from ...base.masks import stretched, touching
from ...base.reducing import smoothed
from .cell import Cell
from .lattices import shifts_within
from .outlines import inner_points
from .pattern import DIRECTIONS, Design, Pattern, Repeat, Shapes
from .regions import Regions

_MOST_COLOURS = 16  # in a design such as a chessboard's, unless it is of whole rows or columns
_BY_CHANCE = 0.004  # the odds at which units of random tones may pass for such a design
_DESIGN = 0.35  # the most of the variance between units that a design may leave unexplained
# The least variance that matters, in tone and in the grain's direction.
_VISIBLE = 0.02**2, 0.15**2
_STRAY = 0.05  # of a unit's short side: how far it may lie from where the pattern has it
_SURE_GAIN = 1.15  # in the strength of its joints, for a unit to count as astray
_INEXACT = 0.3  # the share of units that stray in a pattern that is bent, or laid by hand
_ON_JOINTS = 0.9  # the quantile of the edges' strength from which a point is on a joint
_JOINT_PROBES = 192  # points on its joints, by which a unit is found
_JOINT_MARGIN = 5  # how many points outside it they may lie


def repeating_pattern(
    regions: Regions, strength: np.ndarray, wraps: tuple[bool, bool], excluded: np.ndarray | None
) -> Pattern | None:
    """Return the pattern whose units are these regions, or None if some place has no whole unit."""
    cell, count = regions.cell, len(regions.areas)
    members = np.split(np.argsort(regions.numbers, kind="stable"), np.cumsum(regions.areas)[:-1])
    points = [regions.positions[own] for own in members]
    middles = np.array([own.mean(axis=0) for own in points])
    copies = [_whole_copies(cell, own, wraps) for own in points]
    design = _design(cell, inner_points(regions, 128), copies)
    colours = design.across * design.up
    numbers = np.concatenate([n * colours + design.colours(own) for n, own in enumerate(copies)])
    if len(np.unique(numbers)) < count * colours:
        return None

    reaches = [
        _reaches(own - middle, cell.step) for own, middle in zip(points, middles, strict=True)
    ]
    shapes = Shapes(
        np.repeat(reaches, colours, axis=0), np.repeat(regions.areas * cell.step.prod(), colours)
    )
    ridges, near = smoothed(cell.edges.strength), _near_excluded(cell, excluded)
    on_joints = cell.positions[strength >= np.quantile(strength, _ON_JOINTS)]
    centres, marked = [], []
    for number, own in enumerate(points):
        joints = middles[number] + _near(cell, on_joints - middles[number], reaches[number])
        reach = _STRAY * shapes.sides[number * colours].min()
        astray = _astray(cell, ridges, joints, copies[number], reach)
        centres.append(cell.in_sample(middles[[number]], copies[number])[:, 0] + astray)
        marked.append(np.zeros(len(astray), bool))
        if near is not None:
            x, y = np.moveaxis(cell.in_sample(own, copies[number]) + astray[:, None], 2, 0)
            marked[-1] |= cell.edges.read(near, x, y).any(axis=1)
    steps = _design_period(cell, design)
    layout = Repeat(regions, middles, design)
    return Pattern(
        np.vstack(centres), numbers, shapes, np.concatenate(marked), layout, (steps[0], steps[1])
    )


def _reaches(offsets: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Return a unit's reach in each direction, without its last few points, so a nick does not count."""
    distances = DIRECTIONS.astype(np.float32) @ offsets.T.astype(np.float32)
    rank = len(offsets) - 1 - min(len(offsets) // 500, 40)
    return np.partition(distances, rank, axis=1)[:, rank] + np.abs(DIRECTIONS) @ step / 2


def _whole_copies(cell: Cell, points: np.ndarray, wraps: tuple[bool, bool]) -> np.ndarray:
    low, high = points.min(axis=0), points.max(axis=0)
    copies = cell.copies(low, high)
    if not cell.lattice.periodic:
        return copies
    size, slack = np.array(cell.edges.size), 2 * cell.step  # for a joint on the sample's edge
    first, last = np.moveaxis(cell.in_sample(np.array([low, high]), copies), 1, 0)
    return copies[(((first > -slack) & (last < size + slack)) | wraps).all(axis=1)]


def _near_excluded(cell: Cell, excluded: np.ndarray | None) -> np.ndarray | None:
    """Return the excluded area with a margin, since a unit may fill a place that is a little larger."""
    if excluded is None:
        return None
    margin = 2 + math.ceil((cell.step / cell.edges.scale).max())
    return touching(stretched(excluded, cell.edges.shape[::-1]), (margin,) * 2, (margin + 1,) * 2)


def _near(cell: Cell, offsets: np.ndarray, reaches: np.ndarray) -> np.ndarray:
    """Some of the cell's points and their copies that lie in a unit or just outside it, from its centre."""
    basis, margin = cell.lattice.basis, _JOINT_MARGIN * cell.step.max()
    offsets = offsets[:: -(-len(offsets) // (16 * _JOINT_PROBES))]
    limit = reaches.max() + margin
    shifts = shifts_within(basis, -limit - offsets.max(axis=0), limit - offsets.min(axis=0)) @ basis
    points = (offsets + shifts[:, None]).reshape(-1, 2)
    points = points[(np.abs(points) <= limit).all(axis=1)]
    points = points[(points @ DIRECTIONS.T <= reaches + margin).all(axis=1)]
    return points[:: -(-len(points) // _JOINT_PROBES)] if len(points) else np.zeros((1, 2))


def _astray(
    cell: Cell, ridges: np.ndarray, joints: np.ndarray, copies: np.ndarray, reach: float
) -> np.ndarray:
    """Return the shift from where the pattern has each unit to where its joints are, as (copies, 2)."""
    places, found = cell.in_sample(joints, copies), np.zeros((len(copies), 2))

    def fit(shifts: np.ndarray) -> np.ndarray:
        return cell.edges.read(ridges, *np.moveaxis(places + shifts[:, None], 2, 0)).mean(axis=1)

    best = in_place = fit(found)
    steps = int(reach / cell.edges.scale.max())
    for axis in (0, 1, 0):
        start = found.copy()
        for step in range(-steps, steps + 1):
            start[:, axis] = step * cell.edges.scale[axis]
            tried = fit(start)
            better = tried > best
            found[better], best = start[better], np.maximum(best, tried)
    strays = best > _SURE_GAIN * in_place
    # In an exact pattern, the few that seem to stray have only met a line of grain.
    return found * (strays & (strays.mean() > _INEXACT))[:, None]


def _design(cell: Cell, probes: np.ndarray, copies: list[np.ndarray]) -> Design:
    """Return the simplest design that explains the units' tones and the direction of their grain."""
    edges, owners = cell.edges, np.repeat(np.arange(len(copies)), [len(own) for own in copies])
    x, y = np.moveaxis(
        np.vstack([cell.in_sample(*pair) for pair in zip(probes, copies, strict=True)]), 2, 0
    )
    upright, level, slant = edges.read(edges.tensor, x, y).mean(axis=2)
    grain = np.stack([upright - level, 2 * slant]) / (upright + level + 1e-9)
    tones = [
        edges.read(planes, x, y).mean(axis=2) * edges.spreads[role]
        for role, planes in edges.maps.items()
    ]
    traits, every = [np.vstack(tones), grain], np.vstack(copies)

    def unexplained(design: Design) -> tuple[np.ndarray, int]:
        groups = owners * design.across * design.up + design.colours(every)
        counts = np.bincount(groups)
        freedom = len(groups) - int(np.count_nonzero(counts))
        left = [
            sum(
                row @ row - np.square(np.bincount(groups, row)) @ (1 / np.maximum(counts, 1))
                for row in rows
            )
            for rows in (trait.astype(np.float64) for trait in traits)
        ]
        return np.array(left) / max(freedom, 1), freedom

    chosen, left = Design(), unexplained(Design())[0]
    for design in _designs(cell, len(every) // len(copies) // 2):
        variances, freedom = unexplained(design)
        shifts = np.array([(design.across, 0), (design.stagger, design.up)])
        bar = min(_DESIGN, _BY_CHANCE ** (2 / freedom)) if freedom > 1 else 0
        if ((variances < bar * left) & (left > _VISIBLE)).any() and not chosen.colours(
            shifts
        ).any():
            chosen, left = design, variances
    return chosen


def _designs(cell: Cell, most: int) -> Iterator[Design]:
    """Yield the possible designs, fewer colours first. In a periodic sample they must be periodic too."""
    lattice = cell.lattice
    sides = np.rint(np.diag(cell.edges.size) @ np.linalg.inv(lattice.basis)).astype(int)
    for colours in range(2, min(most, 4 * _MOST_COLOURS) + 1):
        for across in (n for n in range(1, colours + 1) if colours % n == 0):
            for stagger in range(across):
                design = Design(across, colours // across, stagger)
                stripes = across == 1 or (across == colours and stagger == 0)
                periodic = not (lattice.periodic and design.colours(sides).any())
                if periodic and (stripes or colours <= _MOST_COLOURS):
                    yield design


def _design_period(cell: Cell, design: Design) -> np.ndarray:
    period = cell.lattice.period
    sides = np.rint(np.diag(period) @ np.linalg.inv(cell.lattice.basis)).astype(int)
    times = np.arange(1, design.across * design.up + 1)
    return period * [times[design.colours(times[:, None] * side) == 0][0] for side in sides]
