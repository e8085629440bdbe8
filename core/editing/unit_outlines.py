"""The picture that shows an artist which units were found: the sample, with their outlines."""

import numpy as np
from PIL import Image

from ..base.masks import touching
from ..model.recipe import Recipe
from ..model.units import HOME_X, HOME_Y, ORIENTATION, ORIENTATION_MATRICES, PLACE, Units
from .thumbnails import OUTLINE, small_sample

# The longer side, in pixels. No more than the panel shows: Blender drops lines as it shrinks an icon.
_SIDE = 200
_FINE = 2  # it is drawn this much larger, for smooth lines
_SAME_UNIT = 0.25  # of a unit's narrower side: two middles this near are one unit's


def outlined_sample(recipe: Recipe, units: Units) -> np.ndarray:
    """Draw the sample with an outline round each unit in use, as 8-bit RGB with row 0 at the bottom."""
    sample = recipe.sample
    width, height = (_FINE * max(1, round(_SIDE * side / max(sample.size))) for side in sample.size)
    picture = small_sample(recipe, (width, height))
    lines, scale = np.zeros((height, width), bool), np.divide((width, height), sample.size)
    for outline in unit_outlines(units, sample.size):
        x, y = np.floor(_points_along(outline * scale)).astype(int).T
        lines[y % height, x % width] = True
    # The dark edge keeps the line clear on brick and wood, which are near its colour.
    picture[touching(lines, (2, 2), (3, 3))] //= 3
    picture[touching(lines, (1, 1), (2, 2))] = OUTLINE
    return np.asarray(Image.fromarray(picture).reduce(_FINE))


def unit_outlines(units: Units, size: tuple[int, int]) -> list[np.ndarray]:
    """Return each used unit's outline as (segments, 2 ends, x and y), in the sample before wrapping."""
    places, segments = _place_outlines(units)
    count = units.choices.shape[3]
    low, high = np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, places, segments[:, 0])
    np.maximum.at(high, places, segments[:, 1])
    present = np.unique(places)
    choices = units.choices.reshape(-1, count, 3)[:, present].reshape(-1, 3)
    owners = np.resize(present, len(choices))
    orientations, shifts = choices[:, ORIENTATION], choices[:, :ORIENTATION]
    middles = np.einsum(
        "nab,nb->na", ORIENTATION_MATRICES[orientations], (low[owners] + high[owners]) / 2
    )
    middles = (middles + shifts) % size

    # A place of orientation 0 has the truest outline of its unit, so those come first.
    order = np.argsort(orientations, kind="stable")
    _, firsts = np.unique(middles[order].astype(np.int64) @ (1, size[0]), return_index=True)
    left, outlines = order[np.sort(firsts)], []
    while left.size:
        entry, place = left[0], owners[left[0]]
        outlines.append(
            segments[places == place] @ ORIENTATION_MATRICES[orientations[entry]].T + shifts[entry]
        )
        apart = np.abs(middles[left] - middles[entry])
        apart = np.minimum(apart, size - apart).max(axis=1)
        left = left[apart > _SAME_UNIT * (high[place] - low[place]).min()]
    return outlines


def _place_outlines(units: Units) -> tuple[np.ndarray, np.ndarray]:
    """List the cells' sides that border another place: each one's place, and its ends in that home."""
    lines = (units.columns, units.rows)
    starts = [np.flatnonzero(np.diff(line.astype(int), prepend=-1)) for line in lines]
    borders = [np.append(own, len(line)) for own, line in zip(starts, lines, strict=True)]
    cells = units.cells[np.ix_(units.rows[starts[1]], units.columns[starts[0]])]
    owners = units.pieces[:, : HOME_Y + 1][cells]
    places, segments = [], []
    for axis, far in np.ndindex(2, 2):
        way = 1 if far else -1
        beyond = np.roll(owners, -way, 1 - axis)
        np.moveaxis(beyond, 1 - axis, 0)[-far, :, HOME_X + axis] += way  # in the next tile
        row, column = np.nonzero((beyond != owners).any(axis=2))
        ends = np.stack([np.c_[borders[0][column + n], borders[1][row + n]] for n in (0, 1)], 1)
        ends[:, 1 - far, axis] = ends[:, far, axis]
        places.append(owners[row, column, PLACE])
        segments.append(ends - owners[row, column, None, HOME_X:] * np.array(units.tile))
    return np.concatenate(places), np.concatenate(segments)


def _points_along(segments: np.ndarray) -> np.ndarray:
    """Return points along the segments, less than 1 apart."""
    starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
    counts = np.abs(spans).max(axis=1).astype(int) + 2
    own = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(own)) - (np.cumsum(counts) - counts)[own]) / (counts[own] - 1)
    return starts[own] + shares[:, None] * spans[own]
