"""Which units can swap places, as they are or in another orientation.

A unit fits a place if it has the place's shape. It is as likely there if units in that
orientation look, on average, like the place's own. That rules out reorienting a roof tile's slope, a printed
motif, a photograph's shadows or the direction of grain, and allows the rest.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.units import MIRROR_X, MIRROR_Y, ORIENTATION_MATRICES, ORIENTATIONS, SWAP
from ..patterns.edges import Edges
from ..patterns.pattern import DIRECTIONS, DOWN, LEFT, Pattern, Shapes

ENOUGH = 24  # units for a place. With so many, more orientations add nothing that can be seen
_SIDE = 16  # of the small picture by which a unit is compared
_GRAIN_SIDE = 4  # of its picture of the grain
_FACE = 0.7  # of a unit's width: the part whose edges are grain, and not its joints
_MOST_UNITS = 24  # of one shape, to compare
SHAPE_SLACK = 1.5  # working texels
_UNLIKE = 0.2  # the mean pictures' squared difference, over the variance between units
_UNSEEN = 0.02  # of a map's variance: smaller differences do not show
_UNLIKE_TONES = 12.0  # the mean tones' squared difference, over what chance would give
_UNLIKE_JOINTS = 0.15  # the squared difference of two units' profiles, over a profile's square
_FEW = 3  # units, below which their mean says little


@dataclass(frozen=True, eq=False)
class _Thumbnails:
    """Small pictures of some units, by what they show: (units, channels, rows, columns)."""

    pictures: dict[str, np.ndarray]
    tones: np.ndarray  # (units, channels), which the pictures are without

    def __getitem__(self, units: np.ndarray) -> "_Thumbnails":
        units = units[:: -(-len(units) // _MOST_UNITS)]
        return _Thumbnails(
            {name: own[units] for name, own in self.pictures.items()}, self.tones[units]
        )

    def oriented(self, orientation: int) -> "_Thumbnails":
        pictures, matrix = {}, ORIENTATION_MATRICES[orientation]
        for name, own in self.pictures.items():
            own = own[
                ..., :: -1 if orientation & MIRROR_Y else 1, :: -1 if orientation & MIRROR_X else 1
            ]
            own = own.swapaxes(2, 3) if orientation & SWAP else own
            if name == "normal":
                own = np.einsum("ab,nayx->nbyx", matrix, own)
            elif name == "grain":
                own = (
                    own
                    * np.array([-1 if orientation & SWAP else 1, matrix.sum(axis=1).prod()])[
                        :, None, None
                    ]
                )
            pictures[name] = own
        return _Thumbnails(pictures, self.tones)


class Interchangeable(NamedTuple):
    groups: np.ndarray  # for each shape
    options: list[np.ndarray]  # for each group (count, 2): units and orientations that may fill it
    tones: np.ndarray  # (units, channels): the mean of each unit's maps

    def without(self, marked: np.ndarray) -> "Interchangeable":
        return self._replace(options=[own[~marked[own[:, 0]]] for own in self.options])


def interchangeable(edges: Edges, pattern: Pattern) -> Interchangeable:
    numbers, count = pattern.shape_numbers, len(pattern.shapes.areas)
    thumbnails, slack = _thumbnails(edges, pattern), SHAPE_SLACK * edges.scale.max()
    if pattern.fixed:
        own_units = [np.array([(unit, 0)]) for unit in range(count)]
        return Interchangeable(np.arange(count), own_units, thumbnails.tones)
    groups = _groups(pattern, thumbnails, slack)
    firsts = np.unique(groups, return_index=True)[1]
    members = [np.flatnonzero(groups[numbers] == group) for group in range(len(firsts))]
    everyone = thumbnails[np.arange(len(numbers))]
    mirrors = [
        _alike(everyone, everyone.oriented(orientation)) and len(numbers) >= _FEW
        for orientation in range(SWAP)
    ]
    options = []
    for shape, own in zip(firsts, members, strict=True):
        found = [(own, 0)]
        for orientation in (
            range(1, ORIENTATIONS) if np.count_nonzero(~pattern.marked[own]) < ENOUGH else ()
        ):
            for other in np.flatnonzero(fitting(pattern.shapes, shape, orientation, slack)[firsts]):
                theirs = members[other]
                if min(len(own), len(theirs)) < _FEW:
                    likely = theirs is own and orientation < SWAP and mirrors[orientation]
                else:
                    likely = _alike(thumbnails[own], thumbnails[theirs].oriented(orientation))
                    likely &= _same_tones(thumbnails[own].tones, thumbnails[theirs].tones, None)
                if likely:
                    found.append((theirs, orientation))
        options.append(
            np.array([(unit, orientation) for units, orientation in found for unit in units])
        )
    return Interchangeable(groups, options, thumbnails.tones)


def with_matching_joints(choice: Interchangeable, pattern: Pattern) -> Interchangeable:
    """Keep only units whose joints look like those of a place's own, so that a joint runs on unchanged.

    A photographed lap shows more of its shadow the higher it is, for one.
    """
    if (profiles := pattern.profiles) is None:
        return choice
    options, usual = [], np.square(profiles).sum(axis=1).mean()
    for own, group in zip(profiles, choice.groups, strict=True):
        units = choice.options[group][:, 0]
        unlike = np.square(profiles - own).sum(axis=1) / usual
        nearest = np.sort(unlike[np.unique(units)])[:_FEW]
        options.append(choice.options[group][unlike[units] <= nearest.max(initial=_UNLIKE_JOINTS)])
    return Interchangeable(np.arange(len(profiles)), options, choice.tones)


def are_copies(edges: Edges, pattern: Pattern, groups: np.ndarray) -> bool:
    """Whether no one could tell one unit of a group from another."""
    thumbnails, own = _thumbnails(edges, pattern), groups[pattern.shape_numbers]
    members = [
        thumbnails[np.flatnonzero(own == group)] for group in np.flatnonzero(np.bincount(own) > 1)
    ]
    variances = [
        sum(p.var(axis=0).sum(axis=0).mean() for name, p in m.pictures.items() if name != "grain")
        + m.tones.var(axis=0).sum()
        for m in members
    ]
    return bool(members) and max(variances) < _UNSEEN / 4


def _groups(pattern: Pattern, thumbnails: _Thumbnails, slack: float) -> np.ndarray:
    numbers = pattern.shape_numbers
    members = [np.flatnonzero(numbers == shape) for shape in range(len(pattern.shapes.areas))]
    several = [thumbnails.tones[own].var(axis=0, ddof=1).sum() for own in members if len(own) > 1]
    groups = np.full(len(members), -1)
    for shape, own in enumerate(members):
        if groups[shape] >= 0:
            continue
        groups[shape] = groups.max() + 1
        for other in np.flatnonzero(fitting(pattern.shapes, shape, 0, slack) & (groups < 0)):
            theirs = members[other]
            if min(len(own), len(theirs)) < 2 or (
                _alike(thumbnails[own], thumbnails[theirs])
                and _same_tones(
                    thumbnails.tones[own], thumbnails.tones[theirs], float(np.mean(several))
                )
            ):
                groups[other], own = groups[shape], np.append(own, theirs)
    return groups


def fitting(shapes: Shapes, shape: int, orientation: int, slack: float) -> np.ndarray:
    """Mark the shapes that match `shape` once they are put in this orientation."""
    directions = np.argmax(DIRECTIONS @ ORIENTATION_MATRICES[orientation].T @ DIRECTIONS.T, axis=1)
    miss = np.abs(shapes.reaches[:, directions] - shapes.reaches[shape])
    slack = max(slack, 0.015 * shapes.sides[shape].min())
    # Corners are the least sure part of an outline.
    allowed = np.where(np.arange(len(DIRECTIONS)) % 4, 2 * slack, slack)
    spare = np.abs(shapes.areas - shapes.areas[shape]) / shapes.sides[shape].sum()
    return (miss <= allowed).all(axis=1) & (spare <= slack)


def _thumbnails(edges: Edges, pattern: Pattern) -> _Thumbnails:
    shares = (np.arange(2 * _SIDE) + 0.5) / (2 * _SIDE)
    low = pattern.centres - pattern.shapes.reaches[pattern.shape_numbers][:, [LEFT, DOWN]]
    x, y = np.moveaxis(
        low[:, None] + shares[:, None] * pattern.shapes.sides[pattern.shape_numbers, None], 2, 0
    )
    # A unit's box holds corners of its neighbours, unless it is an upright rectangle.
    offsets = (
        np.stack(np.meshgrid(shares, shares), axis=-1)[None] * pattern.shapes.sides[:, None, None]
    )
    offsets -= pattern.shapes.reaches[:, None, None][..., [LEFT, DOWN]]
    inside = (offsets @ DIRECTIONS.T <= pattern.shapes.reaches[:, None, None] + 1).all(axis=-1)
    inside = inside[pattern.shape_numbers, None]

    def read(planes: np.ndarray, share: float = 1.0) -> np.ndarray:
        columns, rows = (
            middle[:, None] + share * (v - middle[:, None])
            for v, middle in zip((x, y), pattern.centres.T, strict=True)
        )
        return edges.read(planes, columns[:, None], rows[:, :, None]).swapaxes(0, 1)

    def pooled(values: np.ndarray, side: int) -> np.ndarray:
        return (
            (values * inside)
            .reshape(*values.shape[:2], side, -1, side, 2 * _SIDE // side)
            .mean(axis=(3, 5))
        )

    pictures, tones = {}, []
    for role, planes in edges.maps.items():
        values = read(planes)
        tone = pooled(values, 1) / pooled(np.ones_like(values), 1)
        pictures[role] = pooled(values if role == "normal" else values - tone, _SIDE)
        tones.append(tone[..., 0, 0] * (role != "normal"))
    upright, level, slant = pooled(read(edges.tensor, _FACE), _GRAIN_SIDE).swapaxes(0, 1)
    usual = (upright + level).mean(axis=(1, 2), keepdims=True) + 1e-9
    pictures["grain"] = (
        np.stack([upright - level, 2 * slant], axis=1) / (upright + level + 0.1 * usual)[:, None]
    )
    return _Thumbnails(pictures, np.hstack(tones))


def _alike(one: _Thumbnails, other: _Thumbnails) -> bool:
    """Whether the mean pictures differ by no more than the units' own variety explains."""
    counts = len(one.tones), len(other.tones)
    if min(counts) < 2:
        return False
    for name, own in one.pictures.items():
        theirs = other.pictures[name]
        variances = [pictures.var(axis=0, ddof=1).sum(axis=0) for pictures in (own, theirs)]
        difference = np.square(own.mean(axis=0) - theirs.mean(axis=0)).sum(axis=0)
        difference -= variances[0] / counts[0] + variances[1] / counts[1]
        usual = (variances[0] + variances[1]) / 2
        if (difference / ((usual + usual.mean()) / 2 + _UNSEEN)).mean() > _UNLIKE + 1 / min(counts):
            return False
    return True


def _same_tones(one: np.ndarray, other: np.ndarray, variance: float | None) -> bool:
    if variance is None:
        variance = float(one.var(axis=0, ddof=1).sum() + other.var(axis=0, ddof=1).sum()) / 2
    chance = variance * (1 / len(one) + 1 / len(other))
    return bool(
        np.square(one.mean(axis=0) - other.mean(axis=0)).sum() <= _UNLIKE_TONES * chance + _UNSEEN
    )
