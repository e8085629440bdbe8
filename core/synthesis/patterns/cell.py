"""One cell of a pattern, and its copies in the sample.

Averaged over the copies, grain cancels, and even faint joints stand out.
"""

import math
from functools import cached_property

import numpy as np

from .edges import Edges
from .lattices import Lattice, shifts_within

_MOST_POINTS = 512**2
_RIM = 2  # working texels along a photograph's border, where edges are false
_MOST_COPIES = 128  # to average; more gain nothing


class Cell:
    """A grid of points over the cell. Past its edges lie its neighbours, staggered as the pattern is.

    A neighbour or a copy is named by how often it takes each of the lattice's two shifts.
    """

    def __init__(self, edges: Edges, lattice: Lattice) -> None:
        self.edges, self.lattice = edges, lattice
        sides = np.array([lattice.width, lattice.height])
        step = max(edges.scale.min(), math.sqrt(lattice.area / _MOST_POINTS))
        self.columns, self.rows = np.maximum(np.rint(sides / step), 1).astype(int).tolist()
        self.step = sides / (self.columns, self.rows)  # texels between points
        self.size = self.rows * self.columns
        self.y, self.x = np.divmod(np.arange(self.size), self.columns)
        self._stagger = round(lattice.basis[1, 0] / self.step[0])

    @cached_property
    def positions(self) -> np.ndarray:
        """The points' positions as (points, 2), in the pattern's texels."""
        return (np.stack([self.x, self.y], axis=1) + 0.5) * self.step

    def beside(self, right: int, up: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the point so far from each point, and as (points, 2) the neighbour in which it lies."""
        above, y = np.divmod(self.y + up, self.rows)
        across, x = np.divmod(self.x + right - above * self._stagger, self.columns)
        return y * self.columns + x, np.stack([across, above], axis=1)

    @cached_property
    def sides(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The results of `beside` for one step right, up, left and down."""
        return [self.beside(*way) for way in ((1, 0), (0, 1), (-1, 0), (0, -1))]

    def highest_nearby(self, values: np.ndarray, steps: int) -> np.ndarray:
        for _ in range(steps):
            near = values.copy()
            for beside, _ in self.sides:
                np.maximum(near, values[beside], out=near)
            values = near
        return values

    def points_at(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The point under each position in the pattern, and the copy that it is in. They broadcast."""
        above, row = np.divmod(np.floor(y / self.step[1]).astype(np.int64), self.rows)
        x = x - above * self.lattice.basis[1, 0]
        across, column = np.divmod(np.floor(x / self.step[0]).astype(np.int64), self.columns)
        return row * self.columns + column, np.stack(np.broadcast_arrays(across, above), axis=-1)

    def copies(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Return the copies, as (count, 2), in which the sample holds this box of the cell.

        If the sample is periodic, a box may run over its edges, and counts where its middle is.
        """
        size, basis = np.array(self.edges.size), self.lattice.basis @ self.lattice.to_sample
        low, high = np.array([low, high]) @ self.lattice.to_sample
        if self.lattice.periodic:
            middle = (low + high) / 2 + 1e-3  # off any edge, so that none counts twice
            return shifts_within(basis, -middle, size - middle)
        return shifts_within(basis, -low, size - high)

    def in_sample(self, positions: np.ndarray, copies: np.ndarray) -> np.ndarray:
        """Return where positions lie in each copy, as (copies, positions, 2) in the sample's texels."""
        lattice = self.lattice
        starts = copies @ lattice.basis @ lattice.to_sample
        return starts[:, None] + positions @ lattice.to_sample

    def read_at(self, planes: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Read `planes` in each copy, as (..., copies, positions), with NaN outside a photograph."""
        texels, seen = self._texels(positions)
        return np.where(seen, planes.reshape(*planes.shape[:-2], -1).take(texels, axis=-1), np.nan)

    def mean(self, plane: np.ndarray) -> np.ndarray:
        """Average a plane over the copies at each point. One that no copy shows gets the least value."""
        texels, seen = self._own_texels
        counts = np.count_nonzero(seen, axis=0)
        means = (plane.take(texels) * seen).sum(axis=0) / np.maximum(counts, 1).astype(np.float32)
        return np.where(counts > 0, means, means[counts > 0].min(initial=np.inf))

    @cached_property
    def tensor(self) -> np.ndarray:
        return np.stack([self.mean(plane) for plane in self.edges.tensor])

    @cached_property
    def _own_texels(self) -> tuple[np.ndarray, np.ndarray]:
        return self._texels(self.positions)

    def _texels(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the working texels' numbers as (copies, positions), and which the sample holds."""
        sides, (height, width) = self.step * (self.columns, self.rows), self.edges.shape
        copies = self.copies(sides, 0 * sides)  # reversed, so that a part of a copy is enough
        copies = copies[np.random.default_rng(0).permutation(len(copies))[:_MOST_COPIES]]
        starts = self.in_sample(np.zeros((1, 2)), copies)[:, 0] / self.edges.scale
        offsets = positions @ self.lattice.to_sample / self.edges.scale
        x, y = (
            np.floor(np.float32(starts[:, axis, None]) + np.float32(offsets[:, axis])).astype(
                np.int32
            )
            for axis in (0, 1)
        )
        if self.lattice.periodic:
            return y % height * width + x % width, np.ones(x.shape, bool)
        seen = (x >= _RIM) & (x < width - _RIM) & (y >= _RIM) & (y < height - _RIM)
        return (y * width + x) * seen, seen
