"""Each kind of recipe as constants and one array of words. The `.osl` files say what the words hold."""

from itertools import product

import numpy as np

from ..baking.layouts import MAX_ACTIVE, UNLIMITED, all_layouts
from ..model.field import BEND_STEPS, ROTATION_STEP, Field
from ..model.grid import Grid
from ..model.hashing import shift_rule
from ..model.interchange import LEFT, RANK, RANKS, SET, SETS, Interchange
from ..model.units import HOME_X, PLACE, TONE_STOPS, Units

Constants = dict[str, float | list[float]]


def grid_words(grid: Grid) -> tuple[Constants, np.ndarray]:
    bits = grid.lanes.bit_length()
    constants: Constants = {
        "CLASSES": grid.classes,
        "COLORS": grid.colors,
        "KNOTS": grid.cuts.shape[1],
        "LANE_BITS": bits,
        "LANES_A_WORD": 30 // bits,
    }
    for index, (axis, name) in enumerate(zip(grid.axes, "XY", strict=True)):
        values = (
            axis.size,
            axis.cells,
            grid.softness[index],
            *grid.cut_scale(index),
            *shift_rule(grid, index),
        )
        labels = ("BLOCK", "CELLS", "SOFTNESS", "MARGIN", "LANE", "SHIFT_COUNT", "SHIFT_STEP")
        constants |= {f"{label}_{name}": value for label, value in zip(labels, values, strict=True)}
    return _joined(
        constants,
        SOURCES=grid.sources @ np.array([1, 2**15]),
        CUT_NUMBERS=grid.cut_numbers,
        CUTS=_grouped(grid.cuts, 30 // bits) @ (1 << bits * np.arange(30 // bits)),
    )


def patch_words(tables: Interchange) -> tuple[Constants, np.ndarray]:
    patches = tables.patches.astype(np.int64)
    if tables.layouts:
        lists = [row[row >= 0] for row in all_layouts(tables)]
    else:
        lists = [
            np.flatnonzero(
                (patches[:, SET] == group) & (patches[:, RANK] == rank) & (tables.rejected == 0)
            )
            for group, rank in product(SETS, range(RANKS))
        ]
    lengths = [len(members) for members in lists]
    constants: Constants = {
        "TILE_X": tables.tile[0],
        "TILE_Y": tables.tile[1],
        "NODES": tables.nodes,
        "SHARPNESS": tables.sharpness,
        "UNLIMITED": int(not tables.layouts),
        "LAYOUTS": tables.layouts or UNLIMITED,
        "CHANCES": tables.chances.tolist(),
        "MOST_TRIED": max(1, *lengths),
        "MOST_PLACED": min(max(1, *lengths) * (1 if tables.layouts else RANKS), MAX_ACTIVE),
        "OVERLAP_ROW": 8 * tables.overlaps.shape[1],
    }
    overlaps = tables.overlaps[: 0 if tables.layouts else None]
    return _joined(
        constants,
        OWNERS=(tables.owners + 1) @ np.array([1, 4, 16]),
        PATCHES=np.column_stack([patches[:, LEFT:], tables.shape_starts[:-1]]),
        LISTS=np.concatenate([np.cumsum([len(lists) + 1, *lengths]), *lists]),
        SHAPES=_grouped(tables.shapes, 3) @ np.array([2**16, 2**8, 1]),
        OVERLAPS=_grouped(overlaps, 3) @ np.array([2**16, 2**8, 1]),
    )


def field_words(field: Field, frames: np.ndarray) -> tuple[Constants, np.ndarray]:
    bends, (rows, columns) = field.bends.astype(np.int64) + 128, field.owners.shape
    first = field.owners.astype(np.int64) << 12 | bends[..., 2] << 15
    nodes = np.dstack([first, field.shifts.astype(np.int64) + 2**15 | bends[..., :2] << 16])
    starts = np.ones((rows, columns), bool)
    starts[:, 1:] = (nodes[:, 1:] != nodes[:, :-1]).any(axis=2)
    nodes[..., 0] |= np.arange(columns)
    constants: Constants = {
        "PERIOD_X": field.period[0],
        "PERIOD_Y": field.period[1],
        "SPACING": field.spacing,
        "COLUMNS": columns,
        "ROWS": rows,
        "BEND_STEP": field.spacing / BEND_STEPS,
        "ROTATION_STEP": ROTATION_STEP,
    }
    row_starts = np.cumsum([0, *starts.sum(axis=1)])
    return _joined(constants, FRAMES=frames, ROW_STARTS=row_starts, RUNS=nodes[starts])


def unit_words(units: Units) -> tuple[Constants, np.ndarray]:
    constants: Constants = {
        "CLASSES": units.classes,
        "DRAWS": units.draws,
        "PLACES": units.choices.shape[3],
        "TONE_STOPS": TONE_STOPS * units.tone,
    }
    if units.tone and units.joint:
        constants["JOINT"] = list(units.joint)
    for index, name in enumerate("XY"):
        values = (units.tile[index], units.tiles[index], *shift_rule(units, index))
        labels = ("TILE", "TILES", "SHIFT_COUNT", "SHIFT_STEP")
        constants |= {f"{label}_{name}": value for label, value in zip(labels, values, strict=True)}
    starts = np.ones(units.cells.shape, bool)
    starts[:, 1:] = units.cells[:, 1:] != units.cells[:, :-1]
    pieces = units.pieces.astype(np.int64)
    return _joined(
        constants,
        COLUMNS=_grouped(units.columns, 2) @ np.array([1, 2**12]),
        ROWS=_grouped(units.rows, 2) @ np.array([1, 2**12]),
        ROW_STARTS=np.cumsum([0, *starts.sum(axis=1)]),
        CELL_RUNS=starts.nonzero()[1] | units.cells[starts].astype(np.int64) << 12,
        PIECES=(pieces[:, HOME_X:] + 8) @ (1 << 4 * np.arange(4)) | pieces[:, PLACE] << 16,
        CHOICES=units.choices @ np.array([1, 2**14, 2**28]),
    )


def _grouped(values: np.ndarray, count: int) -> np.ndarray:
    return np.pad(values.ravel(), (0, -values.size % count)).reshape(-1, count)


def _joined(constants: Constants, **parts: np.ndarray) -> tuple[Constants, np.ndarray]:
    """Join the parts into one array of words, and add a constant of each one's name for its start."""
    starts = np.cumsum([0, *(part.size for part in parts.values())]).tolist()
    words = np.concatenate([part.ravel().astype(np.int64) for part in parts.values()])
    return constants | dict(zip(parts, starts, strict=False)), words
