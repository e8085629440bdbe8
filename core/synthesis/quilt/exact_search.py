"""Giving every cell a patch, by the exact search: each of its pool's patches is considered.

A patch's cost is its error over the overlaps, as in Efros and Freeman, times two penalties: for a jump
through the sample that cells close by make too, and for texels that they show too. The cell in row j
and column i draws on the pool [j % rows, i % columns] of each table. Tables have the pool's patches
as their last axis, so that loops over those vectorize.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel, run_ranges
from ...base.progress import Progress
from ...base.steps import kernel_step
from ..study.paving import Paving
from ..study.reuse import LEAST_ERROR, reuse_penalty
from .cells import ABOVE, BELOW, LEFT, REACH, RIGHT, SIDES, UNSET, Cell, closeness
from .corner_tiles import fill_blocks
from .pools import STRIPES
from .shortlists import draw_one

_SWEEPS = 3  # the first fills the cells in order; the rest choose again among all four neighbours
# A patch's error is raised by this share for each copy of its texels close by. With less, a feature
# gathers in clumps; with more, the sample's quarters fall into a grid.
_BALANCE = 0.45
# And by this share for each pair of cells close by that makes the same jump through the sample. Where
# one jump fits best everywhere, as on a lattice, it would otherwise repeat into a period.
_REPEATED_JUMP = 0.3

# Two jumps are the same if they round to the same bin. Places are in fixed point, with so many bins
# across the sample and so many bits below a bin: a shift then rounds a jump, and a mask wraps it.
_JUMP_BINS = 32  # a power of two
_FRACTION_BITS = 8
_HALF_BIN = 1 << _FRACTION_BITS - 1
_X, _Y = range(2)


class _Pools(NamedTuple):
    errors: np.ndarray  # [side, row, column, the neighbour's patch, patch], from `match_pools`
    footprints: np.ndarray  # [row, column, axis, stripe, patch], from `make_footprints`
    places: np.ndarray  # [row, column, axis, patch]: the source, in fixed point


class _Blocks(NamedTuple):
    picks: np.ndarray  # [block, row, column]
    periodic: bool
    draws: np.ndarray  # [block, sweep, row, column]: random, from 0 to 1


def choose_patches(
    paving: Paving,
    errors: np.ndarray,
    footprints: np.ndarray,
    places: np.ndarray,
    variety: float,
    rng: np.random.Generator,
    progress: Progress,
) -> np.ndarray:
    """Choose each cell's patch, and return its index in its pool as (blocks, rows + 1, columns + 1).

    `places` are the pools' sources as shares of the sample's size.
    """
    fixed_point = np.moveaxis(places * (_JUMP_BINS << _FRACTION_BITS), 3, 2)
    pools = _Pools(errors, footprints, np.ascontiguousarray(fixed_point, np.int32))

    def fill(picks: np.ndarray, periodic: bool, report: Progress) -> None:
        draws = rng.random((len(picks), _SWEEPS, *picks.shape[1:]), np.float32)
        task = partial(_fill, _Blocks(picks, periodic, draws), pools, variety)
        run_ranges(task, len(picks), report, "Choosing patches")

    return fill_blocks(paving, errors.shape[-1], fill, rng, progress)


@kernel
def _fill(blocks: _Blocks, pools: _Pools, variety: float, start: int, stop: int) -> None:
    """Choose the unset cells of some blocks."""
    all_picks, periodic, draws = blocks
    errors, footprints, places = pools
    _, rows, columns = all_picks.shape
    costs = np.empty(errors.shape[-1], np.float32)
    shortlist = np.empty(len(costs), np.int64)
    free = np.empty((rows, columns), np.bool_)
    for block in range(start, stop):
        picks = all_picks[block]
        for sweep in range(_SWEEPS):
            for j in range(rows):
                for i in range(columns):
                    if sweep == 0:
                        free[j, i] = picks[j, i] == UNSET
                    if free[j, i]:
                        cell = Cell(picks, periodic, j, i)
                        _overlap_errors(costs, cell, errors)
                        _penalize_reuse(costs, cell, footprints, _use_close_by(cell, footprints))
                        count = _shortlist(shortlist, costs, cell, places, variety)
                        draw = draws[block, sweep, j, i]
                        picks[j, i] = draw_one(shortlist[:count], costs[:count], variety, draw)


@kernel_step
def _overlap_errors(costs: np.ndarray, cell: Cell, errors: np.ndarray) -> None:
    """Write each patch's error against the neighbours that have a patch."""
    picks, periodic, j, i = cell
    rows, columns = picks.shape
    costs[:] = LEAST_ERROR
    for side in (BELOW, LEFT, RIGHT, ABOVE):
        y, x = j + SIDES[side, _Y], i + SIDES[side, _X]
        if periodic:
            y, x = y % rows, x % columns
        elif not (0 <= y < rows and 0 <= x < columns):
            continue
        table, other = errors[side, j % errors.shape[1], i % errors.shape[2]], picks[y, x]
        if y == j and x == i:  # in a tile one cell wide, a patch meets itself
            for k in range(len(costs)):
                costs[k] += table[k, k]
        elif other != UNSET:
            for k in range(len(costs)):
                costs[k] += table[other, k]


@kernel_step
def _jump_bin(dx: int, dy: int) -> int:
    column = (dx + _HALF_BIN) >> _FRACTION_BITS & _JUMP_BINS - 1
    row = (dy + _HALF_BIN) >> _FRACTION_BITS & _JUMP_BINS - 1
    return row * _JUMP_BINS + column


