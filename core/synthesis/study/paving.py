"""How the plane divides into blocks, and blocks into cells."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.errors import PatchfieldError
from ...model.grid import MAX_CELLS, MAX_JUNCTIONS, Axis
from .lattice import Lattice

# Equal blocks can meet only at multiples of three blocks, and there one time in sixteen.
_CLASSES = 3
_COLORS = 2
_BLOCK_CELLS = (8, 9, 7)  # along a side, the preferred first
_FEWER_CELLS = (7, 6, 8)  # with fewer, the cells that blocks share would decide the mean tone
_NEAR = 12  # samples: a surface that reaches no further does with fewer cells

# A length that holds whole periods is sought down to a share of the one asked for. Its cost is the
# cycles that it is out of step, and so many for each share that it is shorter.
_LEAST_TILE, _SHORTER_TILE = 0.8, 0.1
_LEAST_BLOCK, _SHORTER_BLOCK = 0.85, 0.3
_LESS_PREFERRED = 0.01  # and so many for each place down the list of cells


@dataclass(frozen=True)
class Paving:
    axes: tuple[Axis, Axis]
    classes: int
    colors: int

    @property
    def is_small(self) -> bool:
        return self.colors > 1 and self.classes == 1

    @property
    def steps(self) -> np.ndarray:
        """The mean distance between grid points, along x and y."""
        return np.array([axis.size / axis.cells for axis in self.axes])


def make_paving(
    patch: int | tuple[int, int],
    overlaps: tuple[int, int],
    lattice: Lattice | None,
    tile: tuple[int, int] | None,
    *,
    even: bool = False,
    reach: int | None = None,
) -> Paving:
    """Divide a tile, or the endless plane, into cells for patches of this size.

    With `even`, a tile has an even number of cells each way, where it has more than one.

    A `reach` asks for small tables, which are to cover so many samples. They are endless all the same.
    """
    steps = np.subtract(patch, overlaps).tolist()
    if tile is None:
        counts = _FEWER_CELLS if reach and reach <= _NEAR else _BLOCK_CELLS
        across, up = (_endless_axis(a, steps[a], overlaps[a], lattice, counts) for a in (0, 1))
        return endless_paving((across, up), small=reach is not None)
    cells = [math.ceil(tile[a] / steps[a]) for a in (0, 1)]
    if even:
        cells = [n + n % 2 if 1 < n < side else n for n, side in zip(cells, tile, strict=True)]
    across, up = (_axis(tile[a], cells[a], overlaps[a]) for a in (0, 1))
    return tile_paving((across, up))


def endless_paving(axes: tuple[Axis, Axis], *, small: bool = False) -> Paving:
    """Return an endless paving. A `small` one has a ninth of the blocks, and equal ones may touch."""
    return Paving(axes, 1 if small else _CLASSES, _COLORS)


def tile_paving(axes: tuple[Axis, Axis]) -> Paving:
    across, up = axes
    if max(across.cells, up.cells) > MAX_CELLS or across.cells * up.cells > MAX_JUNCTIONS:
        raise PatchfieldError(
            f"a tile of {across.size} x {up.size} needs too many patches; "
            "use a larger patch, or no tile for an endless texture"
        )
    return Paving(axes, 1, 1)


def whole_periods(side: int, lattice: Lattice | None) -> tuple[int, int]:
    """A square tile; or, with a lattice, a slightly smaller one that holds whole periods."""
    if lattice is None:
        return side, side
    sizes = np.arange(int(_LEAST_TILE * side), side + 1)
    across, up = (
        int(sizes[(lattice.slip(axis, sizes) + _SHORTER_TILE * (1 - sizes / side)).argmin()])
        for axis in (0, 1)
    )
    return across, up


def _axis(size: int, cells: int, overlap: int) -> Axis:
    return Axis(size, cells, min(overlap, size // cells))


def _endless_axis(
    axis: int, step: int, overlap: int, lattice: Lattice | None, counts: tuple[int, ...]
) -> Axis:
    """Return one axis of an endless block.

    With a lattice, the step shrinks so that it holds whole periods.
    """
    if lattice is None:
        return _axis(step * counts[0], counts[0], overlap)
    choices: list[tuple[float, int, int]] = []
    for cells in counts:
        sizes = np.arange(step * cells, int(_LEAST_BLOCK * step * cells), -1)
        costs = lattice.slip(axis, sizes) + _SHORTER_BLOCK * (1 - sizes / (step * cells))
        choices.append(
            (costs.min() + _LESS_PREFERRED * len(choices), int(sizes[costs.argmin()]), cells)
        )
    _, size, cells = min(choices)
    return _axis(size, cells, overlap)
