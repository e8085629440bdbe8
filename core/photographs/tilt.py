"""Finding a photograph's tilt and perspective from the lines of its pattern.

Parallel lines meet on the horizon, and even spacing shrinks towards it. Each such measure is one
equation for the horizon, weighted by its error. The lines' angles then give the tilt.
"""

from dataclasses import dataclass
from itertools import combinations
from math import degrees

import numpy as np

from .line_directions import Direction, Edges, find_directions, find_edges
from .line_fits import Fit, fit_slopes, fit_spacing, levelled

_COARSE, _FINE = 256, 640  # working pixels a side
_PROMINENT = 1.55  # natural surfaces stay below this, and below `_STRAIGHT`
_STRAIGHT = 2.4
_SHORT = 1.5  # the straightness of joints that cross a single course
_PIECES = (1, 3, 8)  # that lines are cut into, to suit long ones and short ones
_ROUNDS = 3
_SURE = 3.5  # standard errors
_ROUGH_ANGLE, _ROUGH_KEYSTONE = np.radians(0.2), 0.015  # errors that true joints stay well below
_VAGUE = np.radians(0.5)  # lines with a larger error are chance
_USUAL_SKEW = np.radians(0.8)  # of a weave or a bond that is seen square on
_DIAGONAL = np.radians(30)  # lines further from level and upright are meant to slant
_USUAL_SHEAR = np.radians(1.5)  # that perspective adds
_USUAL_KEYSTONE = 0.2


@dataclass(frozen=True, eq=False)
class Slant:
    """A photograph's tilt and perspective.

    A point P of the surface lies at `axes @ P / (1 + horizon @ axes @ P)` in the picture, measured from its
    centre in units of its mean side.
    """

    axes: np.ndarray  # columns: where level and upright point at the centre
    horizon: np.ndarray
    tilt: float  # in degrees, anticlockwise
    sure_tilt: float  # the larger rotation of the two axes, if it is beyond doubt, or else 0
    sure_keystone: float  # the part of the keystone that is beyond doubt
    is_whole: bool  # whether the lines told the perspective both ways

    @property
    def keystone(self) -> float:
        """By what share the pattern is larger at one side than at the opposite one."""
        return float(np.hypot(*self.horizon))


@dataclass(frozen=True, eq=False)
class _Lines:
    """The measures of the lines that run in one direction."""

    angle: float
    error: float
    straightness: float
    equations: list[tuple[np.ndarray, float, float]]  # way, `horizon @ way`, and its error


def find_slant(pixels: np.ndarray, unseen: np.ndarray | None) -> Slant | None:
    """Measure a picture's tilt and perspective, or return None if it has no straight lines."""
    coarse, fine = (find_edges(pixels, unseen, side) for side in (_COARSE, _FINE))
    if coarse is None or fine is None:
        return None
    # Soft lines show best in the small picture, and thin ones in the large.
    for edges in (coarse, fine):
        if found := _rough_lines(edges, _prominent(edges), _PIECES, spacing=False):
            break
    else:
        return None
    horizon = _horizon(found)[0]
    for _ in range(_ROUNDS):
        angles = [lines.angle for lines in found]
        again = (_best_measure((coarse, fine), angle, horizon) for angle in angles)
        found = [new or old for new, old in zip(again, found, strict=True)]
        horizon = _horizon(found)[0]
    if len(found) == 1 and (crossing := _short_joints(fine, found[0], horizon)):
        found.append(crossing)
    return _slant(found)


def glance_at_slant(pixels: np.ndarray, unseen: np.ndarray | None) -> Slant | None:
    """Estimate `find_slant`'s result in a few milliseconds: enough to tell whether there is any slant."""
    if (edges := find_edges(pixels, unseen, _COARSE)) is None:
        return None
    directions, found = _prominent(edges), list[_Lines]()
    while directions and not found:
        found = _rough_lines(edges, [directions.pop(0)], _PIECES[:2], spacing=True)
    if not found:
        return None
    # Other directions tell a slanting pattern from a tilted one, and what the spacing did not.
    if abs(_off_axis(found[0].angle)) < np.radians(1):
        is_whole = _horizon(found)[2]
        directions = [one for one in directions if one.fan and not is_whole][:1]
    return _slant(found + _rough_lines(edges, directions, _PIECES[:2], spacing=False))


def _prominent(edges: Edges) -> list[Direction]:
    return [one for one in find_directions(edges) if one.prominence > _PROMINENT]


def _rough_lines(
    edges: Edges, directions: list[Direction], pieces: tuple[int, ...], *, spacing: bool
) -> list[_Lines]:
    found = (
        _measure(edges, one.angle, one.fan * _way(one.angle), pieces, _STRAIGHT, spacing=spacing)
        for one in directions
    )
    return [lines for lines in found if lines and lines.error < _VAGUE]


def _best_measure(pictures: tuple[Edges, ...], angle: float, horizon: np.ndarray) -> _Lines | None:
    found = (
        _measure(edges, angle, horizon, _PIECES, _STRAIGHT, spacing=True) for edges in pictures
    )
    return min(filter(None, found), key=lambda lines: lines.error, default=None)


def _measure(
    edges: Edges,
    angle: float,
    horizon: np.ndarray,
    pieces: tuple[int, ...],
    least: float,
    *,
    spacing: bool,
) -> _Lines | None:
    """Measure lines from a guess at their angle and the horizon; None if less straight than `least`."""
    lines = levelled(edges, angle, horizon)
    fits: list[tuple[Fit, float]] = []
    for count in pieces:
        fit, straightness = fit_slopes(lines, count)
        if fit and straightness > least:
            fits.append((fit, straightness))
    if not fits:
        return None
    fit, straightness = min(fits, key=lambda pair: pair[0].change_error)
    along, across = _way(angle), _way(angle + np.pi / 2)
    equations = [(along, horizon @ along - fit.change, fit.change_error)]
    if spacing and straightness > _STRAIGHT and (drift := fit_spacing(lines, fit)):
        equations.append((across, horizon @ across - drift[0], _wary(drift[1], _ROUGH_KEYSTONE)))
    return _Lines(
        angle + fit.middle, _wary(fit.middle_error, _ROUGH_ANGLE), straightness, equations
    )


