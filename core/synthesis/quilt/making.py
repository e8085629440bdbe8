"""Quilting and feathering: a grid of patches, endless or periodic.

After Brayner and Walter, "Compression of Synthesized Textures", and Persson, "Synthesized textures in
3D rendering".
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...base.parallel import together
from ...base.progress import Progress, part
from ...model.grid import Grid
from ..study.allowed_area import AllowedArea, allowed_area_for
from ..study.defaults import against_ledges, choose_softness
from ..study.features import Features
from ..study.lattice import Lattice
from ..study.paving import Paving
from .cutting import Tracer, find_cuts, knot_count
from .exact_search import choose_patches
from .matching import match_pools
from .overlaps import PROBES, Overlaps
from .pools import make_footprints, make_pools
from .refining import refine_sources
from .tree_search import POINTS, TreeSearch

PoolMaker = Callable[[Paving, AllowedArea, np.random.Generator], np.ndarray]

_IN_STEP = 8  # a lattice leaves each cell so many times fewer patches to choose from


def make_grid(
    features: Features,
    lattice: Lattice | None,
    paving: Paving,
    variety: float,
    rng: np.random.Generator,
    progress: Progress,
    *,
    feather: bool = False,
    tree: bool = False,
    softness: tuple[int, int] | None = None,
    pools: PoolMaker | None = None,
    pool_size: int | None = None,
) -> Grid:
    """Choose a patch for every cell of a paving, and cut or feather their overlaps.

    `pools` says where each cell's patches may come from. A smaller `pool_size` is quicker.
    """
    across, up = paving.axes
    allowed = allowed_area_for(features, paving.axes)
    if feather:
        softness = softness or (across.overlap, up.overlap)
    else:
        softness = softness or choose_softness(features, paving)
        if lattice is None:  # patches in step with a lattice are level already
            features = against_ledges(features, softness)
    # A lattice leaves each cell so few patches that a tree has nothing to save.
    given = (features, paving, allowed, variety, rng, progress)
    if tree and lattice is None and pools is None:
        choose = partial(_choose_by_tree, *given)
    else:
        choose = partial(_choose_sources, *given, lattice, pools, pool_size)
    if feather:
        sources, lanes = choose(), 1
        cuts = np.zeros((1, 2), np.uint8)
        cut_numbers = np.zeros((len(sources), up.cells, across.cells, 3), np.uint32)
    else:
        sources, tracer = together(choose, partial(Tracer, features, paving, knot_count(paving)))
        paths, lanes = find_cuts(tracer, paving, sources, softness, part(progress, 0.65, 1))
        cuts, cut_numbers = _shared(paths)
    tables = (sources.astype(np.uint16), cut_numbers, cuts)
    return Grid(paving.axes, paving.classes, paving.colors, softness, lanes, *tables)


def _choose_by_tree(
    features: Features,
    paving: Paving,
    allowed: AllowedArea,
    variety: float,
    rng: np.random.Generator,
    progress: Progress,
) -> np.ndarray:
    sources = TreeSearch(features, paving, allowed, rng).choose(
        variety, rng, part(progress, 0, 0.55)
    )
    refine_sources(
        sources,
        POINTS,
        features,
        paving,
        allowed,
        Overlaps(features, paving),
        part(progress, 0.55, 0.65),
    )
    return sources


def _choose_sources(
    features: Features,
    paving: Paving,
    allowed: AllowedArea,
    variety: float,
    rng: np.random.Generator,
    progress: Progress,
    lattice: Lattice | None,
    own_pools: PoolMaker | None,
    pool_size: int | None,
) -> np.ndarray:
    # A lattice has decided most of a match, and on a tile the rest would take most of the time.
    probes = PROBES // 2 if lattice and paving.colors == 1 else PROBES
    if pool_size:
        probes, pool_size = pool_size, pool_size // _IN_STEP if lattice else pool_size
    maker = own_pools or partial(make_pools, features, lattice, size=pool_size)
    pools, overlaps = together(
        partial(maker, paving, allowed, rng), partial(Overlaps, features, paving, probes)
    )
    errors = match_pools(features, paving, overlaps, pools, part(progress, 0, 0.4))
    footprints = make_footprints(pools, features, paving, allowed)
    picks = choose_patches(
        paving, errors, footprints, pools / features.size, variety, rng, part(progress, 0.4, 0.55)
    )
    rows, columns = np.indices(picks.shape[1:])
    sources = pools[rows % pools.shape[0], columns % pools.shape[1], picks]
    # Patches in step with a lattice, or from a band's own pools, must stay where they are.
    if lattice is None and own_pools is None:
        step = part(progress, 0.55, 0.65)
        refine_sources(sources, pools.shape[2], features, paving, allowed, overlaps, step)
    return sources


def _shared(paths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each distinct cut once, and every cut's number among those."""
    knots = paths.shape[-1]
    distinct, numbers = np.unique(paths.reshape(-1, knots).view(f"V{knots}"), return_inverse=True)
    cuts = distinct.view(np.uint8).reshape(-1, knots)
    return cuts, numbers.reshape(paths.shape[:-1]).astype(np.uint32)
