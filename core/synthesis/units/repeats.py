"""Laying the joints of a pattern whose cell repeats."""

import math

import numpy as np

from ...model.units import MAX_CELLS_IN_ALL, MAX_TILE
from ..patterns.pattern import Repeat
from .joints import Joints


def _tile_side(step: float, wanted: int | None, whole: int | None) -> int | None:
    """Return the least side that holds whole steps and divides `wanted`, or else the `whole` sample's."""
    if wanted is None and whole is None:
        return next(
            round(n * step) for n in range(1, 5) if abs(n * step - round(n * step)) <= 0.2 * n
        )
    total = wanted or whole or 0
    count = round(total / step)
    if count < 1 or abs(total - count * step) > max(1, count / 4):
        return None
    return total // math.gcd(total, count)


def lay_repeats(repeat: Repeat, steps: np.ndarray, period: tuple[int, int] | None) -> Joints | None:
    regions, middles, design = repeat
    cell, basis = regions.cell, regions.cell.lattice.basis
    wholes = cell.edges.size if cell.lattice.periodic else (None, None)
    width, height = (
        _tile_side(*a) for a in zip(steps, period or (None, None), wholes, strict=True)
    )
    if width is None or height is None or max(width, height) > MAX_TILE:
        return None
    tile = np.array([width, height])
    span = np.rint(tile / steps) * steps  # the tile in the pattern's texels
    counts = np.clip(
        np.rint(tile / cell.edges.scale), 1, np.minimum(tile, math.isqrt(MAX_CELLS_IN_ALL))
    ).astype(int)
    x, y = ((np.arange(n) + 0.5) * side / n for n, side in zip(counts, span, strict=True))
    points, copies = cell.points_at(x[None], y[:, None])
    copies += regions.copies[points]
    first = copies.min(axis=(0, 1))
    ranges = (len(middles), *(copies.max(axis=(0, 1)) - first + 1))
    keys = np.ravel_multi_index(
        (regions.numbers[points], *np.moveaxis(copies - first, 2, 0)), ranges
    )
    present = np.bincount(keys.ravel()) > 0
    owners, *found = np.unravel_index(np.flatnonzero(present), ranges)
    copies = np.stack(found, axis=1) + first
    centres = middles[owners] + copies @ basis
    homes = np.floor(centres / span + 1e-7).astype(int)
    copies -= homes @ np.rint(np.diag(span) @ np.linalg.inv(basis)).astype(int)
    _, firsts, places = np.unique(np.column_stack([owners, copies]), True, True, axis=0)
    columns, rows = (
        (2 * np.arange(side) + 1) * n // (2 * side) for n, side in zip(counts, tile, strict=True)
    )
    return Joints(
        columns,
        rows,
        (np.cumsum(present) - 1)[keys],
        np.column_stack([places.ravel(), homes]),
        ((centres / span - homes) * tile)[firsts],
        (owners * design.across * design.up + design.colours(copies))[firsts],
    ).compact()
