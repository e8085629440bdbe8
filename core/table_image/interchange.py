"""An interchange recipe's layouts, resolved beforehand for nodes. `format.py` sets them out.

EEVEE draws a line wherever a tap that is in use jumps, and two patches may be only a few texels apart.
So nodes read patches through two taps. Where two patches border, the first tap carries the one of the
lower number on into its neighbour, and the second tap the other. Each square uses the tap whose jump
is farther off. Sets border in the same way, so each tap has its own map of owners.
"""

from dataclasses import dataclass

import numpy as np

from ..baking.covers import CORNERS, COVER_X, COVER_Y, PATCH, covers_of
from ..baking.layouts import CENTRE_PLACE, CORNER_PLACE, all_layouts
from ..base.errors import PatchfieldError
from ..base.parallel import helper, kernel, run_ranges
from ..model.interchange import HOME_RIGHT, OWNER_SET, SET_CORNER, Interchange
from .format import (
    HOME_BIAS,
    HOME_STEPS,
    LAST_NODE,
    PLANES,
    SECOND_TAP,
    Records,
    grid_image,
    image_size,
    shift_bias,
)

_RUN_ON = 1 / 10  # of a tile: how far a tap carries a patch past its border
_FAR = 2**20  # squares: farther than any mesh is wide
# A tap carries a patch on only while the other tap's jump is this many times farther off, plus this
# many squares. That leaves a band where both carry the square's own patch, and can change over.
_CLEARANCE, _SPARE = 3, 2


def interchange_image(tables: Interchange) -> np.ndarray:
    """Draw an interchange recipe's tables as uint8 (height, width, 4), with row 0 at the bottom."""
    if not tables.layouts:
        raise PatchfieldError(
            "it has unlimited layouts, which OSL can show but nodes and GLSL cannot"
        )
    nodes, (width, height) = tables.nodes, Records.of(tables.base).size
    image = np.zeros((*image_size(tables)[::-1], 4), np.uint8)
    image[:height, :width] = grid_image(tables.base)
    cells = np.zeros((1 + tables.layouts, PLANES, 2, nodes, nodes, 4), np.uint8)

    groups = tables.owners[..., OWNER_SET].astype(np.int32)
    everywhere = np.zeros_like(groups)
    homes = tables.owners[..., HOME_RIGHT:].astype(np.int32)
    owners, _ = _Labelling(groups, homes, per_tile=(-1, -1)).spread(everywhere)
    tap_owners, _ = _taps(owners, everywhere, (_FAR, _FAR))
    for plane, labelling in enumerate((owners, *tap_owners)):
        place = np.where(labelling.labels == SET_CORNER, CORNER_PLACE, CENTRE_PLACE)[..., None]
        cells[0, plane, ..., :2] = HOME_STEPS * (labelling.shifts + HOME_BIAS + place)
    foreign = [labelling.labels != owners.labels for labelling in tap_owners]
    to_foreign = [owners.only(mask).spread(owners.labels)[1] for mask in foreign]

    parity, row, column = np.indices(groups.shape).reshape(3, -1)
    squares = np.stack([parity, column, np.zeros_like(row), row], axis=1).astype(np.int64)
    active = all_layouts(tables)

    def resolve(start: int, stop: int) -> None:
        for layout in range(start, stop):
            rows = np.where(groups < 0, -1, groups * tables.layouts + layout).astype(np.int64)
            covers = covers_of(tables, squares, rows.ravel(), active).reshape(*groups.shape, 4)
            patches = _Labelling(covers[..., PATCH], covers[..., [COVER_X, COVER_Y]], tables.tile)
            _, second = _taps(patches.spread(owners.labels)[0], owners.labels, to_foreign)
            corners = covers[..., CORNERS, None] >> np.arange(4) & 1
            cells[1 + layout, 0] = corners * (255, 255, 255, LAST_NODE)
            cells[1 + layout, 0, ..., 3] += second * np.uint8(SECOND_TAP)
            for tap in (0, 1):  # each jumps half way between the patches that it shows
                shifts = patches.only(second == tap).spread(tap_owners[tap].labels)[0].shifts
                stored = np.clip(shifts + shift_bias(tables), 0, 65535).astype("<u2")
                cells[1 + layout, 1 + tap] = stored.view(np.uint8)

    run_ranges(resolve, tables.layouts)
    across = 2 * PLANES * nodes
    image[height:, :across] = cells.transpose(0, 3, 2, 1, 4, 5).reshape(-1, across, 4)
    return image


