"""Filling the places of a block with units, so that no unit lies near a copy of itself."""

from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel, step
from ...model.grid import MAX_PERIOD
from ...model.units import HOME_X, MAX_PLACES, MAX_REACH, ORIENTATION_MATRICES, Units
from ..patterns.pattern import Pattern
from .interchangeable import Interchangeable
from .joints import Joints

_PLACES = 1024  # in a block: so many that two equal blocks are not noticed
CLASSES, DRAWS = 2, 6  # equal blocks never touch, and two apart they are one in six
_NEIGHBOURS = 48  # the nearest places, whose units a place may shun
_TOUCHING = 4  # the nearest of those, which must not be its twins
_TRIES = 3  # draws to find such a unit
_TWINS = 0.15  # of the deviation of the units' tones
_SHUNNED = 0.5  # the share of its units that a place shuns. More would leave a fixed order
_PLENTY = 6  # units for a place, from which it shuns all that lie beside it
_BESIDE = 1.25  # units between two centres. That takes in the six round a brick of a running bond
_REFILLS = 8


class _Places(NamedTuple):
    order: np.ndarray  # in which they are filled
    groups: np.ndarray
    neighbours: np.ndarray  # (places, count), the nearest first
    beside: np.ndarray  # how many of those lie right beside it


class _Options(NamedTuple):
    """The units and orientations that may fill each group of places, one group after another."""

    units: np.ndarray
    starts: np.ndarray
    distinct: np.ndarray  # for each group, how many units it has
    tones: np.ndarray  # (units, channels), in which twins are less than 1 apart


def arranged(
    pattern: Pattern,
    joints: Joints,
    interchangeable: Interchangeable,
    sample_size: tuple[int, int],
    rng: np.random.Generator,
    *,
    period: tuple[int, int] | None = None,
    toned: bool = False,
    trial: bool = False,
) -> Units | None:
    """Fill the joints' places with units, or return None if the tables cannot hold that many.

    A `trial` has one arrangement for each class of block.
    """
    tile, count, groups = joints.tile, len(joints.shapes), interchangeable.groups[joints.shapes]
    varies = toned or any(len(interchangeable.options[group]) > 1 for group in np.unique(groups))
    unit = np.sqrt(np.mean(pattern.shapes.sides[joints.shapes] ** 2, axis=0))
    tiles = np.floor_divide(period or tile, tile)
    if varies and not period:
        tiles = block_tiles(tile, unit, count)
    if tiles.prod() * count > MAX_PLACES or np.abs(joints.pieces[:, HOME_X:]).max() > MAX_REACH:
        return None
    corners = np.mgrid[: tiles[1], : tiles[0]].reshape(2, -1)[::-1].T * tile
    centres = (corners[:, None] + joints.centres).reshape(-1, 2) / unit
    classes, draws = (CLASSES, 1 if trial else DRAWS) if varies and not period else (1, 1)
    picks = _picks(
        centres,
        tiles * tile / unit,
        np.tile(groups, len(corners)),
        interchangeable,
        classes**2 * draws,
        rng,
    )

    units, orientations = np.moveaxis(np.vstack(interchangeable.options)[picks], 2, 0)
    return tables_of(joints, pattern.centres[units], orientations, tiles, classes, sample_size)


def tables_of(
    joints: Joints,
    sources: np.ndarray,
    orientations: np.ndarray,
    tiles: np.ndarray,
    classes: int,
    sample_size: tuple[int, int],
) -> Units:
    """Build the tables. `sources` (arrangements, places, 2) are the chosen units' centres in the sample."""
    count = len(joints.shapes)
    oriented = np.einsum("tab,pb->tpa", ORIENTATION_MATRICES, joints.centres)[
        orientations, np.arange(sources.shape[1]) % count
    ]
    shifts = np.rint(sources - oriented).astype(np.int64) % sample_size
    choices = np.dstack([shifts, orientations]).reshape(len(sources), tiles[1], tiles[0], count, 3)
    pieces = np.pad(joints.pieces, ((0, 0), (0, 2))).astype(np.int16, order="C")  # with no nudge
    tables = [
        np.ascontiguousarray(a, np.uint16)
        for a in (joints.columns, joints.rows, joints.cells, choices)
    ]
    return Units(tables[0], tables[1], tables[2], pieces, tables[3], classes, 0.0)


