"""The tables of a grid recipe. `docs/recipe-format.md` defines how they are read.

The plane is paved with blocks. A block has a grid of cells, each a patch of the sample pinned at one
grid point. The rectangle between four grid points is a junction: its four cells overlap there, along
a cross, and three cuts say which of them shows.
"""

from dataclasses import dataclass

import numpy as np

from ..base.errors import PatchfieldError, check_table, whole_number, whole_pair
from .sample import MAX_SIDE

MAX_PERIOD = 2**20  # shaders count texels in float32
MAX_CELLS = 2048  # along one side of a block
MAX_JUNCTIONS = 2**19
MAX_KNOTS = 129
MAX_KNOTS_IN_ALL = 2**24  # over all junctions; bounds the table image of a node group

# A junction's cuts: between its lower two cells, between its upper two, and between the two rows.
LOWER, UPPER, LEVEL = range(3)


@dataclass(frozen=True)
class Axis:
    """How a block is divided along x or y, in texels."""

    size: int
    cells: int
    overlap: int

    @property
    def starts(self) -> np.ndarray:
        """The grid points, the next block's first among them."""
        return np.arange(self.cells + 1, dtype=np.int64) * self.size // self.cells

    @property
    def margin(self) -> int:
        """The distance from a grid point to the start of the next overlap."""
        return (self.size // self.cells - self.overlap) // 2

    @property
    def before(self) -> int:
        """How far a patch can reach back from its grid point."""
        return -(-self.size // self.cells) - self.margin

    @property
    def after(self) -> int:
        """How far a patch reaches on from its grid point."""
        return self.margin + self.overlap


@dataclass(frozen=True, eq=False)
class Grid:
    """The tables of a grid recipe: one block if periodic, or many, picked by hashing their corners."""

    axes: tuple[Axis, Axis]
    classes: int  # blocks are drawn from separate sets, in a classes x classes pattern
    colors: int  # of a block's corner
    softness: tuple[int, int]  # width of the blend across a cut; the overlap, for a feather
    lanes: int  # a knot counts steps across the overlap, from 0 to this
    sources: np.ndarray  # uint16 (blocks, rows + 1, columns + 1, 2): sample x, y at each grid point
    cut_numbers: np.ndarray  # uint32 (blocks, rows, columns, 3): rows of `cuts`
    cuts: np.ndarray  # uint8 (count, knots): evenly spaced from one side of a junction to the other
    along: int | None = None  # the only axis along which its patches, and so a seed, may move

    def __post_init__(self) -> None:
        """Check everything that kernels index with, since they check no bounds."""
        softness = whole_pair("the softness", self.softness, 1, MAX_PERIOD)
        _, rows, columns = junction_shape(self.axes, self.classes, self.colors)
        for axis, soft in zip(self.axes, softness, strict=True):
            whole_number("the overlap", axis.overlap, soft, axis.size // axis.cells)
        if self.along is not None:
            whole_number("the axis", self.along, 0, 1)
        whole_number("the lane count", self.lanes, 1, 255)
        check_table("sources", self.sources, "uint16", (self.blocks, rows + 1, columns + 1, 2))
        check_table("cut_numbers", self.cut_numbers, "uint32", (self.blocks, rows, columns, 3))
        if self.cuts.ndim != 2 or self.cuts.dtype != np.uint8:
            raise PatchfieldError("the table 'cuts' has the wrong shape or type")
        most = min(MAX_KNOTS, MAX_KNOTS_IN_ALL // (self.blocks * rows * columns))
        whole_number("the knot count", self.cuts.shape[1], 2, most)
        if self.cut_numbers.max() >= len(self.cuts) or self.cuts.max() > self.lanes:
            raise PatchfieldError("a cut lies outside its table or its overlap")

    @property
    def blocks(self) -> int:
        return self.classes**2 * self.colors**4

    @property
    def period(self) -> tuple[int, int] | None:
        if self.colors > 1:
            return None
        return self.axes[0].size * self.classes, self.axes[1].size * self.classes

    def main_sources(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the unwrapped sources of the first block's texels at x, y, by the cell that shows most."""
        points = np.broadcast_arrays(x, y)
        i, j = (
            np.searchsorted(a.starts, p, "right") - 1
            for a, p in zip(self.axes, points, strict=True)
        )

        def beyond(cut: int, axis: int) -> np.ndarray:
            starts, other = self.axes[axis].starts, self.axes[1 - axis].starts
            cell, along = (i, j) if axis == 0 else (j, i)
            share = (points[1 - axis] - other[along] + 0.5) / np.diff(other)[along]
            knot = np.rint(share * (self.cuts.shape[1] - 1)).astype(int)
            margin, lane = self.cut_scale(axis)
            middle = (
                margin
                + self.softness[axis] / 2
                + lane * self.cuts[self.cut_numbers[0, j, i, cut], knot]
            )
            return points[axis] - starts[cell] + 0.5 > middle

        up = beyond(LEVEL, 1)
        i, j = i + np.where(up, beyond(UPPER, 0), beyond(LOWER, 0)), j + up
        offsets = [p - a.starts[cell] for p, a, cell in zip(points, self.axes, (i, j), strict=True)]
        return self.sources[0, j, i] + np.stack(offsets, axis=-1)

    def cut_scale(self, axis: int) -> tuple[int, float]:
        """Where in a junction the blend of a cut in lane 0 starts, and a lane's width."""
        cut_width = self.axes[axis].overlap - self.softness[axis]
        return self.axes[axis].margin, cut_width / self.lanes


def junction_shape(axes: tuple[Axis, Axis], classes: int, colors: int) -> tuple[int, int, int]:
    """The blocks, rows and columns of a grid with these numbers, which it checks."""
    for axis in axes:
        whole_number("a block's side", axis.size, 1, MAX_PERIOD)
        whole_number("the cell count", axis.cells, 1, min(axis.size, MAX_CELLS))
        whole_number("the step", axis.size // axis.cells, 1, MAX_SIDE)
    blocks = whole_number("the class count", classes, 1, 8) ** 2
    blocks *= whole_number("the colour count", colors, 1, 8) ** 4
    whole_number("the junction count", blocks * axes[0].cells * axes[1].cells, 1, MAX_JUNCTIONS)
    return blocks, axes[1].cells, axes[0].cells
