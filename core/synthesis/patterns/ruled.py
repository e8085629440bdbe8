"""Outlines from straight lines, where a printed motif hides the joints or only the grain changes.

A line that keeps step with the pattern comes back to the same places in the cell, so its faint
evidence adds up. The best lines divide the cell, and parts whose grain runs on are joined again.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.reducing import smoothed
from .cell import Cell
from .lattices import shifts_within
from .outlines import faces_alone, thick_regions
from .regions import Joining, Regions, basins

_LEAST_SPACING = 12  # points between the lines of one family
_MOST_FAMILIES, _MOST_LINES = 8, 4  # to try; and to take of one family, in a cycle
_CROSSING = 0.5  # the sine of the least angle between the two families
_SLANTED = 0.6  # weight of slanted lines' evidence: they are rarer, and more are tried
_STEADY = 0.25  # the quantile by which a line is judged: a joint is an edge nearly all along
_PARTS = 12  # of a line, among which that quantile is taken
_BESIDE = 5  # points from a line to the faces that it is compared with
_NEARLY_AS_GOOD = 0.6  # of the best line's evidence, for a further line of the same direction
_PROBE = 3.5  # points to each side of a line, at which the grain is compared
_RUNS_ON = 0.62  # of the squared difference between unrelated texels, below which the grain runs on


class _Family(NamedTuple):
    """Parallel lines, evenly spaced."""

    wave: np.ndarray  # cycles a texel, along x and y
    phases: list[float]  # of the lines within a cycle
    evidence: float


def ruled_outlines(cell: Cell, *, printed: bool) -> Regions | None:
    families = [_family(cell, wave, printed) for wave in _waves(cell)]
    families.sort(key=lambda family: -family.evidence)
    chosen: list[_Family] = []
    for family in families:  # a chevron has three
        clear = len(chosen) < 2 or (
            family.evidence > _NEARLY_AS_GOOD * chosen[1].evidence and not printed
        )
        if clear and all(_sine(family.wave, other.wave) > _CROSSING for other in chosen):
            chosen.append(family)
    if len(chosen) < 2:
        return None
    nearness = np.full(cell.size, -np.inf)  # to a line, in points
    across = np.zeros((cell.size, 2))  # a step of one point, square to that line
    for wave, phases, _ in chosen:
        for phase in phases:
            cycles = np.abs((cell.positions @ wave - phase + 0.5) % 1 - 0.5)
            near = -cycles / np.hypot(*wave) / cell.step.max()
            across[near > nearness] = wave / np.hypot(*wave) * cell.step
            nearness = np.maximum(nearness, near)
    first = basins(cell, nearness)
    joining = Joining.of(first, nearness).up_to(-1.0)
    regions = faces_alone(joining, first, thick_regions(joining, first, -np.inf)[0])
    if regions is None or printed:
        return regions
    while joined := _joined_by_grain(regions, nearness, across):
        regions = joined
    return regions


def _waves(cell: Cell) -> np.ndarray:
    """Return the longest wave for each direction of line that keeps step, as (count, 2) cycles a texel."""
    dual = np.linalg.inv(cell.lattice.basis).T
    reach = np.full(2, 1 / (_LEAST_SPACING * cell.step.max()))
    orders = shifts_within(dual, -reach, reach)
    orders = orders[(np.gcd(*orders.T) == 1) & (orders @ (2**16, 1) > 0)]
    waves = orders @ dual
    low, high = np.sort(np.abs(waves), axis=1).T
    usual = (low < 1e-3 * high) | (low > (1 - 1e-3) * high)  # level, upright and diagonal lines
    return waves[np.lexsort((np.hypot(*waves.T), ~usual))[:_MOST_FAMILIES]]


def _family(cell: Cell, wave: np.ndarray, printed: bool) -> _Family:
    edges = _edges_along(cell, wave)
    beside = (np.roll(edges, _BESIDE, 0) + np.roll(edges, -_BESIDE, 0)) / 2
    rise = (edges - beside) / (edges + beside + 1e-9)
    evidence, count = rise.mean(axis=1) + np.quantile(rise, _STEADY, axis=1), len(edges)
    evidence *= math.sqrt(np.hypot(*wave))  # closer lines are longer in all, so chance does less
    if np.abs(wave).min() > 1e-3 * np.abs(wave).max():
        evidence *= _SLANTED
    if printed:  # a motif has lines of its own, but seldom mirrors itself about them
        near = np.max([np.roll(evidence, k) for k in range(-_BESIDE, _BESIDE + 1)], axis=0)
        spectrum = np.fft.rfft(edges - edges.mean(), axis=0)
        mirrored = np.fft.irfft(np.square(spectrum).sum(axis=1), count) / (
            edges.var() * edges.size + 1e-9
        )
        halves = np.repeat(near, 2) * (1 + np.tile(mirrored, 2).clip(0) ** 2)
        return _Family(wave, [(int(halves.argmax()) / 2 + 0.5) / count], float(halves.max()))
    best = float(evidence.max())
    phases = [0.0] if best <= 0 else []
    while len(phases) < _MOST_LINES and evidence.max() >= _NEARLY_AS_GOOD * best > 0:
        near = evidence.argmax() + np.arange(-2, 3)
        weights = np.maximum(rise.mean(axis=1)[near % count], 1e-9)
        phases.append((near @ weights / weights.sum() + 0.5) / count)
        evidence[(near[2] + np.arange(-_LEAST_SPACING, _LEAST_SPACING + 1)) % count] = -np.inf
    return _Family(wave, phases, best)


def _edges_along(cell: Cell, wave: np.ndarray) -> np.ndarray:
    """Return the strength of the edges that run with the line of each phase, as (phases, parts)."""
    count = max(_LEAST_SPACING, round(1 / np.hypot(*wave * cell.step)))
    x, y = wave / np.hypot(*wave)
    across = np.sqrt(np.maximum(np.array([x * x, y * y, 2 * x * y], np.float32) @ cell.tensor, 0))
    # In the cell a line is closed. A second wave, which completes a basis, counts the way along it.
    order = np.rint(cell.lattice.basis @ wave).astype(int).tolist()
    other = np.linalg.inv(cell.lattice.basis) @ _completion(*order)
    cycles = cell.positions @ wave
    cycles -= np.floor(cycles)
    along = cell.positions @ other - cycles * (other @ wave) / (wave @ wave)
    keys = (cycles * count).astype(int) % count * _PARTS + np.floor(along * _PARTS).astype(
        int
    ) % _PARTS
    sums, counts = (
        smoothed(np.bincount(keys, weights, count * _PARTS).reshape(count, _PARTS), axes=(0,))
        for weights in (across, None)
    )
    return sums / np.maximum(counts, 1e-9)


def _completion(a: int, b: int) -> np.ndarray:
    """Whole numbers (c, d) with a d - b c = 1."""
    if b == 0:
        return np.array([0, a])
    d = pow(a, -1, abs(b))
    return np.array([(a * d - 1) // b, d])


def _joined_by_grain(regions: Regions, strength: np.ndarray, across: np.ndarray) -> Regions | None:
    """Join regions for one round, across the borders where the copies' own grain runs on."""
    cell = regions.cell
    crossings, (own, _) = regions.crossings(strength)
    borders, numbers = crossings.gathered()
    planes = next(iter(cell.edges.maps.values()))  # the main map: the others are often plain noise
    sides = [cell.read_at(planes, cell.positions[own] + k * across[own]) for k in (-_PROBE, _PROBE)]
    seen = ~np.isnan(sides[0] + sides[1])
    values, copies = np.where(seen, sides, 0), np.maximum(seen.sum(axis=1, keepdims=True), 1)
    one, two = seen * (values - values.sum(axis=2, keepdims=True) / copies)
    differing = np.bincount(numbers, np.square(one - two).sum(axis=(0, 1)))
    unrelated = np.bincount(numbers, (np.square(one) + np.square(two) + 1e-4).sum(axis=(0, 1)))
    costs = differing / unrelated
    costs[borders.lengths < _LEAST_SPACING / 2] = 1  # regions that meet only at a corner
    joined = Joining.of(regions, strength).across(costs, _RUNS_ON)
    return joined.applied(regions) if joined else None


def _sine(one: np.ndarray, other: np.ndarray) -> float:
    return abs(one[0] * other[1] - one[1] * other[0]) / math.hypot(*one) / math.hypot(*other)
