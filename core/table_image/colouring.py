"""Giving each region of a wrapped picture one of four slots, like the countries on a map.

Regions that touch should differ in their slots, and so, less urgently, should those that are near.
Four cannot always do that, so this lowers the weight of the clashes and promises nothing more.
"""

from typing import NamedTuple

import numpy as np

from ..base.parallel import helper, lean_kernel, step
from .format import SLOTS

CELL = 2  # pixels: nearness is sampled this far apart, and slots are spread over such cells

_REACHES = (1, 3, 6)  # cells: regions this close should not share a slot
_TOUCHING = 1.0  # the weight of one pixel of a common border
_NEAR = 0.5  # the weight of a sample one cell apart; it falls with the square of the reach
_MOST_NEIGHBOURS = 40  # those found last are left out, and those that touch are found first
_URGENCY_POWER = 0.25  # so low that the number of slots taken counts for more than their weights

_SWEEPS, _COLD_SWEEPS = 120, 3  # the last ones are without noise, to converge
_HEAT, _COOLING = 100.0, 0.96  # the noise falls from a long border's weight to under one pixel's
_SWAPS = 600  # rounds
_SWAP_HEAT, _SWAP_COOLING = 3.0, 0.992  # from a crumb's border to a distant neighbour's weight
# The C standard's example generator. Having our own keeps the image the same in every numba.
_MULTIPLIER, _INCREMENT, _MODULUS = 1103515245, 12345, 2**31


class Neighbours(NamedTuple):
    """Each region's neighbours, as a row that ends at the first weight of 0."""

    others: np.ndarray  # int32
    weights: np.ndarray  # float32: the cost of sharing a slot with that one


class _Growth(NamedTuple):
    """The state of each region while the colouring grows."""

    costs: np.ndarray  # of each slot, from the neighbours that have theirs
    urgency: np.ndarray
    seen: np.ndarray
    front: np.ndarray  # a list of those seen but not yet coloured


def colour(regions: np.ndarray, cell: int = CELL) -> np.ndarray:
    """Return the slot of each region, as uint8. `regions` is (rows, columns) of numbers from 0 up."""
    neighbours = find_neighbours(regions, cell)
    first = greedy_slots(neighbours)
    slots = annealed(neighbours, first)
    # Annealing loses the one right order of a regular grid.
    return slots if _gain(neighbours, first, slots) > 0 else first


def colour_closely(regions: np.ndarray) -> np.ndarray:
    """Colour regions of very unequal sizes, where `colour` leaves the small ones no free slot."""
    neighbours = find_neighbours(regions)
    first = greedy_slots(neighbours)
    slots = swapped(neighbours, first)
    return slots if _gain(neighbours, first, slots) > 0 else first


def find_neighbours(regions: np.ndarray, cell: int = CELL) -> Neighbours:
    regions = np.ascontiguousarray(regions, np.int32)
    if regions.min() < 0:
        raise ValueError("every pixel must be in a region, numbered from 0")
    shape = (int(regions.max()) + 1, _MOST_NEIGHBOURS)
    neighbours = Neighbours(np.zeros(shape, np.int32), np.zeros(shape, np.float32))
    _link_all(neighbours, regions, cell)
    return neighbours


def greedy_slots(neighbours: Neighbours) -> np.ndarray:
    """Grow from one region, always colouring next the one that has the least choice left (DSatur)."""
    count = len(neighbours.others)
    slots, costs = np.zeros(count, np.uint8), np.zeros((count, SLOTS), np.float32)
    growth = _Growth(costs, *(np.zeros(count, kind) for kind in (np.float32, np.bool_, np.int32)))
    _grow(slots, neighbours, growth)
    return slots


def annealed(neighbours: Neighbours, first: np.ndarray) -> np.ndarray:
    """Give each region in turn its cheapest slot, again and again, under less and less noise."""
    slots = first.copy()
    _anneal(slots, neighbours, np.empty(SLOTS))
    return slots


def swapped(neighbours: Neighbours, first: np.ndarray) -> np.ndarray:
    """Exchange two slots along whole chains of regions (Kempe's), which hold ever more firmly.

    That frees a slot for a small region where no large one could move alone.
    """
    slots = first.copy()
    _swap(slots, neighbours, np.full(len(slots), -1, np.int32), np.empty(len(slots), np.int32))
    return slots


