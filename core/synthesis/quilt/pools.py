"""The patches that each cell may take.

Without a lattice every cell draws on one pool, spread evenly over the sample. With one, each place
in a block has a pool of its own that holds only patches in step with the lattice there.
"""

import math

import numpy as np

from ..study.allowed_area import AllowedArea
from ..study.features import Features
from ..study.lattice import Lattice, Phases
from ..study.paving import Paving

GROUP = 4  # a pool holds whole groups of so many patches, which `matching` compares at once
_POOL = 2048  # the errors of all pairs then take 64 MB
_MIN_POOL = 8
_MAX_LATTICE_POOL = 256  # a lattice has few more places that are in step
STRIPES = 8  # along each axis of the sample, in a footprint
_SPARE_TRIES = 1.25  # sources drawn for each one that is expected to fit
_MOST_TRIES = 16  # times that, where little of the sample is clear
_BATCH = 256  # pools that are made at once, to bound the memory


def make_pools(
    features: Features,
    lattice: Lattice | None,
    paving: Paving,
    allowed: AllowedArea,
    rng: np.random.Generator,
    size: int | None = None,
) -> np.ndarray:
    """Return the pools' sources as int64 (rows, columns, pool, 2), or (1, 1, pool, 2) if all share one."""
    low, span = allowed.low, allowed.span
    if lattice is None:
        count = min(size or _POOL, -(-int(span.prod()) // GROUP) * GROUP)
        if features.excluded is not None:
            fractions = (np.arange(count) + rng.random(count)) / count
            return allowed.clear_sources(rng.permutation(fractions))[None, None]
        return (low + (_spread(count, rng) * span).astype(np.int64))[None, None]

    across, up = paving.axes
    points = np.stack(np.meshgrid(across.starts[:-1], up.starts[:-1]), axis=-1).reshape(-1, 2)
    targets = points @ lattice.fitted((across.size, up.size)).T
    count = (
        size
        or int(np.clip(_POOL / math.sqrt(len(points)), _MIN_POOL, _MAX_LATTICE_POOL))
        // GROUP
        * GROUP
    )
    phases = Phases(lattice, features.size, across.before + across.after)
    # Start beyond the allowed area as well, so that places at its rim are found as often as the rest.
    rim = np.minimum(np.abs(np.linalg.pinv(lattice.basis)).sum(axis=1) / 2, span)
    rim[list(features.wraps)] = 0
    clear = min(span.prod(), allowed.clear.sum() * allowed.scale**2)
    tries = math.ceil(_SPARE_TRIES * count * min((span + 2 * rim).prod() / clear, _MOST_TRIES))
    pools = np.empty((len(points), count, 2), np.int64)
    for start in range(0, len(points), _BATCH):
        batch = targets[start : start + _BATCH]
        starts = (_spread(tries, rng) + rng.random((len(batch), 1, 2))) % 1
        starts = (low - rim + starts * (span + 2 * rim)).reshape(-1, 2)
        sources = phases.in_step(starts, batch.repeat(tries, axis=0))
        # Where the lattice is bent, a patch a texel or two out of step may fit better.
        sources += rng.normal(0, phases.bend, sources.shape)
        sources = np.rint(sources).astype(np.int64).reshape(len(batch), tries, 2)
        sources = np.where(features.wraps, sources % features.size, sources)
        pools[start : start + _BATCH] = _inside(sources, allowed, count, rng)
    return pools.reshape(up.cells, across.cells, count, 2)


def make_footprints(
    pools: np.ndarray, features: Features, paving: Paving, allowed: AllowedArea
) -> np.ndarray:
    """For each axis, how much of each stripe of the sample a patch shows.

    Returns float32 (rows, columns, 2, stripes, pool). The product of the two is a patch's footprint.
    """
    low, span = allowed.low, allowed.span
    shares = []
    for axis, step in enumerate(paving.steps):
        side = features.size[axis]
        first, last = low[axis] - step / 2, low[axis] + span[axis] - 1 + step / 2
        if features.wraps[axis]:
            first, last = 0, side
        edges = np.linspace(first, last, STRIPES + 1)[:, None]
        share = np.zeros((*pools.shape[:2], STRIPES, pools.shape[2]), np.float32)
        for wrap_offset in (-side, 0, side) if features.wraps[axis] else (0,):
            start = pools[:, :, None, :, axis] + (wrap_offset - step / 2)
            share += np.diff(np.clip(edges, start, start + step), axis=2) / step
        shares.append(share / np.sqrt(np.square(share).sum(axis=2, keepdims=True).mean()))
    return np.stack(shares, axis=2)


def _spread(count: int, rng: np.random.Generator) -> np.ndarray:
    """Points spread evenly over the unit square, no two on one row or column."""
    index = np.arange(count)
    points = np.stack([(index + 0.5) / count, index * (math.sqrt(5) - 1) / 2], axis=1)
    points += rng.random(2) + rng.random((count, 2)) / math.sqrt(count)
    return rng.permutation(points % 1)


def _inside(
    sources: np.ndarray, allowed: AllowedArea, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Pick from each row `count` sources inside the allowed area, or the nearest if none is inside."""
    clipped = allowed.clipped(sources)
    outside = np.abs(sources - clipped).sum(axis=2)
    if (blocked := ~allowed.is_clear(clipped)).any():
        clipped[blocked], outside[blocked] = allowed.clear_sources(rng.random(blocked.sum())), 2**31
    order = np.argsort(outside, axis=1, kind="stable")
    usable = (outside == outside.min(axis=1, keepdims=True)).sum(axis=1, keepdims=True)
    chosen = np.take_along_axis(order, np.arange(count) % usable, axis=1)
    return np.take_along_axis(clipped, chosen[:, :, None], axis=1)
