"""Keeping the best few patches for a cell, and drawing one of them."""

from typing import NamedTuple

import numpy as np

from ...base.parallel import helper
from ...base.steps import kernel_step
from ..study.reuse import reuse_penalty
from .cells import REACH, UNSET, Cell, closeness, pick_at

_BALANCE = 2.0  # a patch's error is raised by this share for a copy of it in the next cell


class Places(NamedTuple):
    """Where the candidates lie in the sample, in steps of the grid: one step apart, two share nothing."""

    sources: np.ndarray  # (candidates, 2)
    wrap: np.ndarray  # the sample's size along each axis that tiles, and otherwise 0


def places_of(sources: np.ndarray, steps: np.ndarray, wrap: np.ndarray) -> Places:
    return Places(np.ascontiguousarray(sources / steps), wrap / steps)


@helper
def shortlist(candidates: np.ndarray, costs: np.ndarray, candidate: int, cost: float) -> None:
    """Put an entry in its place among those sorted by cost. The last one drops out."""
    place = len(costs) - 1
    while place > 0 and costs[place - 1] > cost:
        candidates[place], costs[place] = candidates[place - 1], costs[place - 1]
        place -= 1
    candidates[place], costs[place] = candidate, cost


@kernel_step
def penalize_copies(candidates: np.ndarray, costs: np.ndarray, cell: Cell, places: Places) -> None:
    """Raise each candidate's cost by the area that it shares with the patches close by."""
    picks, periodic, j, i = cell
    sources, wrap = places
    reuse = np.zeros(len(candidates))
    for dy in range(-REACH, REACH + 1):
        for dx in range(-REACH, REACH + 1):
            other = pick_at(picks, periodic, j + dy, i + dx)
            if other == UNSET or (dx == 0 and dy == 0):
                continue
            for k in range(len(candidates)):
                shared = closeness(dx, dy)
                for axis in range(2):
                    gap = abs(sources[candidates[k], axis] - sources[other, axis])
                    shared *= max(0.0, 1 - min(gap, abs(gap - wrap[axis])))
                reuse[k] += shared
    for k in range(len(candidates)):
        costs[k] *= reuse_penalty(reuse[k], 0.0, _BALANCE)


@kernel_step
def draw_one(candidates: np.ndarray, costs: np.ndarray, variety: float, draw: float) -> int:
    """Draw a candidate that costs at most 1 + `variety` times the best. It overwrites `candidates`."""
    best, good = np.inf, 0
    for k in range(len(candidates)):
        best = min(best, costs[k])
    for k in range(len(candidates)):
        if costs[k] <= best * (1 + variety):
            candidates[good], good = candidates[k], good + 1
    return candidates[min(int(draw * good), good - 1)]
