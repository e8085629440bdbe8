"""Interchangeable patches over a repeating tile, after Kolář, Chalmers and Debattista,
"Repeatable texture sampling with interchangeable patches" (2015)."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...base.distances import distances_inside
from ...base.errors import PatchfieldError
from ...base.parallel import run_ranges
from ...base.progress import Progress, part
from ...model.grid import Grid
from ...model.interchange import SETS, Interchange
from ..quilt.making import make_grid
from ..study.paving import make_paving, whole_periods
from ..study.study import Study
from .candidates import Cutter, Place, make_place
from .sets import Patch, SetRegions, divide, overlap_matrix

_NODES = 192  # along a side of the tile, for outlines
_BASE_PATCH = 1.25  # times the study's patch
_LARGEST_BASE_PATCH = 0.72  # of the short side, so that it still has a choice of places
_LEAST_TILE = 48  # texels
_BASE_CELLS = 3  # across the tile
# For each rank: its share of the patches, and its least and greatest radius in the study's patches.
_RANK_SIZES = ((0.28, 0.72, 0.9), (0.38, 0.45, 0.65), (0.34, 0.27, 0.42))
_WIDEST = 0.44  # of the sample: a radius at which the patch's box still has some room to move
_ASPECT = (0.85, 1.18)  # a place is widened by a factor in this range, and made as much lower
_SHRINK = 0.85  # on all sizes, after a batch that mostly failed
_BATCH = 48  # places that are cut at once, from the same free regions
_LEAST_DEPTH = 0.45  # of its radius: how far inside its set's region a patch's centre lies


def make_interchange(
    study: Study,
    seed: int,
    choice: int,
    variety: float,
    count: int,
    layouts: int,
    incidence: float,
    progress: Progress,
) -> Interchange:
    base = make_base(study, seed, choice, variety, part(progress, 0, 0.15))
    rng = np.random.default_rng([seed % 2**64, choice, 0])
    patches = _find_patches(study, base, [], count, rng, part(progress, 0.15, 0.95))
    softness = max(base.softness)
    return Interchange(base, _node_count(base), softness, layouts, incidence, **_tables(patches))


def make_base(study: Study, seed: int, choice: int, variety: float, progress: Progress) -> Grid:
    """Quilt the repeating tile. `choice` says which of its candidates."""
    # Outlines add seams, so the tile under them gets larger patches and fewer seams of its own.
    patch = study.patch
    if study.features.excluded is None:
        patch = max(
            patch,
            min(round(_BASE_PATCH * patch), int(_LARGEST_BASE_PATCH * min(study.features.size))),
        )
    tile = whole_periods(
        max(_LEAST_TILE, _BASE_CELLS * (patch - max(study.overlaps))), study.lattice
    )
    paving = make_paving(patch, study.overlaps, study.lattice, tile)
    rng = np.random.default_rng([seed % 2**64, choice, 2**32])
    return make_grid(study.features, study.lattice, paving, variety, rng, progress)


def _find_patches(
    study: Study,
    base: Grid,
    known: list[Patch],
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Patch]:
    """Up to `count` new patches that keep clear of the other sets among the `known` ones."""
    features, patch, nodes = study.features, study.patch, _node_count(base)
    cutter, regions = Cutter(features, study.lattice, base, nodes), SetRegions(nodes)
    for old in known:
        regions.claim(old)
        cutter.note_use(old)
    unit = patch * nodes / np.array([axis.size for axis in base.axes])
    widest = np.minimum(_WIDEST * np.array(features.size) / patch * unit, nodes / 2 - 2)
    found: list[Patch] = []
    for _ in range(8 + 4 * count // _BATCH):
        progress(len(found) / count, "Cutting patches")
        if len(found) == count:
            break
        places = _places(regions, known + found, unit, widest, rng)
        batch = divide(_cut_all(cutter, places, rng), regions, rng)[: count - len(found)]
        for new in batch:
            cutter.note_use(new)
        found += batch
        if len(batch) < _BATCH // 4:  # exclusions leave no room for such large patches
            unit = unit * _SHRINK
    if not found:
        raise PatchfieldError(
            "the sample has no room for patches; it is too small or too much is excluded"
        )
    return found


def _node_count(base: Grid) -> int:
    return min(_NODES, *(axis.size for axis in base.axes))


def _places(
    regions: SetRegions,
    known: list[Patch],
    unit: np.ndarray,
    widest: np.ndarray,
    rng: np.random.Generator,
) -> list[Place]:
    """Places for a batch, most of them where the tile has few patches yet."""
    nodes = regions.nodes
    covered = np.zeros((3 * nodes, 3 * nodes), np.float32)
    for patch in known:
        height, width = patch.shape.shape
        covered[patch.bottom + nodes :, patch.left + nodes :][:height, :width] += patch.shape
    covered = np.tile(covered.reshape(3, nodes, 3, nodes).sum(axis=(0, 2)), (3, 3))
    places = []
    for group in SETS:
        free = regions.free(group)
        free_nodes = np.flatnonzero(free)
        depths, want = (
            distances_inside(free).ravel()[free_nodes],
            (1 + covered.ravel()[free_nodes]) ** -2.0,
        )
        for rank in rng.choice(
            len(_RANK_SIZES), _BATCH // len(SETS), p=[r[0] for r in _RANK_SIZES]
        ):
            radii = (
                unit
                * rng.uniform(*_RANK_SIZES[rank][1:])
                * rng.uniform(*_ASPECT) ** np.array([1, -1])
            )
            radii = np.maximum(np.minimum(radii, widest), 2)
            chances = np.cumsum(
                want * (depths >= min(_LEAST_DEPTH * radii.min(), depths.max())), dtype=float
            )
            chosen_node = free_nodes[np.searchsorted(chances, rng.random() * chances[-1], "right")]
            centre = np.array([chosen_node % len(free), chosen_node // len(free)])
            places.append(make_place(group, int(rank), free, centre, radii))
    return places


def _cut_all(cutter: Cutter, places: list[Place], rng: np.random.Generator) -> list[Patch]:
    seeds = rng.integers(2**63, size=len(places))
    patches: list[Patch | None] = [None] * len(places)

    def cut(start: int, stop: int) -> None:
        for index in range(start, stop):
            patches[index] = cutter.cut(places[index], np.random.default_rng(seeds[index]))

    run_ranges(cut, len(places))
    return [patch for patch in patches if patch]


def _tables(patches: list[Patch]) -> dict[str, Any]:
    rows = [(p.group, p.rank, p.left, p.bottom, *p.shape.shape[::-1], *p.shift) for p in patches]
    return {
        "patches": np.array(rows, np.int32),
        "shapes": np.packbits(np.concatenate([patch.shape.ravel() for patch in patches])),
        "overlaps": overlap_matrix(patches),
        "rejected": np.zeros(len(patches), np.uint8),
    }


def with_more(
    tables: Interchange, study: Study, count: int, seed: int, progress: Progress
) -> Interchange:
    """The same tables with more patches after the old ones, which keep their numbers."""
    known = [
        Patch(group, rank, left, bottom, tables.shape(index), (x, y))
        for index, (group, rank, left, bottom, _, _, x, y) in enumerate(tables.patches.tolist())
    ]
    rng = np.random.default_rng([seed % 2**64, 0, len(known)])
    grown = _tables(known + _find_patches(study, tables.base, known, count, rng, progress))
    grown["rejected"][: len(known)] = tables.rejected
    return replace(tables, **grown)
