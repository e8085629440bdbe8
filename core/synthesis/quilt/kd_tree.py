"""A k-d tree over patch borders, split by the sliding midpoint rule and searched best bin first."""

import heapq
from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel
from ...base.steps import kernel_step
from .shortlists import shortlist

_LEAF = 12  # points; fewer would cost more in the heap than they save in distances
_SAMPLED = 24  # points that a node's widest side is judged from
_RUN = 16  # probes between two looks at whether a distance is too great already

# The columns of a node. Its upper child follows the lower one.
_PROBE, _SPLIT, _LOWER, _START, _STOP = range(5)
_NO_PROBE = -1  # of a leaf


class Points(NamedTuple):
    """The points of a tree. Their coordinates are `texels[origin + probes]`, so no border is copied."""

    texels: np.ndarray  # int8
    origins: np.ndarray
    sources: np.ndarray  # (points, 2): where each lies in the sample


class Tree(NamedTuple):
    probes: np.ndarray
    order: np.ndarray  # the points' numbers, leaf by leaf
    nodes: np.ndarray


class Barred(NamedTuple):
    """Squares of the sample in which no source may lie."""

    centres: np.ndarray  # (squares, 2)
    reaches: np.ndarray
    wrap: np.ndarray  # the sample's size along each axis that tiles, and otherwise 0


@kernel
def build_tree(points: Points, probes: np.ndarray) -> Tree:
    order = np.arange(len(points.origins))
    nodes = np.empty((2 * len(order), _STOP + 1), np.int32)
    nodes[0, _START], nodes[0, _STOP], node, count = 0, len(order), 0, 1
    while node < count:
        start, stop = nodes[node, _START], nodes[node, _STOP]
        nodes[node, _PROBE] = _NO_PROBE
        if stop - start > _LEAF:
            # The midpoint of the points themselves is where one of their box would have slid to.
            probe, middle = _widest_side(points, order[start:stop], probes)
            edge = start + _partition(points, order[start:stop], probes[probe], middle)
            nodes[node, _PROBE], nodes[node, _SPLIT], nodes[node, _LOWER] = probe, middle, count
            nodes[count, _START], nodes[count, _STOP] = start, edge
            nodes[count + 1, _START], nodes[count + 1, _STOP] = edge, stop
            count += 2
        node += 1
    return Tree(probes, order, nodes[:count].copy())


@kernel_step
def _widest_side(points: Points, members: np.ndarray, probes: np.ndarray) -> tuple[int, int]:
    """The probe in which the members differ most, and the middle of their values."""
    texels, origins, _ = points
    best, widest, middle = 0, -1, 0
    for probe in range(len(probes)):
        low, high = 127, -128  # the ends of int8
        for member in range(0, len(members), 1 + len(members) // _SAMPLED):
            value = texels[origins[members[member]] + probes[probe]]
            low, high = min(low, value), max(high, value)
        if high - low > widest:
            best, widest, middle = probe, high - low, (low + high) // 2
    return best, middle


@kernel_step
def _partition(points: Points, members: np.ndarray, offset: int, middle: int) -> int:
    """Put first the members that are no greater than `middle` at a probe, and return how many go left."""
    texels, origins, _ = points
    edge = 0
    for member in range(len(members)):
        if texels[origins[members[member]] + offset] <= middle:
            members[member], members[edge] = members[edge], members[member]
            edge += 1
    return edge if edge < len(members) else len(members) // 2  # they are all alike


@kernel
def nearest(
    found: np.ndarray,
    costs: np.ndarray,
    tree: Tree,
    points: Points,
    query: np.ndarray,
    checks: int,
    barred: Barred,
) -> None:
    """Write the nearest points among the first `checks` looked at, and their squared distances."""
    probes, order, nodes = tree
    texels, origins, sources = points
    costs[:], bins = np.inf, [(0.0, 0)]
    while bins and checks > 0:
        bound, node = heapq.heappop(bins)
        while nodes[node, _PROBE] != _NO_PROBE:
            gap = query[nodes[node, _PROBE]] - nodes[node, _SPLIT] - 0.5  # values are whole
            heapq.heappush(bins, (bound + gap * gap, nodes[node, _LOWER] + int(gap < 0)))
            node = nodes[node, _LOWER] + int(gap > 0)
        for point in order[nodes[node, _START] : nodes[node, _STOP]]:
            distance, checks = 0, checks - 1
            for probe in range(len(probes)):
                distance += (texels[np.uint64(origins[point] + probes[probe])] - query[probe]) ** 2
                if probe % _RUN == _RUN - 1 and distance >= costs[-1]:
                    break
            if distance < costs[-1] and _is_allowed(sources[point, 0], sources[point, 1], barred):
                shortlist(found, costs, point, distance)


@kernel_step
def _is_allowed(x: int, y: int, barred: Barred) -> bool:
    centres, reaches, wrap = barred
    allowed = True
    for square in range(len(centres)):
        dx, dy = abs(x - centres[square, 0]), abs(y - centres[square, 1])
        allowed &= max(min(dx, abs(dx - wrap[0])), min(dy, abs(dy - wrap[1]))) > reaches[square]
    return allowed
