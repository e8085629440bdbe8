"""Dividing a cell's points into regions, and joining those: a watershed, and what follows it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .cell import Cell

NONE = -1  # the region of a point that is in none


@dataclass(frozen=True, eq=False)
class Borders:
    """The borders between a cell's regions and those of the same cell or of its neighbours."""

    first: np.ndarray
    second: np.ndarray
    apart: np.ndarray  # (count, 2): the copy of the second region, from that of the first
    lengths: np.ndarray  # in points
    sums: np.ndarray  # of the edges' strength along it

    @property
    def strengths(self) -> np.ndarray:
        return self.sums / self.lengths

    def gathered(self) -> tuple["Borders", np.ndarray]:
        """Add up equal borders and drop those within a region. Also return each one's new number."""
        backwards = (self.apart @ (2**8, 1) < 0) & (self.first == self.second)
        backwards |= self.first > self.second
        first, second = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        apart = np.where(backwards[:, None], -self.apart, self.apart)
        kept = np.flatnonzero((first != second) | apart.any(axis=1))
        keys = (first[kept].astype(np.int64) << 40) + (second[kept].astype(np.int64) << 20)
        keys += (apart[kept] + 2**9) @ (2**10, 1)
        _, chosen, groups = np.unique(keys, return_index=True, return_inverse=True)
        numbers, chosen = np.full(len(first), NONE), kept[chosen]
        numbers[kept] = groups
        totals = (np.bincount(groups, values[kept]) for values in (self.lengths, self.sums))
        return Borders(first[chosen], second[chosen], apart[chosen], *totals), numbers


@dataclass(frozen=True, eq=False)
class Regions:
    """A division of a cell's points into regions.

    A region may run over the cell's edges, so each point also says whose copy it belongs to.
    """

    cell: Cell
    numbers: np.ndarray  # (points,)
    copies: np.ndarray  # (points, 2)

    @cached_property
    def areas(self) -> np.ndarray:
        return np.bincount(self.numbers)

    @cached_property
    def positions(self) -> np.ndarray:
        """The points' positions, moved so that each region is in one piece."""
        return self.cell.positions - self.copies @ self.cell.lattice.basis

    def crossings(self, strength: np.ndarray) -> tuple[Borders, np.ndarray]:
        """A border for each two neighbouring points that differ, and (2, count) those points."""
        parts = []
        for beside, over in self.cell.sides[:2]:
            apart = self.copies[beside] + over - self.copies
            own = np.flatnonzero((self.numbers[beside] != self.numbers) | apart.any(axis=1))
            parts.append((own, beside[own], apart[own]))
        own, other, apart = map(np.concatenate, zip(*parts, strict=True))
        sums = (strength[own] + strength[other]) / 2
        borders = Borders(self.numbers[own], self.numbers[other], apart, np.ones(len(own)), sums)
        return borders, np.stack([own, other])


@dataclass(frozen=True, eq=False)
class Joining:
    """Which of some first regions have been joined, and the borders that are left."""

    numbers: np.ndarray  # for each first region
    copies: np.ndarray
    borders: Borders

    @classmethod
    def of(cls, regions: Regions, strength: np.ndarray) -> "Joining":
        count = len(regions.areas)
        borders = regions.crossings(strength)[0].gathered()[0]
        return cls(np.arange(count), np.zeros((count, 2), np.int64), borders)

    def applied(self, regions: Regions) -> Regions:
        copies = regions.copies + self.copies[regions.numbers]
        return Regions(regions.cell, self.numbers[regions.numbers], copies)

    def up_to(self, level: float) -> "Joining":
        """Join regions over every border that is on average weaker than `level`, the weakest first."""
        joining = self
        while (step := joining.across(joining.borders.strengths, level)) is not None:
            joining = step
        return joining

    def across(self, costs: np.ndarray, level: float) -> "Joining | None":
        """Join each region over its cheapest border, if that is below `level`: one round of Borůvka's."""
        borders, count = self.borders, self.numbers.max() + 1
        cheap = np.flatnonzero((costs < level) & (borders.first != borders.second))
        if not len(cheap):
            return None
        cheap = cheap[np.argsort(costs[cheap], kind="stable")]
        ends = np.stack([borders.first[cheap], borders.second[cheap]], axis=1)
        joiners, firsts = np.unique(ends.ravel(), return_index=True)
        chosen, side = np.divmod(firsts, 2)
        parents, apart = np.arange(count), np.zeros((count, 2), np.int64)
        parents[joiners] = ends[chosen, 1 - side]
        apart[joiners] = borders.apart[cheap[chosen]] * (1 - 2 * side[:, None])
        roots = (parents[parents] == np.arange(count)) & (np.arange(count) <= parents)
        parents[roots], apart[roots] = np.flatnonzero(roots), 0
        numbers, apart = _rooted(parents, apart)
        moved = borders.apart + apart[borders.second] - apart[borders.first]
        left = Borders(
            numbers[borders.first], numbers[borders.second], moved, borders.lengths, borders.sums
        )
        return Joining(numbers[self.numbers], self.copies + apart[self.numbers], left.gathered()[0])


def basins(cell: Cell, strength: np.ndarray) -> Regions:
    """The watershed: each point belongs to the hollow into which it would run."""
    # Among equals the first point is lowest, or a flat face would be a region for each point.
    parents, apart = np.arange(cell.size), np.zeros((cell.size, 2), np.int64)
    lowest = strength.copy()
    for beside, over in cell.sides:
        there = strength[beside]
        lower = np.flatnonzero((there < lowest) | ((there == lowest) & (beside < parents)))
        parents[lower], apart[lower], lowest[lower] = beside[lower], over[lower], there[lower]
    return Regions(cell, *_rooted(parents, apart))


def spread(cell: Cell, numbers: np.ndarray, copies: np.ndarray, steps: int) -> Regions:
    """Give each point that is in no region to the nearest, if that is within `steps`."""
    numbers, copies = numbers.copy(), copies.copy()
    left = np.flatnonzero(numbers == NONE)
    for _ in range(steps):
        if not len(left):
            break
        known = numbers != NONE
        for beside, over in cell.sides:
            reached = known[beside[left]]
            points, left = left[reached], left[~reached]
            numbers[points] = numbers[beside[points]]
            copies[points] = copies[beside[points]] + over[points]
    return Regions(cell, numbers, copies)


def _rooted(parents: np.ndarray, apart: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the number of each node's tree in a forest, and the node's offset to its root."""
    while len(far := np.flatnonzero(parents[parents] != parents)):
        apart[far] += apart[parents[far]]
        parents[far] = parents[parents[far]]
    return (np.cumsum(parents == np.arange(len(parents))) - 1)[parents], apart
