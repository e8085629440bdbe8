"""Choosing patches through k-d trees, along a wavefront (Persson, "Synthesized textures in 3D rendering").

There is a tree for each set of sides that a cell's neighbours may already hold. The cells of one
diagonal do not touch, so they are chosen in parallel.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel, run_ranges
from ...base.progress import Progress
from ..study.allowed_area import AllowedArea
from ..study.features import Features
from ..study.paving import Paving
from ..study.reuse import LEAST_ERROR
from .cells import SIDES, UNSET, Cell
from .corner_tiles import fill_blocks
from .kd_tree import Barred, Points, Tree, build_tree, nearest
from .overlaps import CONTINUATION, Overlaps, mismatch
from .pools import make_pools
from .shortlists import Places, draw_one, penalize_copies, places_of

POINTS = 8192  # in a tree: four times the exact search's pool
CHECKS = 500  # of those, that one search looks at
_TREE_PROBES = 24  # on each side; a tree of many more dimensions is no faster than a scan
_SHORTLIST = 40  # nearest points that are then compared closely
_FINE_PROBES = 256  # on each side, for that
_SWEEPS = 2  # the second chooses again, among all four neighbours
_NOT_FOUND = 1e3  # the cost of a shortlist's unfilled entry; a real error is at most 2 a side


class _Shortlists(NamedTuple):
    candidates: np.ndarray  # (cells, _SHORTLIST)
    costs: np.ndarray


class _Wave(NamedTuple):
    """Cells that are chosen together."""

    picks: np.ndarray  # [block, row, column]
    periodic: bool
    cells: np.ndarray  # (count, 3): indices into `picks`
    draws: np.ndarray  # random, from 0 to 1


class TreeSearch:
    def __init__(
        self, features: Features, paving: Paving, allowed: AllowedArea, rng: np.random.Generator
    ) -> None:
        self.sources = make_pools(features, None, paving, allowed, rng, POINTS)[0, 0]
        self.coarse, self.fine = (
            _Borders(features, paving, self.sources, n) for n in (_TREE_PROBES, _FINE_PROBES)
        )
        self.checks, self._paving = CHECKS, paving
        self._places = places_of(self.sources, paving.steps, features.wrap)
        # For each side: from the neighbour's source to its own continuation, which is shunned.
        self._onward = -SIDES * np.rint(paving.steps).astype(np.int64)
        reaches = [axis.overlap // CONTINUATION for axis in paving.axes]
        self._reaches, self._wrap = np.array(reaches, np.int64).repeat(2), features.wrap
        self._trees: dict[tuple[int, ...], Tree] = {}

    def choose(self, variety: float, rng: np.random.Generator, progress: Progress) -> np.ndarray:
        """Choose each cell's source, and return them as (blocks, rows + 1, columns + 1, 2)."""
        fill = partial(self._fill, variety, rng)
        return self.sources[fill_blocks(self._paving, len(self.sources), fill, rng, progress)]

    def shortlists(self, neighbours: np.ndarray) -> _Shortlists:
        """Find the nearest borders and their distances, for cells with neighbours on the same sides.

        `neighbours` is (count, 4).
        """
        sides = tuple(np.flatnonzero(neighbours[0] != UNSET).tolist())
        coarse, count = self.coarse, len(neighbours)
        if sides not in self._trees:
            probes = np.concatenate([coarse.probes[side] for side in sides])
            self._trees[sides] = build_tree(coarse.points, probes)
        queries = np.hstack([coarse.facing(neighbours[:, side], side) for side in sides])
        centres = self.sources[neighbours[:, sides]] + self._onward[list(sides)]
        barred = Barred(np.ascontiguousarray(centres), self._reaches[list(sides)], self._wrap)
        found = _Shortlists(np.zeros((count, _SHORTLIST), np.int64), np.empty((count, _SHORTLIST)))
        tree = self._trees[sides]
        run_ranges(
            partial(_search, found, tree, coarse.points, queries, self.checks, barred), count
        )
        return found

    def _compared(self, neighbours: np.ndarray) -> _Shortlists:
        """The shortlists, with the error over the fine probes in place of the tree's distance."""
        candidates, distances = self.shortlists(neighbours)
        found = _Shortlists(candidates, np.where(np.isinf(distances), _NOT_FOUND, LEAST_ERROR))
        for side in np.flatnonzero(neighbours[0] != UNSET).tolist():
            wanted = self.fine.facing(neighbours[:, side], side)
            task = partial(_add_errors, found, self.fine.points, self.fine.probes[side], wanted)
            run_ranges(task, len(candidates))
        return found

    def _fill(
        self,
        variety: float,
        rng: np.random.Generator,
        picks: np.ndarray,
        periodic: bool,
        progress: Progress,
    ) -> None:
        cells = np.argwhere(picks == UNSET)
        fronts = cells[:, 1] + cells[:, 2]
        order = np.unique(fronts).tolist() * _SWEEPS
        for done, front in enumerate(order):
            progress(done / len(order), "Choosing patches")
            wave = cells[fronts == front]
            neighbours = _neighbours(picks, wave, periodic)
            chosen = rng.integers(len(self.sources), size=len(wave))  # for a cell without any
            kinds = (neighbours != UNSET) @ (1, 2, 4, 8)  # a bit for each side that has one
            for kind in np.unique(kinds[kinds > 0]):
                own = kinds == kind
                found = self._compared(neighbours[own])
                drawing = _Wave(picks, periodic, wave[own], rng.random(len(found.costs)))
                chosen[own] = _draw(found, drawing, self._places, variety)
            picks[tuple(wave.T)] = chosen


