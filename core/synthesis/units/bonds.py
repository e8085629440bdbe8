"""Laying a sheet of faces as a floor: a grid, a running bond, random boards or herringbone."""

import math
from dataclasses import replace

import numpy as np

from ...base.errors import PatchfieldError
from ...model.grid import MAX_PERIOD
from ...model.sample import Faces, Sample
from ...model.units import MAX_PLACES, MAX_TILE, MIRROR_X, MIRROR_Y, SWAP, Units
from .arranging import CLASSES, DRAWS, block_tiles, tables_of
from .describing import cut_units_error
from .joint_color import joint_color
from .joints import Joints

_COURSES = 24  # of random boards, after which their joints repeat
_STAGGER = 0.2  # of a board's length: the least between the ends in two neighbouring courses
_ROUNDS = 200
_FREE = -1
_ROTATED_180, _ROTATED_90 = MIRROR_X | MIRROR_Y, SWAP | MIRROR_X

Box = tuple[int, int, int, int]  # left, bottom, width and height


def lay_faces(
    sample: Sample, faces: Faces, seed: int, period: tuple[int, int] | None, tone: float
) -> tuple[Units, list[str]]:
    """Lay the faces in their bond. Return the tables, and what the artist should know of them."""
    rng, cell = np.random.default_rng(seed % 2**64), np.array([faces.width, faces.height])
    boxes, tile = _boxes(faces.bond, int(cell.max()), int(cell.min()), rng)
    if max(tile) > min(MAX_TILE, MAX_PERIOD):
        raise PatchfieldError("its faces are too large or too long for that bond")
    joints = _joints(boxes, tile)
    if faces.height > faces.width:
        joints = joints.transposed()
    tiles = block_tiles(joints.tile, np.full(2, math.sqrt(cell.prod())), len(boxes))
    if period:
        tiles, spare = np.divmod(period, joints.tile)
        if spare.any() or tiles.prod() * len(boxes) > MAX_PLACES:
            steps = (float(joints.tile[0]), float(joints.tile[1]))
            raise cut_units_error(steps, period)
    classes, draws = (1, 1) if period else (CLASSES, DRAWS)
    pairs, on_border = _neighbours(joints, tiles)
    first = _dealt(np.full(len(on_border), _FREE), pairs, faces.number, rng)
    border = np.where(on_border, first, _FREE)  # so that any two blocks may lie side by side
    others = [_dealt(border, pairs, faces.number, rng) for _ in range(classes**2 * draws - 1)]
    units = np.stack([first, *others])
    # A layer rotates tiles, but cannot mirror them.
    orientations = _ROTATED_180 * rng.integers(2, size=units.shape) ^ np.resize(
        joints.shapes * _ROTATED_90, len(first)
    )
    rows, columns = np.divmod(units, sample.size[0] // faces.width)
    centres = (np.dstack([columns, rows]) + 0.5) * cell
    tables = tables_of(joints, centres, orientations, tiles, classes, sample.size)
    too_few = (units[:, pairs[0]] == units[:, pairs[1]]).any()
    notes = [f"With only {faces.number} face(s), some lie beside themselves"] if too_few else []
    return replace(tables, tone=tone, joint=joint_color(tables, sample)), notes


def _boxes(
    bond: str, length: int, width: int, rng: np.random.Generator
) -> tuple[list[Box], tuple[int, int]]:
    """The places in one tile of the bond, and its size. Their courses are level."""
    if bond == "herringbone":
        side = 2 * math.lcm(length, width)
        starts = [
            (step * width + spine * length, step * width - spine * length)
            for step in range(side // width)
            for spine in range(side // (2 * length))
        ]
        level = [(x, y, length, width) for x, y in starts]
        return level + [(x + length, y + width - length, width, length) for x, y in starts], (
            side,
            side,
        )
    ends = {"grid": [0.0], "running": [0.0, 0.5]}.get(bond) or _staggered(rng)
    boxes = [(int(end * length), course * width, length, width) for course, end in enumerate(ends)]
    return boxes, (length, len(ends) * width)


def _staggered(rng: np.random.Generator) -> list[float]:
    """Where a board ends in each course, in lengths. The last course lies beside the first."""
    while True:
        ends = np.cumsum(rng.uniform(_STAGGER, 1 - _STAGGER, _COURSES)) % 1
        if _STAGGER < (ends[-1] - ends[0]) % 1 < 1 - _STAGGER:
            return ends.tolist()


def _joints(boxes: list[Box], tile: tuple[int, int]) -> Joints:
    """Return the joints round the boxes.

    A place's shape is 1 if its face is rotated by 90 degrees, else 0.
    """
    corners, sides = np.hsplit(np.array(boxes), 2)
    centres = (corners + sides / 2) % tile
    corners = np.rint(centres - sides / 2).astype(int)
    x, y = (
        np.unique(np.append(0, [corners[:, a], corners[:, a] + sides[:, a]]) % tile[a])
        for a in (0, 1)
    )
    cells = np.zeros((len(y), len(x)), np.int64)
    pieces: list[tuple[int, ...]] = []
    for place, ((left, bottom), (width, height)) in enumerate(zip(corners, sides, strict=True)):
        for home_x, home_y in np.ndindex(3, 3):
            across, up = x - (home_x - 1) * tile[0] - left, y - (home_y - 1) * tile[1] - bottom
            inside = np.outer((up >= 0) & (up < height), (across >= 0) & (across < width))
            if inside.any():
                cells[inside] = len(pieces)
                pieces.append((place, home_x - 1, home_y - 1))
    columns, rows = (
        np.searchsorted(lines, np.arange(side), "right") - 1
        for lines, side in zip((x, y), tile, strict=True)
    )
    rotated = (sides[:, 0] < sides[:, 1]).astype(np.int64)
    return Joints(columns, rows, cells, np.array(pieces), centres, rotated)


def _neighbours(joints: Joints, tiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs (2, count) of a block's places that share a side, and which touch another block."""
    (rows, columns), count = joints.cells.shape, len(joints.shapes)
    y, x = np.indices((tiles[1] * rows + 1, tiles[0] * columns + 1))
    places, home_x, home_y = np.moveaxis(joints.pieces[joints.cells[y % rows, x % columns]], 2, 0)
    (block_x, home_x), (block_y, home_y) = (
        np.divmod(home_x + x // columns, tiles[0]),
        np.divmod(home_y + y // rows, tiles[1]),
    )
    owners = np.stack([(home_y * tiles[0] + home_x) * count + places, block_x + 4 * block_y])
    ones = np.hstack([owners[:, 1:].reshape(2, -1), owners[:, :, 1:].reshape(2, -1)])
    others = np.hstack([owners[:, :-1].reshape(2, -1), owners[:, :, :-1].reshape(2, -1)])
    pairs = np.stack([ones[0], others[0]])
    on_border = np.zeros(tiles.prod() * count, bool)
    on_border[pairs[:, ones[1] != others[1]]] = True
    return np.unique(pairs[:, (ones != others).any(axis=0)], axis=1), on_border


def _dealt(
    given: np.ndarray, pairs: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """A face for each free place, so that none lies beside itself if that can be."""
    free = given == _FREE
    units = np.where(free, rng.integers(count, size=len(given)), given)
    ones, others = np.hstack([pairs, pairs[::-1]])
    for _ in range(_ROUNDS):
        beside = np.bincount(ones * count + units[others], minlength=len(units) * count)
        beside = beside.reshape(-1, count)
        clashes = beside[np.arange(len(units)), units] > 0
        if not (clashes & free).any():
            break
        # Their neighbours move too, or a place that has every face round it would stay so.
        stirred = clashes | (np.bincount(ones, clashes[others], len(units)) > 0)
        moved = stirred & free & (rng.random(len(units)) < 0.3)
        units = np.where(moved, (beside + rng.random(beside.shape)).argmin(axis=1), units)
    return units
