"""The minimum cut of a four-connected grid, by Dinic's maximum flow."""

from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel
from ...base.steps import kernel_step

FREE, INSIDE, OUTSIDE = range(3)

_RIGHT, _LEFT, _UP, _DOWN = range(4)  # a node's arcs; the one back is `arc ^ 1`
_ARCS = 4
_UNREACHED = -1


class _Network(NamedTuple):
    """A grid's flow network, with its nodes numbered row by row.

    Those on the rim are outside, so no arc that is used leaves the grid.
    """

    capacity: np.ndarray  # [node, arc]: what is left
    sides: np.ndarray
    steps: tuple[int, int, int, int]  # from a node's number to that at the end of each arc
    levels: np.ndarray  # each node's distance from the inside, through arcs with capacity left


def minimum_cut(across: np.ndarray, up: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, int]:
    """The cheapest region that holds every INSIDE node and no OUTSIDE one, and its cost.

    `across[y, x]` is the whole-number cost of parting a node from the next on its right, and `up` of
    parting it from the one above.
    """
    height, width = sides.shape
    capacity = np.zeros((height + 2, width + 2, _ARCS), np.int32)
    capacity[1:-1, 1:-2, _RIGHT] = capacity[1:-1, 2:-1, _LEFT] = across
    capacity[1:-2, 1:-1, _UP] = capacity[2:-1, 1:-1, _DOWN] = up
    padded = np.full(capacity.shape[:2], OUTSIDE, np.int8)
    padded[1:-1, 1:-1] = sides
    levels = np.empty(padded.size, np.int32)
    steps = (1, -1, width + 2, -width - 2)
    cost = _maximum_flow(_Network(capacity.reshape(-1, _ARCS), padded.ravel(), steps, levels))
    return (levels != _UNREACHED).reshape(padded.shape)[1:-1, 1:-1], cost


@kernel
def _maximum_flow(network: _Network) -> int:
    """Return the maximum flow, leaving a node's level unreached exactly where flow can no longer get."""
    count = len(network.sides)
    queue, path = np.empty(count, np.int64), np.empty(count, np.int64)
    next_arcs = np.zeros(count, np.int64)  # for each node, the first that may still lead out
    sources, flow = _find_sources(network, queue), 0
    while True:
        end, reached = _number_levels(network, queue, sources)
        if not reached:
            return flow
        flow += _blocking_flow(network, queue[:sources], next_arcs, path)
        for index in range(end):
            next_arcs[queue[index]] = 0
            if index >= sources:
                network.levels[queue[index]] = _UNREACHED


@kernel_step
def _find_sources(network: _Network, queue: np.ndarray) -> int:
    """Start the levels. Put the nodes on the inside's rim first in `queue`, and count them."""
    _, sides, steps, levels = network
    sources = 0
    for node in range(len(sides)):
        levels[node] = 0 if sides[node] == INSIDE else _UNREACHED
        if sides[node] == INSIDE:
            for arc in range(_ARCS):
                if sides[node + steps[arc]] != INSIDE:
                    queue[sources] = node
                    sources += 1
                    break
    return sources


@kernel_step
def _number_levels(network: _Network, queue: np.ndarray, sources: int) -> tuple[int, bool]:
    """Number the levels breadth first. Return the queue's length, and whether the outside was met."""
    capacity, sides, steps, levels = network
    head, end, reached = 0, sources, False
    while head < end:
        node = queue[head]
        head += 1
        for arc in range(_ARCS):
            other = node + steps[arc]
            if capacity[node, arc] > 0 and levels[other] == _UNREACHED:
                if sides[other] == OUTSIDE:
                    reached = True
                else:
                    levels[other], queue[end] = levels[node] + 1, other
                    end += 1
    return end, reached


@kernel_step
def _blocking_flow(
    network: _Network, sources: np.ndarray, next_arcs: np.ndarray, path: np.ndarray
) -> int:
    """Push flow along every path that climbs the levels, depth first, and return how much."""
    capacity, sides, steps, levels = network
    flow = 0
    for source in sources:
        path[0], depth = source, 0
        while depth >= 0:
            node = path[depth]
            arc = next_arcs[node]
            if arc == _ARCS:  # a dead end
                depth -= 1
                if depth >= 0:
                    next_arcs[path[depth]] += 1
                continue
            other = node + steps[arc]
            if capacity[node, arc] > 0 and sides[other] == OUTSIDE:
                # Fill the path's tightest arc, and go on from there.
                amount, tightest = capacity[node, arc], depth
                for index in range(depth - 1, -1, -1):
                    if capacity[path[index], next_arcs[path[index]]] <= amount:
                        amount, tightest = capacity[path[index], next_arcs[path[index]]], index
                for index in range(depth + 1):
                    used = next_arcs[path[index]]
                    capacity[path[index], used] -= amount
                    capacity[path[index] + steps[used], used ^ 1] += amount
                flow, depth = flow + amount, tightest
            elif capacity[node, arc] > 0 and levels[other] == levels[node] + 1:
                depth += 1
                path[depth] = other
            else:
                next_arcs[node] += 1
    return flow