@lean_kernel
def _link_all(neighbours: Neighbours, regions: np.ndarray, cell: int) -> None:
    rows, columns = regions.shape
    for j in range(rows):
        for i in range(columns):
            for other in (regions[j, i - 1], regions[j - 1, i]):
                if other != regions[j, i]:
                    _link(neighbours, regions[j, i], other, _TOUCHING)
    for j in range(0, rows, cell):
        for i in range(0, columns, cell):
            for reach in _REACHES:
                back, left = (j - reach * cell) % rows, (i - reach * cell) % columns
                right = (i + reach * cell) % columns
                for y, x in ((j, left), (back, left), (back, i), (back, right)):
                    if regions[y, x] != regions[j, i]:
                        _link(neighbours, regions[j, i], regions[y, x], _NEAR / reach**2)


@step
def _link(neighbours: Neighbours, a: int, b: int, weight: float) -> None:
    others, weights = neighbours
    for _ in range(2):
        for place in range(_MOST_NEIGHBOURS):
            if others[a, place] == b or weights[a, place] == 0:
                others[a, place] = b
                weights[a, place] += weight
                break
        a, b = b, a


@helper
def _take_cheapest(slots: np.ndarray, region: int, costs: np.ndarray) -> None:
    for slot in range(SLOTS):
        if costs[slot] < costs[slots[region]]:
            slots[region] = slot


@lean_kernel
def _grow(slots: np.ndarray, neighbours: Neighbours, growth: _Growth) -> None:
    (others, weights), (costs, urgency, seen, front) = neighbours, growth
    size = unseen = 0
    for _ in range(len(slots)):
        while size == 0:
            if not seen[unseen]:
                front[0], size, seen[unseen] = unseen, 1, True
            unseen += 1
        best = 0
        for place in range(size):
            if urgency[front[place]] > urgency[front[best]]:
                best = place
        region, size = front[best], size - 1
        front[best] = front[size]
        _take_cheapest(slots, region, costs[region])
        for place in range(_MOST_NEIGHBOURS):
            other = others[region, place]
            if weights[region, place] == 0:
                break
            costs[other, slots[region]] += weights[region, place]
            urgency[other] = 0
            for slot in range(SLOTS):
                urgency[other] += costs[other, slot] ** _URGENCY_POWER
            if not seen[other]:
                front[size], size, seen[other] = other, size + 1, True


@lean_kernel
def _anneal(slots: np.ndarray, neighbours: Neighbours, costs: np.ndarray) -> None:
    (others, weights), state = neighbours, 1
    for sweep in range(_SWEEPS):
        heat = _HEAT * _COOLING**sweep if sweep < _SWEEPS - _COLD_SWEEPS else 0.0
        for region in range(len(slots)):
            for slot in range(SLOTS):
                state = (state * _MULTIPLIER + _INCREMENT) & (_MODULUS - 1)
                costs[slot] = heat * state / _MODULUS
            for place in range(_MOST_NEIGHBOURS):
                if weights[region, place] == 0:
                    break
                costs[slots[others[region, place]]] += weights[region, place]
            _take_cheapest(slots, region, costs)


@lean_kernel
def _swap(slots: np.ndarray, neighbours: Neighbours, seen: np.ndarray, chain: np.ndarray) -> None:
    (others, weights), state = neighbours, 1
    for sweep in range(_SWAPS):
        heat = _SWAP_HEAT * _SWAP_COOLING**sweep
        change = 1 + sweep % (SLOTS - 1)  # an exclusive or with it pairs the slots off
        for start in range(len(slots)):
            if seen[start] == sweep:
                continue
            chain[0], seen[start], size, done = start, sweep, 1, 0
            while done < size:
                region, done = chain[done], done + 1
                for place in range(_MOST_NEIGHBOURS):
                    other = others[region, place]
                    if weights[region, place] == 0:
                        break
                    if seen[other] != sweep and slots[other] == slots[region] ^ change:
                        state = (state * _MULTIPLIER + _INCREMENT) & (_MODULUS - 1)
                        if weights[region, place] > -heat * np.log(1 - state / _MODULUS):
                            chain[size], seen[other], size = other, sweep, size + 1
            state = (state * _MULTIPLIER + _INCREMENT) & (_MODULUS - 1)
            if 2 * state < _MODULUS:
                for place in range(size):
                    slots[chain[place]] ^= change


def _gain(neighbours: Neighbours, before: np.ndarray, after: np.ndarray) -> float:
    """By how much the weight of the clashes fell."""
    was, now = (slots[neighbours.others] == slots[:, None] for slots in (before, after))
    weights = neighbours.weights
    return float(weights[was & ~now].sum(dtype=float) - weights[now & ~was].sum(dtype=float))
