"""Saying what was found, in an artist's words."""

import numpy as np

from ...base.errors import PatchfieldError
from ...model.units import ORIENTATIONS
from ..patterns.edges import Edges
from ..patterns.pattern import Boards, Pattern
from .interchangeable import SHAPE_SLACK, fitting

_LONG, _VERY_LONG = 1.7, 5.0  # length over width, from which a unit is no tile; and surely a board
_GRAINED = 0.45  # share of a face's edges that run one way, from which it is wood
_LISTED_SIZES = 2  # on each side of the one that was asked for


def describe(edges: Edges, pattern: Pattern) -> str:
    """Describe a pattern's units, as in "48 bricks of one shape"."""
    shapes, slack = pattern.shapes, SHAPE_SLACK * edges.scale.max()
    left, kinds = np.ones(len(shapes.areas), bool), 0
    while left.any():
        shape, kinds = int(left.argmax()), kinds + 1
        left &= ~np.any(
            [fitting(shapes, shape, orientation, slack) for orientation in range(ORIENTATIONS)],
            axis=0,
        )
    count, noun = len(pattern.centres), _noun(edges, pattern)
    if count == 1:
        return f"one {noun}"
    return f"{count} {noun}s of {'one shape' if kinds == 1 else f'{kinds} shapes'}"


def _noun(edges: Edges, pattern: Pattern) -> str:
    # A note says that they have no ends or run out of the photograph, and calls them boards.
    if isinstance(pattern.layout, Boards) and pattern.note:
        return "board"
    widths = pattern.shapes.reaches.reshape(-1, 2, 8).sum(axis=1)[pattern.shape_numbers]
    narrow = widths.min(axis=1)
    length = np.median(pattern.shapes.areas[pattern.shape_numbers] / narrow**2)
    if length < _LONG:
        return "tile"
    offsets = (np.mgrid[:8, :8].reshape(2, -1).T - 3.5) / 14
    x, y = np.moveaxis(pattern.centres[:, None] + offsets * narrow[:, None, None], 2, 0)
    upright, level, slant = edges.read(edges.tensor, x, y).mean(axis=2)
    grain = np.median(np.hypot(upright - level, 2 * slant) / (upright + level + 1e-9))
    return "board" if length > _VERY_LONG or grain > _GRAINED else "brick"


def cut_units_error(steps: tuple[float, float], tile: tuple[int, int]) -> PatchfieldError:
    """The error for a tile that cuts through units. It names the nearest sizes that do not."""
    parts = []
    for name, step, side in zip(("widths", "heights"), steps, tile, strict=True):
        first = max(1, int(side / step) - _LISTED_SIZES + 1)
        sizes = ", ".join(str(round(n * step)) for n in range(first, first + 2 * _LISTED_SIZES))
        parts.append(f"{name} that are multiples of {step:.6g} ({sizes})")
    return PatchfieldError(
        f"a tile of {tile[0]} x {tile[1]} cuts through its units; {' and '.join(parts)} keep them whole"
    )
