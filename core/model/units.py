"""The tables of a units recipe. `docs/recipe-format.md` defines how they are read.

One tile of joints repeats over the plane, and each place between them shows a whole unit of the
sample. Tiles are grouped into blocks, and a hash picks each block's arrangement of units.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.errors import PatchfieldError, fraction, whole_number, whole_pair
from .grid import MAX_PERIOD, check_table

MAX_TILE = 2**16
MAX_CELLS = 4096  # along one side of the tile
MAX_CELLS_IN_ALL = 2**22
MAX_PLACES = 2**14  # in a block
MAX_PIECES = 2**16
MAX_ARRANGEMENTS = 64
MAX_REACH = 7  # tiles from a piece to its home
MAX_NUDGE = 7  # texels

# The columns of `pieces`. A place's home is the tile that holds its centre. The nudge moves a
# texel before it is looked up, so that a place's rim can read from further within its unit.
PLACE, HOME_X, HOME_Y, NUDGE_X, NUDGE_Y = range(5)

# The columns of `choices`. A texel's source is its oriented position in its home, plus the shift.
SHIFT_X, SHIFT_Y, ORIENTATION = range(3)

# The bits of an orientation. x and y are swapped first, and then mirrored.
MIRROR_X, MIRROR_Y, SWAP = 1, 2, 4
ORIENTATIONS = 8

# From an offset in a place to the offset in its unit. The transpose orients the unit's normals.
ORIENTATION_MATRICES = np.array(
    [
        np.diag([-1 if orientation & MIRROR_X else 1, -1 if orientation & MIRROR_Y else 1])[
            :, :: -1 if orientation & SWAP else 1
        ]
        for orientation in range(ORIENTATIONS)
    ],
    np.int64,
)

TONE_STOPS = 1.0  # at a tone of 1, the darkest unit is this much darker and the lightest lighter


class JointColor(NamedTuple):
    """The joints' linear colour. Tone leaves a texel that is `near` it, and acts fully from `far` on."""

    red: float
    green: float
    blue: float
    near: float
    far: float


@dataclass(frozen=True, eq=False)
class Units:
    columns: np.ndarray  # uint16 (the tile's width,): the column of `cells` under each texel
    rows: np.ndarray  # uint16 (the tile's height,)
    cells: np.ndarray  # uint16 (rows, columns): a row of `pieces`
    pieces: np.ndarray  # int16 (count, 5): the parts of places that have one home and one nudge
    choices: np.ndarray  # uint16 (arrangements, tiles up, tiles across, places, 3)
    classes: int  # blocks draw on separate arrangements, in a classes x classes pattern
    tone: float  # how much the colour's brightness varies from unit to unit
    joint: JointColor | None = None  # without it, the tone applies to every texel

    def __post_init__(self) -> None:
        """Check everything that kernels index with, since they check no bounds."""
        width, height = whole_pair("a side of the tile", self.tile, 1, MAX_TILE)
        check_table("columns", self.columns, "uint16", (width,))
        check_table("rows", self.rows, "uint16", (height,))
        cells = whole_pair("a side of the cells", self.cells.shape, 1, MAX_CELLS)
        whole_number("the cell count", self.cells.size, 1, MAX_CELLS_IN_ALL)
        check_table("cells", self.cells, "uint16", cells)
        count = whole_number("the piece count", self.pieces.size // 5, 1, MAX_PIECES)
        check_table("pieces", self.pieces, "int16", (count, 5))
        check_table("choices", self.choices, "uint16", (*(self.choices.shape + (0,) * 4)[:4], 3))
        whole_number("the place count", self.choices[:1].size // 3, 1, MAX_PLACES)
        whole_pair("a side of the block", self.block, 1, MAX_PERIOD)
        arrangements = whole_number("the arrangement count", len(self.choices), 1, MAX_ARRANGEMENTS)
        if arrangements % whole_number("the class count", self.classes, 1, 8) ** 2:
            raise PatchfieldError("the classes cannot share the arrangements evenly")
        fraction("the tone", self.tone)
        if self.joint and not (
            all(type(number) in (int, float) and abs(number) < 1e6 for number in self.joint)
            and self.joint.far >= self.joint.near + 1e-6
        ):
            raise PatchfieldError("the joints' colour is not five numbers in their order")
        places, moves = self.pieces[:, PLACE], np.abs(self.pieces[:, HOME_X:].astype(np.int32))
        if (
            self.rows.max() >= cells[0]
            or self.columns.max() >= cells[1]
            or self.cells.max() >= count
            or not 0 <= places.min() <= places.max() < self.choices.shape[3]
            or (moves > (MAX_REACH, MAX_REACH, MAX_NUDGE, MAX_NUDGE)).any()
            or self.choices[..., ORIENTATION].max() >= ORIENTATIONS
        ):
            raise PatchfieldError("a unit lies outside its tables")

    @property
    def format_version(self) -> int:
        """The oldest format version that holds these tables. A reader of 2 would tone the joints too."""
        return 3 if self.tone and self.joint else 2

    @property
    def tile(self) -> tuple[int, int]:
        return self.columns.size, self.rows.size

    @property
    def tiles(self) -> tuple[int, int]:
        """The number of tiles in a block, across and up."""
        return self.choices.shape[2], self.choices.shape[1]

    @property
    def block(self) -> tuple[int, int]:
        """The size of a block, in texels."""
        return self.tile[0] * self.tiles[0], self.tile[1] * self.tiles[1]

    @property
    def draws(self) -> int:
        """How many arrangements a block can have."""
        return len(self.choices) // self.classes**2

    @property
    def period(self) -> tuple[int, int] | None:
        if self.draws > 1:
            return None
        return self.block[0] * self.classes, self.block[1] * self.classes


def plain_tiling(
    size: tuple[int, int], copies: tuple[int, int] = (1, 1), *, fixed: bool = False
) -> Units:
    """The tables that repeat a whole sample as their one unit, so many times in a period.

    A `fixed` one has no period, so that a seed cannot shift it.
    """
    shapes = (*size, (1, 1), (2 if fixed else 1, *copies[::-1], 1, 3))
    columns, rows, cells, choices = (np.zeros(shape, np.uint16) for shape in shapes)
    return Units(columns, rows, cells, np.zeros((1, 5), np.int16), choices, 1, 0.0)
