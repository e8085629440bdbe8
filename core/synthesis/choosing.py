"""Giving every cell a patch.

An endless recipe is a set of corner tiles (Lagae and Dutré, 2006) made of cells. A block's corner
cells depend on their corner's colour, the cells along an edge on that edge's two corners, and the
rest on all four. So any two blocks that can meet share the line of cells between them.
"""

from functools import partial

import numpy as np

from ..parallel import helper, kernel, run_ranges
from ..progress import Progress, silent
from .layout import Layout

_SWEEPS = 3  # the first fills the cells in order; the rest choose again among all four neighbours
# A patch's error is raised by this share for each copy of its texels close by. With less, a feature
# gathers in clumps; with more, the sample's quarters settle into a grid.
_BALANCE = 0.45
_REACH = 3  # in cells, of "close by"
_FALLOFF = 1.5  # the squared distance at which a copy counts half
# And by this share for each pair of cells close by that makes the same jump through the sample. Where
# one jump fits best everywhere, as on a lattice, it would otherwise repeat into a period.
_REPEATED_JUMP = 0.3
_JUMP_BINS = 32
_LEAST_ERROR = 0.02  # so that perfect fits are balanced and varied too
_UNSET = -1


def choose_patches(
    layout: Layout,
    errors: np.ndarray,
    traits: np.ndarray,
    places: np.ndarray,
    variety: float,
    rng: np.random.Generator,
    progress: Progress,
) -> np.ndarray:
    """Each cell's place in its pool, as (blocks, rows + 1, columns + 1).

    `places` are the pools' sources as shares of the sample's size.
    """
    places = np.ascontiguousarray(np.moveaxis(places * _JUMP_BINS * 256, 3, 2), np.int32)
    columns, rows = (axis.cells for axis in layout.axes)

    def fill(picks: np.ndarray, *, periodic: bool, report: Progress = silent) -> np.ndarray:
        blocks = picks.reshape(-1, *picks.shape[-2:])
        draws = rng.random((len(blocks), _SWEEPS, *blocks.shape[1:]), np.float32)
        task = partial(_fill, blocks, periodic, errors, traits, places, draws, variety)
        run_ranges(task, len(blocks), report, "Choosing patches")
        return picks

    if layout.colors == 1:
        picks = fill(np.full((1, rows, columns), _UNSET), periodic=True, report=progress)
        return np.pad(picks, ((0, 0), (0, 1), (0, 1)), "wrap")

    classes, colors = layout.classes, layout.colors
    corners = rng.permutation(max(errors.shape[-1], classes**2 * colors)) % errors.shape[-1]
    corners = corners[: classes**2 * colors].reshape(classes, classes, colors)

    # Edges are indexed by class y, class x, the far corner's colour, and the near corner's.
    level = np.full((classes, classes, colors, colors, 1, columns + 1), _UNSET)
    level[..., 0, 0] = corners[:, :, None, :]
    level[..., 0, -1] = np.roll(corners, -1, axis=1)[:, :, :, None]
    level = fill(level, periodic=False)[..., 0, :]
    upright = np.full((classes, classes, colors, colors, rows + 1, 1), _UNSET)
    upright[..., 0, 0] = corners[:, :, None, :]
    upright[..., -1, 0] = np.roll(corners, -1, axis=0)[:, :, :, None]
    upright = fill(upright, periodic=False)[..., 0]

    # The order of `blocks.block_numbers`.
    y, x, top_right, top_left, right, left = np.indices((classes,) * 2 + (colors,) * 4).reshape(
        6, -1
    )
    picks = np.full((len(x), rows + 1, columns + 1), _UNSET)
    picks[:, 0, :] = level[y, x, right, left]
    picks[:, -1, :] = level[(y + 1) % classes, x, top_right, top_left]
    picks[:, :, 0] = upright[y, x, top_left, left]
    picks[:, :, -1] = upright[y, (x + 1) % classes, top_right, right]
    return fill(picks, periodic=False, report=progress)


@helper
def _jump(dx: int, dy: int) -> int:
    return (((dy + 128) >> 8) & (_JUMP_BINS - 1)) * _JUMP_BINS + (
        ((dx + 128) >> 8) & (_JUMP_BINS - 1)
    )