@kernel_step
def _jumps_close_by(cell: Cell, places: np.ndarray) -> np.ndarray:
    """Return the penalty for each jump as [axis, bin], from the nearby pairs of cells that make it."""
    picks, periodic, j, i = cell
    rows, columns = picks.shape
    pool_rows, pool_columns, _, _ = places.shape
    penalties = np.zeros((2, _JUMP_BINS**2), np.float32)
    for axis in range(2):
        for dy in range(-REACH, REACH + 1):
            for dx in range(-REACH, REACH + 1):
                y, x = j + dy, i + dx
                y2, x2 = y + axis, x + 1 - axis
                if periodic:
                    y, x, y2, x2 = y % rows, x % columns, y2 % rows, x2 % columns
                elif x < 0 or y < 0 or x2 >= columns or y2 >= rows:
                    continue
                involves_cell = (y == j and x == i) or (y2 == j and x2 == i)
                if involves_cell or picks[y, x] == UNSET or picks[y2, x2] == UNSET:
                    continue
                first, second = (
                    (y % pool_rows, x % pool_columns),
                    (y2 % pool_rows, x2 % pool_columns),
                )
                a, b = picks[y, x], picks[y2, x2]
                jump = _jump_bin(
                    places[(*second, _X, b)] - places[(*first, _X, a)],
                    places[(*second, _Y, b)] - places[(*first, _Y, a)],
                )
                penalties[axis, jump] += _REPEATED_JUMP
    return penalties


@kernel_step
def _shortlist(
    patches: np.ndarray, costs: np.ndarray, cell: Cell, places: np.ndarray, variety: float
) -> int:
    """Put the patches that may yet be drawn first, with their whole costs, and count them.

    Jumps only raise a cost. So the whole cost of the best patch so far rules out nearly all others.
    """
    penalties, least = _jumps_close_by(cell, places), _least(costs)
    count, limit = 0, np.float32(np.inf)
    for k in range(len(costs)):
        if costs[k] == least:
            patches[0], whole = k, np.full(1, least)
            _penalize_jumps(patches[:1], whole, cell, places, penalties)
            limit = np.float32(whole[0] * (1 + variety))
            break
    for k in range(len(costs)):
        if costs[k] <= limit:
            patches[count], costs[count] = k, costs[k]
            count += 1
    _penalize_jumps(patches[:count], costs, cell, places, penalties)
    return count


@kernel_step
def _penalize_jumps(
    patches: np.ndarray, costs: np.ndarray, cell: Cell, places: np.ndarray, penalties: np.ndarray
) -> None:
    """Raise the cost of each of these patches for the jumps between it and the four neighbours."""
    picks, periodic, j, i = cell
    rows, columns = picks.shape
    pool_rows, pool_columns, _, _ = places.shape
    own = places[j % pool_rows, i % pool_columns]
    for side in range(4):
        y, x = j + SIDES[side, _Y], i + SIDES[side, _X]
        if periodic:
            y, x = y % rows, x % columns
        elif not (0 <= y < rows and 0 <= x < columns):
            continue
        sign = SIDES[side, side // 2]  # a jump counts rightwards and upwards
        counted_twice = sign < 0 and y == j and x == i  # in a tile one cell wide
        if picks[y, x] == UNSET or counted_twice:
            continue
        other = places[y % pool_rows, x % pool_columns, :, picks[y, x]]
        other_x, other_y, along_axis = other[_X], other[_Y], penalties[side // 2]
        for index in range(len(patches)):
            k = patches[index]
            jump = _jump_bin(sign * (other_x - own[_X, k]), sign * (other_y - own[_Y, k]))
            costs[index] *= np.float32(1) + along_axis[np.uint64(jump)]


@kernel_step
def _use_close_by(cell: Cell, footprints: np.ndarray) -> np.ndarray:
    """Return how much of each part of the sample nearby cells show, as [stripe along y, along x]."""
    picks, periodic, j, i = cell
    rows, columns = picks.shape
    pool_rows, pool_columns, _, _, _ = footprints.shape
    used = np.zeros((STRIPES, STRIPES), np.float32)
    for dy in range(-REACH, REACH + 1):
        for dx in range(-REACH, REACH + 1):
            y, x = j + dy, i + dx
            if periodic:
                y, x = y % rows, x % columns
            elif not (0 <= y < rows and 0 <= x < columns):
                continue
            other = picks[y, x]
            if other == UNSET or (y == j and x == i):
                continue
            weight = np.float32(closeness(dx, dy))
            footprint = footprints[y % pool_rows, x % pool_columns]
            for v in range(STRIPES):
                share = weight * footprint[_Y, v, other]
                for u in range(STRIPES):
                    used[v, u] += share * footprint[_X, u, other]
    return used


@kernel_step
def _penalize_reuse(
    costs: np.ndarray, cell: Cell, footprints: np.ndarray, used: np.ndarray
) -> None:
    """Raise each patch's cost by the sum of `used` under its footprint."""
    own = footprints[cell.row % footprints.shape[0], cell.column % footprints.shape[1]]
    count = len(costs)
    reuse = np.empty(count, np.float32)
    for k in range(count):  # the inner loops have fixed counts, so this one vectorizes
        total = np.float32(0)
        for v in range(STRIPES):
            line = np.float32(0)
            for u in range(STRIPES):
                line += used[v, u] * own[_X, u, k]
            total += line * own[_Y, v, k]
        reuse[k] = total
    least = _least(reuse)
    for k in range(count):
        costs[k] *= reuse_penalty(reuse[k], least, np.float32(_BALANCE))


@kernel_step
def _least(values: np.ndarray) -> np.float32:
    """Return the least of non-negative float32. Their bits sort as they do, and that minimum vectorizes."""
    bits = values.view(np.int32)
    least = bits[0]
    for k in range(len(bits)):
        least = min(least, bits[k])
    return np.int32(least).view(np.float32)