def _short_joints(edges: Edges, courses: _Lines, horizon: np.ndarray) -> _Lines | None:
    """Measure the ends of bricks or boards, which are too short to stand out unless they are looked for."""
    angle, lines = courses.angle + np.pi / 2, None
    for _ in range(_ROUNDS):
        if lines := _measure(edges, angle, horizon, _PIECES[-1:], 0, spacing=False):
            angle, horizon = lines.angle, _horizon([courses, lines])[0]
    return lines if lines and lines.straightness > _SHORT else None


def _horizon(found: list[_Lines]) -> tuple[np.ndarray, float, bool]:
    """Fit the horizon by least squares, leaving out a part that is in doubt.

    Also return how much of it is beyond doubt, and whether both of its parts were measured.
    """
    ways, values, errors = (
        np.array(column)
        for column in zip(*(row for lines in found for row in lines.equations), strict=True)
    )
    weights = errors**-2.0
    for _ in range(3):
        normal = (ways.T * weights) @ ways + np.eye(2) / _USUAL_KEYSTONE**2
        horizon = np.linalg.solve(normal, (ways.T * weights) @ values)
        weights = 1 / (errors**2 + ((ways @ horizon - values) / _SURE) ** 2)
    certainties, axes = np.linalg.eigh(normal)
    parts, doubts = horizon @ axes, certainties**-0.5
    sureness = np.abs(parts) / [_wary(doubt, _ROUGH_KEYSTONE) for doubt in doubts]
    sure = parts * (sureness > _SURE)
    kept = parts * ((sureness > 2) | (doubts < _ROUGH_KEYSTONE / 2))
    return axes @ kept, float(np.hypot(*sure)), bool(doubts.max() < _ROUGH_KEYSTONE)


def _wary(error: float, rough: float) -> float:
    """Enlarge a large error: lines that agree only roughly, like saw marks, may well be off all together."""
    return error * (1 + error / rough)


def _slant(found: list[_Lines]) -> Slant:
    horizon, sure_keystone, is_whole = _horizon(found)
    # Seen from aside, a right angle opens up, but only so far.
    rotations = _rotations(found, np.radians(4) + 0.6 * np.hypot(*horizon))
    (level, _), (upright, _) = rotations
    axes = np.stack([_way(level), _way(upright + np.pi / 2)], axis=1)
    (tilt, error), (other, other_error) = sorted(rotations, key=lambda pair: pair[1])
    sure = max(
        abs(tilt) if abs(tilt) > _SURE * error else 0.0,
        abs(other) if abs(other) > _SURE * other_error + _USUAL_SKEW else 0.0,
    )
    return Slant(axes, horizon, degrees(tilt), degrees(sure), sure_keystone, is_whole)


def _rotations(found: list[_Lines], most_shear: float) -> list[tuple[float, float]]:
    """How far the surface's level and its upright are rotated, each with its error."""
    pairs = sorted(combinations(found, 2), key=lambda pair: pair[0].error + pair[1].error)
    square = [
        (one, other)
        for one, other in pairs
        if abs(np.cos(one.angle - other.angle)) < np.sin(most_shear)
    ]
    for one, other in square:
        if max(abs(_off_axis(one.angle)), abs(_off_axis(other.angle))) < _DIAGONAL:
            return _both_axes((one.angle, one.error), (other.angle, other.error))
    main = min(found, key=lambda lines: abs(_off_axis(lines.angle)))
    rotation = _off_axis(main.angle)
    if len(found) == 3 and abs(rotation) < _DIAGONAL:
        # Hexagons and chevrons: the other two mirror each other, across the missing axis.
        slopes = [1 / np.tan(one.angle - main.angle) for one in found if one is not main]
        shear, error = float(np.arctan(np.mean(slopes))), max(one.error for one in found)
        if abs(shear) < most_shear:
            return _both_axes((main.angle, main.error), (main.angle + np.pi / 2 - shear, error))
    choices = [(rotation, main.error)] if abs(rotation) < _DIAGONAL else []
    # A diagonal pattern is square on when its two directions slant alike.
    for one, other in pairs if len(found) == 2 else square:
        choices.append((_off_axis((one.angle + other.angle) / 2), max(one.error, other.error)))
    return [min(choices, key=lambda pair: abs(pair[0]), default=(0.0, 0.0))] * 2


def _both_axes(*axes: tuple[float, float]) -> list[tuple[float, float]]:
    """Turn two (angle, error) pairs into level's and upright's rotations. One in doubt leans on the other."""
    (level, level_error), (upright, upright_error) = (
        (_off_axis(angle), error)
        for angle, error in sorted(axes, key=lambda axis: abs(np.sin(axis[0])))
    )
    doubt = level_error**2 + upright_error**2
    shear = upright - level
    real = _USUAL_SHEAR**2 if abs(shear) > 2 * doubt**0.5 else 0
    pull = shear / (doubt + real)
    return [
        (level + pull * level_error**2, level_error),
        (upright - pull * upright_error**2, upright_error),
    ]


def _off_axis(angle: float) -> float:
    """Return an angle's offset from level or from upright, whichever is nearer."""
    return (angle + np.pi / 4) % (np.pi / 2) - np.pi / 4


def _way(angle: float) -> np.ndarray:
    return np.array([np.cos(angle), np.sin(angle)])