class _Borders:
    """The four borders of each point, in the order of `SIDES`."""

    def __init__(self, features: Features, paving: Paving, sources: np.ndarray, count: int) -> None:
        overlaps = Overlaps(features, paving, count)
        self.points = Points(overlaps.texels, overlaps.origins(sources), sources)
        back = np.rint(paving.steps / features.scale).astype(int) * (1, overlaps.stride)
        self.probes = [overlaps.probes[a] - back[a] * first for a in (0, 1) for first in (1, 0)]

    def facing(self, neighbours: np.ndarray, side: int) -> np.ndarray:
        """What the neighbours on this side of a cell show in their overlap with it."""
        texels, origins, _ = self.points
        return texels[origins[neighbours, None] + self.probes[side ^ 1]].astype(np.int64)


def _neighbours(picks: np.ndarray, cells: np.ndarray, periodic: bool) -> np.ndarray:
    _, rows, columns = picks.shape
    y, x = cells[:, 1, None] + SIDES[:, 1], cells[:, 2, None] + SIDES[:, 0]
    there = (y >= 0) & (y < rows) & (x >= 0) & (x < columns)
    if periodic:
        there = np.repeat([columns > 1, rows > 1], 2)
    return np.where(there, picks[cells[:, :1], y % rows, x % columns], UNSET)


@kernel
def _search(
    found: _Shortlists,
    tree: Tree,
    points: Points,
    queries: np.ndarray,
    checks: int,
    barred: Barred,
    start: int,
    stop: int,
) -> None:
    """Write the nearest points to some queries. `barred` has centres for each query."""
    for n in range(start, stop):
        own = Barred(barred.centres[n], barred.reaches, barred.wrap)
        nearest(found.candidates[n], found.costs[n], tree, points, queries[n], checks, own)


@kernel
def _add_errors(
    found: _Shortlists,
    points: Points,
    probes: np.ndarray,
    wanted: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Add the error of `match_pools`, which does not favour bland patches as a tree's distance does."""
    candidates, costs = found
    texels, origins, _ = points
    for n in range(start, stop):
        for k in range(candidates.shape[1]):
            costs[n, k] += mismatch(texels, probes, origins[candidates[n, k]], wanted[n])


@kernel
def _draw(found: _Shortlists, wave: _Wave, places: Places, variety: float) -> np.ndarray:
    picks, periodic, cells, draws = wave
    drawn = np.empty(len(cells), np.int64)
    for n in range(len(cells)):
        block, j, i = cells[n, 0], cells[n, 1], cells[n, 2]
        candidates, costs = found.candidates[n], found.costs[n]
        penalize_copies(candidates, costs, Cell(picks[block], periodic, j, i), places)
        drawn[n] = draw_one(candidates, costs, variety, draws[n])
    return drawn
