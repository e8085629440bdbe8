"""Cleaning the rims of units that meet with no joint.

Where units meet with no joint, the outermost texels of each are partly its neighbour's.

In a new place they would show as a thin line of the wrong tone. So each place's rim becomes a piece
of its own, which reads from a little further within the unit.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.units import (
    HOME_X,
    HOME_Y,
    MAX_CELLS,
    MAX_CELLS_IN_ALL,
    MAX_NUDGE,
    MAX_PIECES,
    NUDGE_X,
    ORIENTATION,
    ORIENTATION_MATRICES,
    PLACE,
    Units,
)
from ..patterns.edges import Edges

_RIM = 1.0  # working texels: half of one for rounding a unit's place, and half for its blurred edge
_PROBES = 24000  # along each axis
_OUTWARDS = (-4, -1, 0, 2)  # working texels from a unit's last one: its face, its rim, and past it
_NO_LINE = 0.03  # the squared depth of a line along the outlines, over that of the step across them


def with_rims(units: Units, edges: Edges) -> Units:
    """Give each place a rim, unless the floor has joints or its tables would grow too large."""
    if _has_joint_lines(units, edges):
        return units
    rim, lines = min(math.ceil(_RIM * edges.scale.max()), MAX_NUDGE), []
    for numbers in (units.columns, units.rows):
        starts = np.flatnonzero(np.diff(numbers.astype(int), prepend=-1))
        lines.append(np.unique(np.concatenate([starts - rim, starts, starts + rim]) % len(numbers)))
    x, y = lines
    if max(len(x), len(y)) > MAX_CELLS or len(x) * len(y) > MAX_CELLS_IN_ALL:
        return units
    pieces = units.pieces.astype(np.int32)
    # One number for a place and its home. It adds up as homes do.
    keys = (pieces[:, PLACE] << 16) + (pieces[:, HOME_X] << 8) + pieces[:, HOME_Y]

    def key_at(right: int, up: int) -> np.ndarray:
        (across, columns), (above, rows) = (
            divmod(x + right, units.tile[0]),
            divmod(y + up, units.tile[1]),
        )
        cells = units.cells[np.ix_(units.rows[rows], units.columns[columns])]
        return keys[cells] + (across << 8) + above[:, None]

    own = key_at(0, 0)
    inward = [
        (key_at(-dx, -dy) != own).astype(int) - (key_at(dx, dy) != own)
        for dx, dy in ((rim, 0), (0, rim))
    ]
    numbers = (
        units.cells[np.ix_(units.rows[y], units.columns[x])].astype(int) * 9
        + inward[0] * 3
        + inward[1]
        + 4
    )
    present = np.bincount(numbers.ravel()) > 0
    kept = np.flatnonzero(present)
    if len(kept) > MAX_PIECES:
        return units
    table = units.pieces[kept // 9]
    table[:, NUDGE_X:] = rim * (np.stack([kept // 3 % 3, kept % 3], axis=1) - 1)
    columns, rows = (
        np.searchsorted(own, np.arange(side), "right") - 1
        for own, side in zip(lines, units.tile, strict=True)
    )
    cells = (np.cumsum(present) - 1)[numbers]
    return replace(
        units,
        columns=columns.astype(np.uint16),
        rows=rows.astype(np.uint16),
        cells=cells.astype(np.uint16),
        pieces=table,
    )


def outline_sources(units: Units, outwards: np.ndarray) -> np.ndarray:
    """Return sources (2, steps, points) in the sample, along lines across random points of the outlines.

    `outwards` (steps, 2) has each step's distance from a unit's last texel, for lines along x and along y.
    """
    rng, profiles = np.random.default_rng(0), []
    for axis, way in enumerate(np.eye(2, dtype=int)):
        texels = rng.integers(units.block, size=(_PROBES, 2))
        lasts = np.flatnonzero(np.diff((units.columns, units.rows)[axis].astype(int), append=-1))
        texels[:, axis] += rng.choice(lasts, _PROBES) - texels[:, axis] % units.tile[axis]
        sides = [_places(units, texels), _places(units, texels + way)]
        outline = (sides[0] != sides[1]).any(axis=1)
        for places, own, direction in zip(sides, (texels, texels + way), (way, -way), strict=True):
            homes, numbers = places[outline, :2], places[outline, 2]
            x, y = (homes % units.tiles).T
            choices = units.choices[0, y, x, numbers]
            local = own[outline] - homes * units.tile + 0.5 + (outwards * direction)[:, None]
            sources = np.einsum(
                "pab,spb->asp", ORIENTATION_MATRICES[choices[:, ORIENTATION]], local
            )
            profiles.append(sources + choices[:, :ORIENTATION].T[:, None])
    return np.concatenate(profiles, axis=2)[..., ::4]


def _has_joint_lines(units: Units, edges: Edges) -> bool:
    """Whether the outlines are on average darker or lighter than the faces, in any map."""
    x, y = outline_sources(units, np.outer(_OUTWARDS, edges.scale))
    if not x.size:
        return True
    line = step = 0.0
    for role, planes in edges.maps.items():
        values = edges.read(planes, x, y)
        if role == "normal":  # only its tilt stays the same in any orientation
            values = np.linalg.norm(values, axis=0)[None]
        face, before, rim, past = values.swapaxes(0, 1)
        line += np.square((rim - face).mean(axis=1)).sum()
        step += np.square(before - past).mean(axis=1).sum() * (role != "normal")
    return line >= _NO_LINE * step


def _places(units: Units, texels: np.ndarray) -> np.ndarray:
    """Return the home of each texel's place and the place's number, as (texels, 3)."""
    tiles, (x, y) = texels // units.tile, (texels % units.tile).T
    pieces = units.pieces[units.cells[units.rows[y], units.columns[x]]]
    return np.column_stack([tiles + pieces[:, HOME_X : HOME_Y + 1], pieces[:, PLACE]])
