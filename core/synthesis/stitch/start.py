"""The field that stitching starts from: its size, which sample goes where, and a quilt of each."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.distances import distances_to
from ...base.errors import PatchfieldError
from ...base.progress import Progress, part
from ...model.field import (
    MAX_FIELD_SIDE,
    MAX_NODES,
    MAX_NODES_A_SIDE,
    MAX_SPACING,
    Field,
    mesh_shape,
)
from ..quilt.making import make_grid
from ..study.defaults import BROAD_PATCH, LARGEST_PATCH
from ..study.paving import make_paving, whole_periods
from ..study.study import Study
from .source_sampler import SourceSampler, hollows_at

_NODES_A_SAMPLE = 220  # along a side
_USUAL_NODES = 683  # along a side of the field; many more make an edit slow
OVERRUN = 0.1  # of a patch: how far a later sample may run over an earlier one
_LEAST_RINGS = 5  # in a patch's radius, or a cut has no room

# The default period: so many samples across, within what these bounds in texels allow.
_PERIOD_SAMPLES = 2.5
_USUAL_PERIOD, _MOST_SAMPLES = 2048, 8  # a small sample gets more
_LARGE_PERIOD, _LEAST_SAMPLES = 8192, 1.5  # and a large one fewer
_LATTICE_MARGIN = 1.2  # `whole_periods` only shortens

_BLOB_FALLOFF = 2.4  # the power by which finer waves fade; less frays a blob's outline
# The factors by which the first quilt's patch grows: at `BROAD_PATCH`, and at `LARGEST_PATCH`.
_START_GROWTH = (1.15, 1.35)


def choose_period(sampler: SourceSampler) -> tuple[int, int]:
    side = math.sqrt(math.prod(sampler.features.size))
    period = round(
        min(
            max(_PERIOD_SAMPLES * side, min(_USUAL_PERIOD, _MOST_SAMPLES * side)),
            max(_LARGE_PERIOD, _LEAST_SAMPLES * side),
        )
    )
    if sampler.study.lattice is None:
        return period, period
    return whole_periods(round(_LATTICE_MARGIN * period), sampler.study.lattice)


def choose_spacing(period: tuple[int, int], sampler: SourceSampler, radius: float) -> int:
    """Choose the nodes' spacing: as fine as detail and patches ask, and as coarse as the period needs."""
    fine = round(math.sqrt(math.prod(sampler.features.size)) / _NODES_A_SAMPLE)
    usual = int(math.sqrt(math.prod(period)) / _USUAL_NODES)
    spacing = max(1, min(max(fine, usual), int(radius / _LEAST_RINGS), MAX_SPACING))
    shape = mesh_shape(period, spacing)
    while math.prod(shape) > MAX_NODES or max(shape) > MAX_NODES_A_SIDE:
        spacing += 1
        shape = mesh_shape(period, spacing)
    return spacing


def check_period(period: tuple[int, int], spacing: int, samplers: Sequence[SourceSampler]) -> None:
    patch = min(sampler.study.patch for sampler in samplers)
    if max(period) > MAX_FIELD_SIDE or spacing > max(1, patch // 4):
        raise PatchfieldError(
            "a stitched tile of {} x {} is too large for this sample; ".format(*period)
            + "use a smaller one, or quilt"
        )


def stretched_guide(guide: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = (
        ((np.arange(nodes) + 0.5) * side / nodes).astype(int)
        for nodes, side in zip(shape, guide.shape, strict=True)
    )
    return guide[np.ix_(rows, columns)]


def random_guide(
    count: int, shape: tuple[int, ...], size: float, rng: np.random.Generator
) -> np.ndarray:
    """Return a guide that gives `count` samples equal shares, in blobs of about `size` nodes."""
    owners = np.zeros(shape, np.uint8)
    cycles = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])) * size
    for owner in range(1, count):
        waves = np.fft.rfft2(rng.normal(size=shape)) / (1 + (2 * cycles) ** _BLOB_FALLOFF)
        noise = np.fft.irfft2(waves, shape)
        owners[noise > np.quantile(noise, owner / (owner + 1))] = owner
    return owners


def start_patch(study: Study) -> int:
    """Choose the first quilt's patch: larger, as stitching adds seams, if it keeps a choice of places.

    A sample with broad features has a smaller patch already, and gains less: they would recur.
    """
    if study.lattice or study.features.excluded is not None:
        return study.patch
    return round(
        study.patch
        * np.interp(
            study.patch / min(study.features.size), (BROAD_PATCH, LARGEST_PATCH), _START_GROWTH
        )
    )


def quilted(
    blank: Field,
    owners: np.ndarray,
    samplers: Sequence[SourceSampler],
    patch: int | None,
    variety: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Field:
    """A field that shows a quilt of its owner at each node."""
    field = blank.copy()
    for owner, sampler in enumerate(samplers):
        if not (area := owners == owner).any():
            continue
        if (earlier := owners < owner).any():
            gaps, overrun = distances_to(area), OVERRUN * sampler.study.patch / field.spacing
            near = np.flatnonzero(earlier & (gaps <= overrun))
            area.flat[near] = gaps.flat[near] <= overrun * hollows_at(field, samplers, near)
        rows, columns = np.nonzero(area)
        field.owners[area] = owner
        study, x, y = sampler.study, columns * field.spacing, rows * field.spacing
        # The blend across a cut reads up to one spacing past the patch.
        features = replace(study.features, spare=field.spacing)
        side = min(patch or start_patch(study), min(features.size) - 2 * field.spacing - 2)
        overlaps = (min(study.overlaps[0], side // 2), min(study.overlaps[1], side // 2))
        # Four taps can alternate over an even number of cells, which keeps EEVEE from drawing lines.
        paving = make_paving(side, overlaps, study.lattice, field.period, even=True)
        step = part(progress, owner / len(samplers), (owner + 1) / len(samplers))
        grid = make_grid(features, study.lattice, paving, variety, rng, step)
        field.shifts[rows, columns] = grid.main_sources(x, y) - np.stack([x, y], axis=1)
    return field