def _picks(
    centres: np.ndarray,
    block: np.ndarray,
    groups: np.ndarray,
    interchangeable: Interchangeable,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Pick a row of all the options for each place, as (count, places). Lengths are in units."""
    lists, tones = interchangeable.options, interchangeable.tones.astype(np.float64)
    options = _Options(
        np.concatenate([own[:, 0] for own in lists]).astype(np.int64),
        np.cumsum([0, *map(len, lists)], dtype=np.int64),
        np.array([len(np.unique(own[:, 0])) for own in lists], np.int64),
        np.ascontiguousarray(tones / (_TWINS * np.sqrt(tones.var(axis=0).sum()) + 1e-9)),
    )
    neighbours = _nearest(centres, block, min(_NEIGHBOURS, len(centres) - 1))
    apart = np.abs(centres[neighbours] - centres[:, None])
    beside = np.count_nonzero(np.hypot(*np.minimum(apart, block - apart).T) < _BESIDE, axis=0)
    # The first row and column are the same in all arrangements, so any two may lie side by side.
    frame, picks = (centres < 1).any(axis=1), np.full((count, len(centres)), -1, np.int64)
    order = np.lexsort((centres[:, 0], np.floor(centres[:, 1]), ~frame)).astype(np.int64)
    places = _Places(order, groups.astype(np.int64), neighbours, beside.astype(np.int64))
    for number, own in enumerate(picks):
        for _ in range(_REFILLS):
            own[:] = np.where(frame & (number > 0), picks[0], -1)
            if _fill(own, places, options, rng.random((len(own), _TRIES))):
                break
    return picks


def block_tiles(tile: np.ndarray, unit: np.ndarray, count: int) -> np.ndarray:
    """Return the tiles across and up a block, so that it has about as many units each way."""
    units = tile / unit
    side = np.sqrt(_PLACES * units.prod() / count)
    return np.clip(np.rint(side / units), 1, MAX_PERIOD // tile).astype(int)


@kernel
def _nearest(centres: np.ndarray, block: np.ndarray, count: int) -> np.ndarray:
    """Return each place's `count` nearest others, nearest first, in a block that wraps round."""
    found, distances = np.zeros((len(centres), count), np.int64), np.empty(count + 1)
    for place in range(len(centres) if count else 0):
        for rank in range(count):
            distances[rank] = np.inf
        for other in range(len(centres)):
            dx = abs(centres[other, 0] - centres[place, 0])
            dy = abs(centres[other, 1] - centres[place, 1])
            distance = min(dx, block[0] - dx) ** 2 + min(dy, block[1] - dy) ** 2
            if other == place or distance >= distances[count - 1]:
                continue
            rank = count - 1
            while rank > 0 and distances[rank - 1] > distance:
                distances[rank], found[place, rank] = distances[rank - 1], found[place, rank - 1]
                rank -= 1
            distances[rank], found[place, rank] = distance, other
    return found


@kernel
def _fill(picks: np.ndarray, places: _Places, options: _Options, draws: np.ndarray) -> bool:
    """Give each place that has no pick one of its options, but not the unit of a near neighbour.

    Returns False if some place was surrounded by all of its units, though it has plenty.
    """
    order, groups, neighbours, beside = places
    apart = True
    shunned_by = np.full(options.units.max() + 1, -1)
    offered_to = np.full(len(shunned_by), -1)
    free = np.empty(len(options.units) + 1, np.int64)
    for place in order:
        if picks[place] >= 0:
            continue
        group = groups[place]
        first, last = options.starts[group], options.starts[group + 1]
        for option in range(first, last):
            offered_to[options.units[option]] = place
        distinct, shunned = options.distinct[group], 0
        usual = int(_SHUNNED * distinct) if distinct > 2 else 0
        for rank in range(neighbours.shape[1]):
            pick = picks[neighbours[place, rank]]
            unit, must = options.units[pick], distinct >= _PLENTY and rank < beside[place]
            if pick < 0 or offered_to[unit] != place or shunned_by[unit] == place:
                continue
            if shunned < (distinct - 1 if must else usual):
                shunned_by[unit], shunned = place, shunned + 1
            elif must:
                apart = False
        count = 0
        for option in range(first, last):
            free[count] = option
            count += shunned_by[options.units[option]] != place
        for draw in draws[place]:
            picks[place] = free[int(draw * count)]
            if not _has_twin(picks, place, neighbours, options):
                break
    return apart


@step
def _has_twin(picks: np.ndarray, place: int, neighbours: np.ndarray, options: _Options) -> bool:
    """Whether a unit beside the place has its unit's tone. It may be a copy, and the two look like one."""
    unit, tones = options.units[picks[place]], options.tones
    for rank in range(min(_TOUCHING, neighbours.shape[1])):
        pick = picks[neighbours[place, rank]]
        if pick >= 0:
            other, distance = options.units[pick], 0.0
            for channel in range(tones.shape[1]):
                distance += (tones[unit, channel] - tones[other, channel]) ** 2
            if distance < 1.0:
                return True
    return False
