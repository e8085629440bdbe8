"""Filling the index table by look-up."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.errors import PatchfieldError
from ...base.parallel import kernel, run_ranges
from ...base.progress import Progress, silent
from ...base.steps import kernel_step
from ...model.grid import MAX_KNOTS_IN_ALL, Grid
from ..quilt.cells import UNSET, Cell, pick_at
from ..quilt.corner_tiles import fill_blocks
from ..quilt.shortlists import Places, draw_one, penalize_copies, shortlist
from ..study.paving import Paving
from .analysis import Analysis, Fits

# A pair's path is two cuts long. What is left over is for the upright cuts, which cells share.
_MOST_KNOTS = 2 * MAX_KNOTS_IN_ALL - 2**20


class _Blocks(NamedTuple):
    picks: np.ndarray  # [block, row, column]
    periodic: bool
    draws: np.ndarray  # for each pick: random, from 0 to 1


def arrange(analysis: Analysis, paving: Paving, variety: float, seed: int) -> Grid:
    rng, cuts = np.random.default_rng(seed % 2**64), analysis.cuts

    def fill(picks: np.ndarray, periodic: bool, progress: Progress) -> None:
        blocks = _Blocks(picks, periodic, rng.random(picks.shape))
        run_ranges(partial(_fill, blocks, analysis.fits, analysis.places, variety), len(picks))

    if paving.axes[0].cells * paving.axes[1].cells * cuts.paths[0].shape[2] > _MOST_KNOTS:
        raise PatchfieldError("the tile needs too many blocks; use a smaller one, or none")
    picks = fill_blocks(paving, len(analysis.sources), fill, rng, silent)
    own = (analysis.sources[picks].astype(np.uint16), *cuts.of_grid(picks))
    return Grid(paving.axes, paving.classes, paving.colors, cuts.softness, cuts.lanes, *own)


@kernel
def _fill(
    blocks: _Blocks, fits: Fits, places: Places, variety: float, start: int, stop: int
) -> None:
    """Choose the unset cells of some blocks, in raster order."""
    all_picks, periodic, draws = blocks
    few = fits.followers.shape[2]
    candidates, costs = np.empty(few, np.int64), np.empty(few)
    for block in range(start, stop):
        picks = all_picks[block]
        for j in range(picks.shape[0]):
            for i in range(picks.shape[1]):
                if picks[j, i] != UNSET:
                    continue
                cell, draw = Cell(picks, periodic, j, i), draws[block, j, i]
                _best_few(candidates, costs, cell, fits)
                if costs[0] == 0.0:  # the first cell has no neighbour
                    picks[j, i] = int(draw * len(fits.use_factors))
                else:
                    penalize_copies(candidates, costs, cell, places)
                    picks[j, i] = draw_one(candidates, costs, variety, draw)


@kernel_step
def _best_few(candidates: np.ndarray, costs: np.ndarray, cell: Cell, fits: Fits) -> None:
    """Write a cell's best candidates and their costs, from the table of followers.

    A cell at a periodic edge has other neighbours too, so it tries every candidate.
    """
    picks, periodic, j, i = cell
    errors, use_factors, followers = fits
    left, right = pick_at(picks, periodic, j, i - 1), pick_at(picks, periodic, j, i + 1)
    lower, upper = pick_at(picks, periodic, j - 1, i), pick_at(picks, periodic, j + 1, i)
    looked_up = min(left, lower) != UNSET and max(right, upper) == UNSET
    costs[:] = np.inf
    for k in range(len(candidates) if looked_up else len(use_factors)):
        own = followers[left, lower, k] if looked_up else k
        cost = errors[0, left, own] if left != UNSET else 0.0
        cost += errors[0, own, right] if right != UNSET else 0.0
        cost += errors[1, lower, own] if lower != UNSET else 0.0
        cost += errors[1, own, upper] if upper != UNSET else 0.0
        if periodic:  # in a tile one cell wide, a patch meets itself
            cost += errors[0, own, own] * (picks.shape[1] == 1)
            cost += errors[1, own, own] * (picks.shape[0] == 1)
        if cost * use_factors[own] < costs[-1]:
            shortlist(candidates, costs, own, cost * use_factors[own])
