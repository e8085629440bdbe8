"""The tables of an interchange recipe. `docs/recipe-format.md` defines how they are read.

A base tile repeats, and free-form patches lie over it. A patch's shape is a bit for each node of a
square mesh over the tile. Patches come in three sets, and those of different sets never meet, so each
tile and each corner can choose its own alone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.errors import PatchfieldError, check_table, fraction, whole_number
from .grid import Grid
from .sample import MAX_SIDE

MAX_PATCHES = 4096
MAX_NODES = 256
MAX_LAYOUTS = 60  # the table image of a node group must stay within 16384 rows
MAX_TILE = 2 * MAX_SIDE

# A and B lie about the centres of alternate tiles, like a chessboard. The corner set lies about the
# bottom left corner of each A tile. A patch's home is that tile.
SET_A, SET_B, SET_CORNER = SETS = range(3)
HOME_PARITY = (0, 1, 0)  # of the home's column + row

# The columns of `patches`. The box is in nodes from the home's corner, and a texel's source is its
# place from that corner plus the shift. Patches of a lower rank get their places first.
SET, RANK, LEFT, BOTTOM, WIDTH, HEIGHT, SHIFT_X, SHIFT_Y = range(8)
RANKS = 3

OWNER_SET, HOME_RIGHT, HOME_UP = range(3)  # the last axis of `owners`


@dataclass(frozen=True, eq=False)
class Interchange:
    base: Grid
    nodes: int  # along each side of the tile
    softness: int  # width of the blend across an outline, in texels
    layouts: int  # that a set can have; 0 is without limit
    incidence: float  # the chance that a layout tries a patch of the first rank
    patches: np.ndarray  # int32 (count, 8)
    shapes: np.ndarray  # uint8: the bits of all boxes, row by row, one after another
    overlaps: np.ndarray  # uint8 (count, ceil(count / 8)): bits for those that each would meet
    rejected: np.ndarray  # uint8 (count,)

    def __post_init__(self) -> None:
        """Check everything that kernels index with, since they check no bounds."""
        if self.base.blocks != 1:
            raise PatchfieldError("the base tile must be a single block")
        whole_number("the tile's side", max(self.tile), 1, MAX_TILE)
        nodes = whole_number("the node count", self.nodes, 2, min(MAX_NODES, *self.tile))
        whole_number("the softness", self.softness, 1, MAX_TILE)
        whole_number("the layout count", self.layouts, 0, MAX_LAYOUTS)
        fraction("the incidence", self.incidence)
        count = whole_number("the patch count", self.rejected.size, 1, MAX_PATCHES)
        check_table("patches", self.patches, "int32", (count, 8))
        check_table("overlaps", self.overlaps, "uint8", (count, -(-count // 8)))
        check_table("rejected", self.rejected, "uint8", (count,))
        reach = 2 * max(self.tile) + MAX_SIDE
        low = (0, 0, 1 - nodes, 1 - nodes, 1, 1, -reach, -reach)
        high = (len(SETS) - 1, RANKS - 1, 2 * nodes, 2 * nodes, nodes, nodes, reach, reach)
        ends = (
            self.patches[:, LEFT : BOTTOM + 1].astype(np.int64)
            + self.patches[:, WIDTH : HEIGHT + 1]
        )
        if (self.patches < low).any() or (self.patches > high).any() or ends.max() > 2 * nodes:
            raise PatchfieldError("a patch lies out of its tile's reach")
        check_table("shapes", self.shapes, "uint8", (-(-int(self.shape_starts[-1]) // 8),))

    @property
    def tile(self) -> tuple[int, int]:
        return self.base.axes[0].size, self.base.axes[1].size

    @property
    def period(self) -> None:
        return None

    @property
    def sharpness(self) -> float:
        """How much steeper the blend across an outline is than one that takes a whole mesh square."""
        return max(1.0, min(self.tile) / self.nodes / self.softness)

    @property
    def chances(self) -> np.ndarray:
        """Each rank's chance of being tried. A smaller patch has to find a gap, so it gets two draws more."""
        miss = 1 - self.incidence
        return (1 - np.cumprod([miss, miss * miss, miss * miss])).astype(np.float32)

    @cached_property
    def shape_starts(self) -> np.ndarray:
        """The first bit of each shape, and the end of the last."""
        sizes = self.patches[:, WIDTH].astype(np.int64) * self.patches[:, HEIGHT]
        return np.concatenate([[0], np.cumsum(sizes)])

    def shape(self, index: int) -> np.ndarray:
        start, stop = self.shape_starts[index : index + 2]
        bits = np.unpackbits(self.shapes[start // 8 : -(-stop // 8)])[start % 8 :][: stop - start]
        return bits.reshape(self.patches[index, HEIGHT], -1).view(bool)

    @cached_property
    def owners(self) -> np.ndarray:
        """For each square of the mesh, the one set whose patches can reach it, and where its home is.

        int8 (tile parity, row, column, 3): the set or -1, and the tiles right and up to its home.
        """
        nodes = self.nodes
        reached = np.zeros((len(SETS), 3 * nodes, 3 * nodes), bool)
        for index, patch in enumerate(self.patches):
            x, y = patch[LEFT] + nodes, patch[BOTTOM] + nodes
            reached[patch[SET], y : y + patch[HEIGHT], x : x + patch[WIDTH]] |= self.shape(index)
        reached[:, :-1] |= reached[:, 1:]  # a square is reached if any of its four nodes is
        reached[:, :, :-1] |= reached[:, :, 1:]
        owners = np.full((2, nodes, nodes, 3), -1, np.int8)
        tiles = reached.reshape(len(SETS), 3, nodes, 3, nodes)
        for group, row, column in np.ndindex(len(SETS), 3, 3):
            parity = (HOME_PARITY[group] + row + column) % 2
            owners[parity][tiles[group, row, :, column]] = group, 1 - column, 1 - row
        return owners


def base_grid(tables: Grid | Interchange) -> Grid:
    return tables.base if isinstance(tables, Interchange) else tables
