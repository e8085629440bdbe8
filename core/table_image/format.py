"""How a recipe's tables lie in one byte image, for nodes to read.

A grid needs six reads a pixel. Each junction has a record, a run of RGBA texels within one row:

- four sources, for its lower left, lower right, upper left and upper right cells. Each is the sample
  position under the junction's corner, plus `bias`: x in R and G, y in B and A, low byte first;
- for each span between two knots, the upright cuts' lanes at its ends: lower in R, G; upper in B, A;
- for each span, the level cut's in R, G.

An interchange recipe has its base tile's records, and above them planes of one texel for each square
of the mesh. A row of planes has three for tiles of even parity, then three for odd ones.

- In the first row they hold the place that is hashed to pick a layout: for the square's own patch, and
  for each of two taps. It counts quarters of a tile from two tiles left of and below, in R and G.
- Each further row is one layout of every set. Its first plane has the square's four nodes: 255 in R, G
  and B and 170 in A where they are in a patch, and 85 more in A if the second tap is to be used. The
  other two have each tap's shift, stored as sources are.

A field's mesh is cut into pages of 31 x 31 squares, each a block of 64 x 36 texels:

- at the left, its 32 x 32 nodes: the bend and the rotation, plus 128, in R, G and B, and in A the number of
  the node's patch within this page;
- beside them, for each square, the numbers of the patches in its four slots, or 255 for none;
- above both, for each patch, the atlas position under the page's corner, stored as sources are.

A units recipe has sections, one above another. The first four are lists, which run on from row to row:

- `columns`, and then `rows`, in R and G;
- `choices`: the shift, stored as sources are. Each axis' top bit mirrors it, and y's next bit swaps them;
- for each of 2 x 2 homes and each place, 255 in the channel of its slot;
- `cells`: the place in R and G, the home in B and the nudge in A, each as x + 7 + 16 (y + 7);
- for each slot, a coarse plane over 2 x 2 tiles: the place that the slot carries, and its home.
"""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..model.field import Field
from ..model.grid import LEVEL, LOWER, UPPER, Grid
from ..model.interchange import Interchange
from ..model.units import Units

SOURCES = 4

PLANES = 3
HOME_STEPS, HOME_BIAS = 4, 2  # a hashed place counts quarters of a tile, from two tiles back
LAST_NODE, SECOND_TAP = 170, 85  # two bits in one byte, as two thirds and one third of it

PAGE = 31
PAGE_SIZE = (64, 36)
PATCHES_A_PAGE = 255
SLOTS = 4
BEND_BIAS = 128
SOURCE_BIAS = 2**13 + 2**10  # a patch may start at the far side of a page

MOVES, MOVE_BIAS = 16, 7  # a home or a nudge has four bits for each axis
MIRRORED, SWAPPED = 2**15, 2**14  # added to a unit's shift, which is less than either
_COARSE_A_PLACE = 16  # cells of a coarse plane along a square place
_COARSE_SIDES = (64, 512)  # the fewest and most along a tile


@dataclass(frozen=True)
class Records:
    """How a grid's records are laid in rows."""

    spans: int  # between the knots of a cut
    per_row: int  # a power of two, so that a shader divides by it exactly
    rows: int
    bias: int  # keeps the stored positions from being negative

    @classmethod
    def of(cls, grid: Grid) -> "Records":
        spans = grid.cuts.shape[1] - 1
        records = grid.cut_numbers[..., 0].size
        per_row = 2 ** max(0, round(math.log2(records / (SOURCES + 2 * spans)) / 2))
        bias = max(-(-axis.size // axis.cells) for axis in grid.axes)
        return cls(spans, per_row, -(-records // per_row), bias)

    @property
    def length(self) -> int:
        """The length of one record, in texels."""
        return SOURCES + 2 * self.spans

    @property
    def size(self) -> tuple[int, int]:
        return self.per_row * self.length, self.rows


@dataclass(frozen=True)
class Sections:
    """The row at which each section of a units recipe starts."""

    columns: int
    rows: int
    choices: int
    slots: int
    cells: int
    carried: int
    coarse: tuple[int, int]  # cells of a coarse plane to a tile
    size: tuple[int, int]  # the width is a power of two, so that a shader divides by it exactly

    @classmethod
    def of(cls, units: Units) -> "Sections":
        places, (fewest, most) = units.choices.shape[3], _COARSE_SIDES
        wanted = min(max(round(_COARSE_A_PLACE * math.sqrt(places)), fewest), most)
        across, up = (min(side, wanted) for side in units.tile)
        lists = (*units.tile, units.choices.size // 3, 4 * places)
        width = 2 ** math.ceil(math.log2(max(units.cells.shape[1], 2 * across, sum(lists) ** 0.5)))
        heights = (*(-(-count // width) for count in lists), len(units.cells), SLOTS * 2 * up)
        rows, choices, slots, cells, carried, height = accumulate(heights)
        return cls(0, rows, choices, slots, cells, carried, (across, up), (width, height))


def image_size(tables: Grid | Interchange | Field | Units) -> tuple[int, int]:
    if isinstance(tables, Units):
        return Sections.of(tables).size
    if isinstance(tables, Field):
        rows, columns = tables.owners.shape
        return -(-columns // PAGE) * PAGE_SIZE[0], -(-rows // PAGE) * PAGE_SIZE[1]
    if isinstance(tables, Grid):
        return Records.of(tables).size
    width, height = Records.of(tables.base).size
    return max(width, 2 * PLANES * tables.nodes), height + (1 + tables.layouts) * tables.nodes


def shift_bias(tables: Interchange) -> int:
    """Return what is added to a patch's shift so that it fits 16 bits without a sign."""
    return min(2 * max(tables.tile), 2**15)


def grid_image(grid: Grid) -> np.ndarray:
    """Draw a grid's records as uint8 (height, width, 4), with row 0 at the bottom."""
    shape = Records.of(grid)
    blocks, rows, columns, _ = grid.cut_numbers.shape
    image = np.zeros((shape.rows * shape.per_row, shape.length, 4), np.uint8)
    records = image[: blocks * rows * columns].reshape(blocks, rows, columns, -1, 4)
    widths, heights = (np.diff(axis.starts) for axis in grid.axes)
    for tap in range(SOURCES):
        up, right = divmod(tap, 2)
        corner = grid.sources[:, up : up + rows, right : right + columns].astype(int) + shape.bias
        corner[..., 0] -= right * widths
        corner[..., 1] -= up * heights[:, None]
        records[..., tap, :] = corner.astype("<u2").view(np.uint8)
    upright, level = np.split(records[..., SOURCES:, :], 2, axis=3)
    for cut, texels in (
        (LOWER, upright[..., :2]),
        (UPPER, upright[..., 2:]),
        (LEVEL, level[..., :2]),
    ):
        lanes = grid.cuts[grid.cut_numbers[..., cut]]
        texels[..., 0], texels[..., 1] = lanes[..., :-1], lanes[..., 1:]
    return image.reshape(shape.rows, -1, 4)
