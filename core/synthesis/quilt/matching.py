"""How well each patch of a pool fits beside each patch of the next, over their overlap."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.parallel import helper, kernel, run_ranges, summing_kernel, together
from ...base.progress import Progress, part
from ..study.features import Features
from ..study.paving import Paving
from .cells import ABOVE, BELOW, LEFT, RIGHT
from .overlaps import CONTINUATION, Overlaps
from .pools import GROUP

_CONTINUATION_ERROR = 2.0  # as much as the worst overlap can have
_STUTTER = 2.0  # times the area that two neighbours both show, in cells
_SHOWN = 1.2  # steps: the width of what a patch may show
_CLOSE = 1.3  # steps between two copies of a feature
_PANEL = 64  # columns, whose probes take about 256 KB
_VECTORS = 32  # probes
_STRIP = 16  # rows that are transposed together


class _Probed(NamedTuple):
    """One overlap of each patch in a pool."""

    values: np.ndarray  # (patches, probes)
    energies: np.ndarray  # the sums of their squares


class _Pairs(NamedTuple):
    """Each pool and the one before it along an axis."""

    axis: int
    earlier: np.ndarray  # the number of the one before
    firsts: np.ndarray  # [pool, x or y, patch]: that one's sources
    seconds: np.ndarray  # and the pool's own, moved back to the same point of the plane
    steps: np.ndarray  # between grid points, as x, y
    wrap: np.ndarray  # the sample's size along each axis that tiles, and otherwise 0
    continuation: float  # texels between the two, within which one continues the other


def match_pools(
    features: Features, paving: Paving, overlaps: Overlaps, pools: np.ndarray, progress: Progress
) -> np.ndarray:
    """Return errors[side, row, column, a, b]: how badly patch b fits if that side's neighbour has a.

    An error is the squared difference over the summed energy: 0 for equal overlaps and about 1 for
    unrelated ones. A plain squared difference would favour the blandest part of the sample.
    """
    rows, columns, count, _ = pools.shape
    errors = np.empty((4, rows, columns, count, count), np.float32)
    for axis, (back, forth) in enumerate(((LEFT, RIGHT), (BELOW, ABOVE))):
        before = np.roll(pools, 1, axis=1 - axis)
        steps = np.zeros((rows, columns, 1, 2), np.int64)
        widths = np.diff(paving.axes[axis].starts)
        widths = np.roll(widths, 1) if pools.shape[1 - axis] > 1 else widths[:1]
        steps[..., 0, axis] = widths if axis == 0 else widths[:, None]
        # Both patches are read from the same point of the plane: the earlier cell's grid point.
        ends = (before, pools - steps)
        firsts, seconds = (overlaps.origins(end).reshape(-1, count) for end in ends)
        flat = errors[back].reshape(-1, count, count)
        _compare(overlaps, axis, firsts, seconds, flat, part(progress, axis / 2, axis / 2 + 0.5))
        numbers = np.arange(len(flat), dtype=np.int64).reshape(rows, columns)
        earlier = np.roll(numbers, 1, axis=1 - axis).ravel()
        transposed = errors[forth].reshape(flat.shape)
        places = [end.reshape(-1, count, 2).swapaxes(1, 2).astype(np.float32, "C") for end in ends]
        radius = paving.axes[axis].overlap / CONTINUATION
        pairs = _Pairs(axis, earlier, places[0], places[1], paving.steps, features.wrap, radius)
        run_ranges(
            partial(_penalize_pairs, flat, transposed, pairs), len(flat) * -(-count // _STRIP)
        )
    return errors


def _compare(
    overlaps: Overlaps,
    axis: int,
    firsts: np.ndarray,
    seconds: np.ndarray,
    errors: np.ndarray,
    progress: Progress,
) -> None:
    label = "Matching patches"
    planes, probes, floor = overlaps.texels, overlaps.probes[axis], overlaps.least_energy(axis)
    if len(errors) > 1:

        def whole_pools(start: int, stop: int) -> None:
            for pool in range(start, stop):
                a, b = (_read(planes, probes, ends[pool]) for ends in (firsts, seconds))
                _pair_errors(a, b, floor, errors[pool], 0, errors.shape[1] // GROUP)

        run_ranges(whole_pools, len(errors), progress, label)
        return
    a, b = together(*(partial(_read, planes, probes, ends[0]) for ends in (firsts, seconds)))
    run_ranges(
        lambda start, stop: _pair_errors(a, b, floor, errors[0], start, stop),
        errors.shape[1] // GROUP,
        progress,
        label,
    )


@summing_kernel
def _read(planes: np.ndarray, probes: np.ndarray, origins: np.ndarray) -> _Probed:
    # Zeros fill each row up to whole vectors, which spares the sums a slow remainder.
    values = np.zeros((len(origins), -(-len(probes) // _VECTORS) * _VECTORS), np.float32)
    energies = np.empty(len(origins))
    for patch in range(len(origins)):
        energy = 0
        for probe in range(len(probes)):
            value = planes[np.uint64(origins[patch] + probes[probe])]
            values[patch, probe] = value
            energy += value * value
        energies[patch] = energy
    return _Probed(values, energies)


@summing_kernel
def _pair_errors(
    firsts: _Probed, seconds: _Probed, floor: float, errors: np.ndarray, start: int, stop: int
) -> None:
    """Write the pairs' errors, from |a|² + |b|² - 2ab. Blender's numpy may have no fast matrix product.

    The dot products of four rows and two columns are summed at once, since eight fit in registers.
    The rows stay in the nearest cache, and a panel of columns in the next.
    """
    a, a_energy = firsts
    b, b_energy = seconds
    dots = np.empty(8, np.float32)
    for task in range((stop - start) * -(-len(b) // _PANEL)):
        panel, group = divmod(task, stop - start)
        row = GROUP * (start + group)
        a0, a1, a2, a3 = a[row], a[row + 1], a[row + 2], a[row + 3]
        for column in range(panel * _PANEL, min((panel + 1) * _PANEL, len(b)), 2):
            b0, b1 = b[column], b[column + 1]
            d0 = d1 = d2 = d3 = d4 = d5 = d6 = d7 = np.float32(0)
            for k in range(a.shape[1]):
                d0 += a0[k] * b0[k]
                d1 += a0[k] * b1[k]
                d2 += a1[k] * b0[k]
                d3 += a1[k] * b1[k]
                d4 += a2[k] * b0[k]
                d5 += a2[k] * b1[k]
                d6 += a3[k] * b0[k]
                d7 += a3[k] * b1[k]
            dots[0], dots[1], dots[2], dots[3] = d0, d1, d2, d3
            dots[4], dots[5], dots[6], dots[7] = d4, d5, d6, d7
            for k in range(8):
                i, j = row + (k >> 1), column + (k & 1)
                energy = a_energy[i] + b_energy[j]
                errors[i, j] = (energy - 2.0 * dots[k]) / (energy + floor)


@helper
def _shortest(gap: float, wrap: float) -> float:
    return gap - (wrap if 2 * gap > wrap else 0.0) + (wrap if 2 * gap < -wrap else 0.0)


@helper
def _stutter(dx: float, dy: float, axis: int) -> float:
    """The factor on a pair's error if both show one feature, and so close together that it stutters.

    The second patch's source is (dx, dy) steps from the first one's continuation.
    """
    shared = max(_SHOWN - abs(dx + 1 - axis), 0.0) * max(_SHOWN - abs(dy + axis), 0.0)
    return 1 + _STUTTER * shared * max(1 - (dx * dx + dy * dy) * _CLOSE**-2, 0.0)


@kernel
def _penalize_pairs(
    errors: np.ndarray, transposed: np.ndarray, pairs: _Pairs, start: int, stop: int
) -> None:
    """Shun stutter, and a patch's own continuation, which fits perfectly and would copy the sample whole.

    The earlier pool gets each error too, transposed, while it is in the cache.
    """
    axis, earlier, firsts, seconds, steps, wrap, continuation = pairs
    count, per_x, per_y = errors.shape[1], 1 / steps[0], 1 / steps[1]
    wrap_x, wrap_y = float(wrap[0]), float(wrap[1])
    for task in range(start, stop):
        pool, strip = divmod(task, -(-count // _STRIP))
        low, high = strip * _STRIP, min((strip + 1) * _STRIP, count)
        for a in range(low, high):
            row, x, y = errors[pool, a], firsts[pool, 0, a], firsts[pool, 1, a]
            for b in range(count):
                dx = _shortest(seconds[pool, 0, b] - x, wrap_x)
                dy = _shortest(seconds[pool, 1, b] - y, wrap_y)
                continues = max(abs(dx), abs(dy)) <= continuation
                row[b] *= _stutter(dx * per_x, dy * per_y, axis)
                row[b] += _CONTINUATION_ERROR * continues
        rows, columns = errors[pool, low:high], transposed[earlier[pool]]
        for b in range(count):
            for a in range(len(rows)):
                columns[b, np.uint64(low + a)] = rows[a, b]