@dataclass(frozen=True)
class _Labelling:
    """A label or -1, and a shift, for each square of the mesh: (tile parity, row, column)."""

    labels: np.ndarray
    shifts: np.ndarray
    per_tile: tuple[int, int]  # a shift counts from its own tile, so it changes by this in the next

    def only(self, mask: np.ndarray) -> "_Labelling":
        return _Labelling(np.where(mask, self.labels, np.int32(-1)), self.shifts, self.per_tile)

    def spread(self, regions: np.ndarray) -> tuple["_Labelling", np.ndarray]:
        """Give each square the nearest label within its region. Also return how far that is."""
        labels, shifts = self.labels.copy(), self.shifts.copy()
        distances = _spread(labels, shifts, regions, self.per_tile)
        return _Labelling(labels, shifts, self.per_tile), distances

    def rivals(self, regions: np.ndarray, sign: int) -> tuple["_Labelling", np.ndarray]:
        """Find each square's nearest bordering label that is lower (-1) or higher (1), and its distance."""
        labels, shifts = np.full_like(self.labels, -1), self.shifts.copy()
        _borders(labels, shifts, self.labels, self.shifts, regions, sign, self.per_tile)
        return _Labelling(labels, shifts, self.per_tile).spread(self.labels)


def _taps(
    labelling: _Labelling, regions: np.ndarray, limits: "tuple[int, int] | list[np.ndarray]"
) -> tuple[list[_Labelling], np.ndarray]:
    """What each tap carries, and where the second is to be used. `limits` are distances to other jumps."""
    rivals, borders = zip(*(labelling.rivals(regions, sign) for sign in (-1, 1)), strict=True)
    clearances = [np.minimum(borders[tap], limits[tap]) for tap in (0, 1)]
    taps = []
    for tap, rival in enumerate(rivals):
        near = borders[tap] < _RUN_ON * labelling.labels.shape[1]
        taken = near & (_CLEARANCE * borders[tap] + _SPARE < clearances[1 - tap])
        labels = np.where(taken, rival.labels, labelling.labels)
        taps.append(
            _Labelling(
                labels,
                np.where(taken[..., None], rival.shifts, labelling.shifts),
                labelling.per_tile,
            )
        )
    return taps, (clearances[1] > clearances[0]) | (np.asarray(limits[0]) == 0)


@helper
def _beside(parity: int, row: int, column: int, side: int, nodes: int) -> tuple[int, ...]:
    """A neighbouring square, and how many tiles right and up it is."""
    column, row = column + (1, -1, 0, 0)[side], row + (0, 0, 1, -1)[side]
    right, up = (column >= nodes) - (column < 0), (row >= nodes) - (row < 0)
    return (parity + right + up) & 1, row - up * nodes, column - right * nodes, right, up


@kernel
def _borders(
    found: np.ndarray,
    found_shifts: np.ndarray,
    labels: np.ndarray,
    shifts: np.ndarray,
    regions: np.ndarray,
    sign: int,
    per_tile: tuple[int, int],
) -> None:
    """Mark the squares that have a neighbour of a lower or higher label with that neighbour."""
    for square in np.ndindex(labels.shape):
        for side in range(4):
            parity, row, column, right, up = _beside(
                square[0], square[1], square[2], side, labels.shape[1]
            )
            other = parity, row, column
            if regions[other] == regions[square] and sign * (labels[other] - labels[square]) > 0:
                found[square] = labels[other]
                found_shifts[square][0] = shifts[other][0] - right * per_tile[0]
                found_shifts[square][1] = shifts[other][1] - up * per_tile[1]


@kernel
def _spread(
    labels: np.ndarray, shifts: np.ndarray, regions: np.ndarray, per_tile: tuple[int, int]
) -> np.ndarray:
    """Spread labels and shifts breadth first, in place, and return the distances in squares."""
    distances = np.full(labels.shape, _FAR, np.int32)
    queue, head, end = np.empty((labels.size, 3), np.int32), 0, 0
    for square in np.ndindex(labels.shape):
        if labels[square] >= 0:
            queue[end, 0], queue[end, 1], queue[end, 2] = square
            distances[square], end = 0, end + 1
    while head < end:
        p, y, x = queue[head, 0], queue[head, 1], queue[head, 2]
        head += 1
        for side in range(4):
            parity, row, column, right, up = _beside(p, y, x, side, labels.shape[1])
            other = parity, row, column
            if labels[other] < 0 and regions[other] == regions[p, y, x]:
                labels[other], distances[other] = labels[p, y, x], distances[p, y, x] + 1
                shifts[parity, row, column, 0] = shifts[p, y, x, 0] + right * per_tile[0]
                shifts[parity, row, column, 1] = shifts[p, y, x, 1] + up * per_tile[1]
                queue[end, 0], queue[end, 1], queue[end, 2] = other
                end += 1
    return distances