@kernel
def _shun_repeated_jumps(
    costs: np.ndarray, picks: np.ndarray, periodic: bool, places: np.ndarray, j: int, i: int
) -> None:
    """Raise the costs of cell (i, j)'s patches, for the jumps to its four neighbours."""
    rows, columns = picks.shape
    counts = np.zeros((2, _JUMP_BINS**2), np.float32)
    ends = np.zeros((4, 3), np.int32)  # for each side: whether it has a neighbour, and its place
    for axis in range(2):
        for near in range((2 * _REACH + 1) ** 2):
            y, x = j + near // (2 * _REACH + 1) - _REACH, i + near % (2 * _REACH + 1) - _REACH
            y2, x2 = y + axis, x + 1 - axis
            if periodic:
                y, x, y2, x2 = y % rows, x % columns, y2 % rows, x2 % columns
            elif min(x, y) < 0 or x2 >= columns or y2 >= rows:
                continue
            first = places[y % places.shape[0], x % places.shape[1], :, picks[y, x]]
            second = places[y2 % places.shape[0], x2 % places.shape[1], :, picks[y2, x2]]
            if y == j and x == i:
                ends[2 * axis + 1, 0] = picks[y2, x2] != _UNSET
                ends[2 * axis + 1, 1], ends[2 * axis + 1, 2] = second[0], second[1]
            elif y2 == j and x2 == i:
                ends[2 * axis, 0] = picks[y, x] != _UNSET
                ends[2 * axis, 1], ends[2 * axis, 2] = first[0], first[1]
            elif picks[y, x] != _UNSET and picks[y2, x2] != _UNSET:
                counts[axis, _jump(second[0] - first[0], second[1] - first[1])] += _REPEATED_JUMP
    own = places[j % places.shape[0], i % places.shape[1]]
    for side in range(4):
        sign = -1 if side & 1 else 1
        for k in range(len(costs) if ends[side, 0] else 0):
            jump = _jump(sign * (own[0, k] - ends[side, 1]), sign * (own[1, k] - ends[side, 2]))
            costs[k] *= np.float32(1) + counts[side >> 1, np.uint64(jump)]


@kernel
def _fill(
    picks: np.ndarray,
    periodic: bool,
    errors: np.ndarray,
    traits: np.ndarray,
    places: np.ndarray,
    draws: np.ndarray,
    variety: float,
    start: int,
    stop: int,
) -> None:
    """Choose the unset cells of some blocks, each at random from those nearly as good as the best."""
    _, rows, columns = picks.shape
    pool_rows, pool_columns, _, bins, count = traits.shape
    costs = np.empty(count, np.float32)
    reuse = np.empty(count, np.float32)
    line = np.empty(count, np.float32)
    used = np.empty((bins, bins), np.float32)
    free = np.empty((rows, columns), np.bool_)
    for block in range(start, stop):
        for sweep in range(draws.shape[1]):
            for cell in range(rows * columns):
                j, i = cell // columns, cell % columns
                if sweep == 0:
                    free[j, i] = picks[block, j, i] == _UNSET
                if not free[j, i]:
                    continue
                pool_j, pool_i = j % pool_rows, i % pool_columns

                # The errors against the neighbours, and which parts of the sample lie close by.
                costs[:] = _LEAST_ERROR
                used[:] = 0
                for dy in range(-_REACH, _REACH + 1):
                    for dx in range(-_REACH, _REACH + 1):
                        y, x = j + dy, i + dx
                        if periodic:
                            y, x = y % rows, x % columns
                        elif not (0 <= y < rows and 0 <= x < columns):
                            continue
                        other, itself = picks[block, y, x], y == j and x == i
                        if abs(dx) + abs(dy) == 1:
                            side = (dx + 1) // 2 if dy == 0 else 2 + (dy + 1) // 2
                            table = errors[side, pool_j, pool_i]
                            if itself:  # a tile one cell wide
                                for k in range(count):
                                    costs[k] += table[k, k]
                            elif other != _UNSET:
                                for k in range(count):
                                    costs[k] += table[other, k]
                        if other != _UNSET and not itself:
                            weight = np.float32(1 / (1 + (dx * dx + dy * dy) / _FALLOFF))
                            footprint = traits[y % pool_rows, x % pool_columns]
                            for v in range(bins):
                                share = weight * footprint[1, v, other]
                                for u in range(bins):
                                    used[v, u] += share * footprint[0, u, other]

                _shun_repeated_jumps(costs, picks[block], periodic, places, j, i)
                footprints = traits[pool_j, pool_i]
                reuse[:] = 0
                for v in range(bins):
                    line[:] = 0
                    for u in range(bins):
                        share = used[v, u]
                        for k in range(count):
                            line[k] += share * footprints[0, u, k]
                    for k in range(count):
                        reuse[k] += line[k] * footprints[1, v, k]

                least = reuse[0]
                for k in range(count):
                    least = min(least, reuse[k])
                best = np.float32(np.inf)
                for k in range(count):
                    costs[k] *= np.float32(1) + np.float32(_BALANCE) * (reuse[k] - least)
                    best = min(best, costs[k])
                limit = best * np.float32(1 + variety)
                good = 0
                for k in range(count):
                    good += costs[k] <= limit
                skip = min(int(draws[block, sweep, j, i] * good), good - 1)
                picks[block, j, i] = 0
                for k in range(count):
                    if costs[k] <= limit:
                        if skip == 0:
                            picks[block, j, i] = k
                            break
                        skip -= 1
