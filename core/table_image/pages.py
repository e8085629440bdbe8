"""Writing a field's mesh into the pages that `format.py` sets out."""

from typing import NamedTuple

import numpy as np

from ..base.errors import PatchfieldError
from ..base.parallel import helper, lean_kernel, run_ranges, step
from .colouring import CELL
from .format import BEND_BIAS, PAGE, PAGE_SIZE, PATCHES_A_PAGE, SLOTS, SOURCE_BIAS
from .regions import Wrap
from .spreading import NO_KEY

# A key is a patch's shift into the atlas as one number, x + y * KEY_UP, so keys add as shifts do.
KEY_UP = 2**24

_NO_PATCH = PATCHES_A_PAGE  # one past the last number
_NUMBER = 3  # the channel of a node that holds its patch
_PAST_NODES = PAGE + 1  # where a page's slots start along x, and its sources along y


class Mesh(NamedTuple):
    keys: np.ndarray  # int64, for each node
    bends: np.ndarray
    carried: np.ndarray  # from `spread`
    wrap: Wrap
    spacing: int


class _Page(NamedTuple):
    i: int  # its first square in the mesh
    j: int
    across: int  # in squares
    up: int
    left: int  # its corner in the image
    bottom: int
    known: np.ndarray  # the keys of its patches; the last entry counts them


def write_pages(image: np.ndarray, mesh: Mesh) -> None:
    def write(start: int, stop: int) -> None:
        known, slots = np.empty(PATCHES_A_PAGE + 1, np.int64), np.empty(SLOTS, np.uint8)
        if not _write_rows(image, mesh, known, slots, start, stop):
            raise PatchfieldError(
                "its patches are too small for nodes to show; use a larger radius"
            )

    run_ranges(write, len(image) // PAGE_SIZE[1])


@lean_kernel
def _write_rows(
    image: np.ndarray, mesh: Mesh, known: np.ndarray, usual: np.ndarray, start: int, stop: int
) -> bool:
    """Write these rows of pages. False if one has more patches than it can number."""
    rows, columns = mesh.keys.shape
    for page_y in range(start, stop):
        for page_x in range(image.shape[1] // PAGE_SIZE[0]):
            i, j, known[-1] = page_x * PAGE, page_y * PAGE, 0
            across, up = min(PAGE, columns - i), min(PAGE, rows - j)
            page = _Page(i, j, across, up, page_x * PAGE_SIZE[0], page_y * PAGE_SIZE[1], known)
            if not _write_nodes(image, mesh, page):
                return False
            _write_slots(image, mesh, page, usual)
            _write_sources(image, mesh, page)
    return True


@step
def _number(known: np.ndarray, key: int) -> int:
    """The key's place in a page's list, which gains it if there is room."""
    for place in range(known[-1] - 1, -1, -1):
        if known[place] == key:
            return place
    if known[-1] == PATCHES_A_PAGE:
        return _NO_PATCH
    known[known[-1]] = key
    known[-1] += 1
    return known[-1] - 1


@helper
def _write_nodes(image: np.ndarray, mesh: Mesh, page: _Page) -> bool:
    """Write each node's bend and patch. One past the mesh's last node is the next period's first."""
    rows, columns = mesh.keys.shape
    last, number, fits = NO_KEY, 0, True
    for y in range(page.up + 1):
        over_y = page.j + y == rows
        j = 0 if over_y else page.j + y
        for x in range(page.across + 1):
            over_x = page.i + x == columns
            i = 0 if over_x else page.i + x
            key = mesh.keys[j, i] - over_x * mesh.wrap[0] - over_y * mesh.wrap[1]
            if key != last:
                last, number = key, _number(page.known, key)
                fits &= number != _NO_PATCH
            for part in range(3):
                image[page.bottom + y, page.left + x, part] = mesh.bends[j, i, part] + BEND_BIAS
            image[page.bottom + y, page.left + x, _NUMBER] = number
    return fits


@helper
def _write_slots(image: np.ndarray, mesh: Mesh, page: _Page, usual: np.ndarray) -> None:
    """Give each square the `usual` patches of its cell, and then any of its corners' that those miss."""
    for y in range(page.up):
        for x in range(page.across):
            if x == 0 or (page.i + x) % CELL == 0:
                for slot in range(SLOTS):
                    key = mesh.carried[(page.j + y) // CELL, (page.i + x) // CELL, slot]
                    usual[slot] = _NO_PATCH if key == NO_KEY else _number(page.known, key)
            row, column = np.uint64(page.bottom + y), np.uint64(page.left + x)
            above, right = np.uint64(page.bottom + y + 1), np.uint64(page.left + x + 1)
            corners = (
                image[row, column, _NUMBER],
                image[row, right, _NUMBER],
                image[above, column, _NUMBER],
                image[above, right, _NUMBER],
            )
            _seat_corners(image[row, np.uint64(page.left + _PAST_NODES + x)], usual, corners)


@helper
def _seat_corners(slots: np.ndarray, usual: np.ndarray, corners: tuple[int, ...]) -> None:
    """Fill a square's slots. A corner that is in none takes the last one that no corner needs."""
    held, missing = 0, False  # a bit for each slot
    for number in corners:
        found = 0
        for slot in range(SLOTS):
            found |= int(usual[slot] == number) << slot
        held, missing = held | found, missing or found == 0
    for slot in range(SLOTS):
        slots[slot] = usual[slot]
    if not missing:
        return
    for number in corners:
        spare = -1
        for slot in range(SLOTS):
            if slots[slot] == number:
                spare = -1
                break
            if not held >> slot & 1:
                spare = slot
        if spare >= 0:
            slots[spare], held = number, held | 1 << spare


@helper
def _write_sources(image: np.ndarray, mesh: Mesh, page: _Page) -> None:
    """Write each patch's atlas position under the page's corner."""
    for number in range(page.known[-1]):
        shift_y = (page.known[number] + KEY_UP // 2) // KEY_UP  # rounded, as x may be negative
        shift_x = page.known[number] - shift_y * KEY_UP
        source_x = shift_x + page.i * mesh.spacing + SOURCE_BIAS
        source_y = shift_y + page.j * mesh.spacing + SOURCE_BIAS
        y, x = divmod(number, PAGE_SIZE[0])
        for part, value in enumerate((source_x, source_x >> 8, source_y, source_y >> 8)):
            image[page.bottom + _PAST_NODES + y, page.left + x, part] = value & 0xFF
