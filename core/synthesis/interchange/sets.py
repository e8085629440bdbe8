"""Keeping the sets of patches apart, so that no tile needs to know what its neighbours chose."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.masks import touching
from ...model.interchange import HOME_PARITY, SET_CORNER, SETS

# Nodes between two patches. That leaves a bare square beside each, so that no two blends touch.
GAP = 3
_SLACK = 0.06  # of a tile: how far past its own region a set may claim what is still free


@dataclass(frozen=True, eq=False)
class Patch:
    group: int  # its set
    rank: int
    left: int
    bottom: int
    shape: np.ndarray  # bool (height, width), in nodes
    shift: tuple[int, int]

    @cached_property
    def halo(self) -> np.ndarray:
        """The shape and the gap round it, in a box that is GAP wider on each side."""
        return touching(np.pad(self.shape, GAP), (GAP, GAP), (GAP + 1, GAP + 1))

    def meets(self, other: "Patch", right: int = 0, up: int = 0) -> bool:
        """Whether `other`, moved by so many nodes, comes within the gap."""
        x, y = other.left + right - self.left + GAP, other.bottom + up - self.bottom + GAP
        height, width = other.shape.shape
        near = self.halo[max(y, 0) : max(y + height, 0), max(x, 0) : max(x + width, 0)]
        rows, columns = near.shape
        return bool((near & other.shape[max(-y, 0) :, max(-x, 0) :][:rows, :columns]).any())


class SetRegions:
    """Where each set may put patches. Its maps cover 3 x 3 tiles, with the set's home in the middle."""

    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self._claimed = np.zeros((len(SETS), 2, nodes, nodes), bool)  # by set and tile parity
        y, x = np.indices((3 * nodes, 3 * nodes)) / nodes - 1
        self._allowed = []
        for group in SETS:
            centre = 0.0 if group == SET_CORNER else 0.5
            # The rhombus rule: it keeps a set's patches from those of its next home.
            rhombus = np.abs(x - centre) + np.abs(y - centre) < 1 - (GAP + 1) / nodes
            rivals = [self._distance(other, x + HOME_PARITY[group], y) for other in SETS]
            own = rivals.pop(group)
            self._allowed.append(rhombus & (own < np.minimum(*rivals) + 2 * _SLACK))

    @staticmethod
    def _distance(group: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the distance from points of the plane to the set's nearest centre, in tiles."""
        centre = 0.0 if group == SET_CORNER else 0.5
        x, y = x - centre - HOME_PARITY[group], y - centre
        diagonals = [(v + 1) % 2 - 1 for v in (x + y, x - y)]
        return np.hypot(*diagonals) / np.sqrt(2)

    def free(self, group: int) -> np.ndarray:
        taken = np.delete(self._claimed, group, axis=0).max(axis=0)
        rows = [[taken[(HOME_PARITY[group] + x + y) % 2] for x in range(3)] for y in range(3)]
        return self._allowed[group] & ~np.block(rows)

    def claim(self, patch: Patch) -> None:
        self._claimed[patch.group][self._folded(patch, patch.halo, GAP)] = True

    def admits(self, patch: Patch) -> bool:
        """Whether the patch misses every patch of the other sets, wherever their homes are."""
        places = self._folded(patch, patch.shape, 0)
        return not any(self._claimed[g][places].any() for g in SETS if g != patch.group)

    def _folded(self, patch: Patch, mask: np.ndarray, border: int) -> tuple[np.ndarray, ...]:
        rows, columns = np.nonzero(mask)
        up, rows = np.divmod(rows + patch.bottom - border, self.nodes)
        right, columns = np.divmod(columns + patch.left - border, self.nodes)
        return (HOME_PARITY[patch.group] + right + up) % 2, rows, columns


def divide(candidates: list[Patch], regions: SetRegions, rng: np.random.Generator) -> list[Patch]:
    """Choose candidates that keep the three sets apart, by Kolář's algorithm 1.

    Each set in turn takes a random candidate that misses all the patches of the others, until none
    can grow. The regions keep the union of each set, which replaces the paper's matrix.
    """
    order = [candidates[index] for index in rng.permutation(len(candidates))]
    queues = [iter([patch for patch in order if patch.group == group]) for group in SETS]
    chosen: list[Patch] = []
    growing = True
    while growing:
        growing = False
        for queue in queues:
            if patch := next(filter(regions.admits, queue), None):
                regions.claim(patch)
                chosen.append(patch)
                growing = True
    return chosen


def overlap_matrix(patches: list[Patch]) -> np.ndarray:
    """Which patches of one set meet, as packed bits."""
    boxes = np.array([(p.left, p.bottom, *p.shape.shape[::-1]) for p in patches])
    low, high = boxes[:, :2] - GAP, boxes[:, :2] + boxes[:, 2:]
    groups = np.array([patch.group for patch in patches])
    near = (low[:, None] < high).all(axis=2) & (low < high[:, None]).all(axis=2)
    matrix = np.zeros(near.shape, bool)
    for one, other in zip(*np.nonzero(np.triu(near & (groups[:, None] == groups), 1)), strict=True):
        matrix[one, other] = matrix[other, one] = patches[one].meets(patches[other])
    return np.packbits(matrix, axis=1)
