"""Repairing a sample with patches of itself: filling holes, and making its edges meet."""

import math
from dataclasses import replace

import numpy as np

from ..baking.baker import bake
from ..base.depth import from_float, to_float
from ..base.distances import distances_to
from ..base.errors import PatchfieldError, about, checked_seed, whole_number
from ..base.masks import is_hole, stretched, touching
from ..base.progress import Progress, part, silent
from ..loading.mask_and_guide import Picture, as_mask
from ..model.field import Field
from ..model.recipe import Recipe
from ..model.sample import MAX_SIDE, Sample, check_sample
from ..synthesis.stitch.source_sampler import SourceSampler
from ..synthesis.stitch.start import choose_spacing
from ..synthesis.stitch.stitcher import BEND, RADIUS, Stitcher
from ..synthesis.stitch.window import HOLE, LOCKED, VOID

# A repair is small and is looked at closely, so it gets more work than a field.
_ROUNDS = 40
_OFFERS = 768
_BAND = 0.6  # of the radius: how far from a hole a cut may run
_EASING = 6  # a band is stretched by no more than one part in so many
_BLEND = 3  # nodes: a hole grows to the mesh, and a cut's blend reaches past it


def fill(
    sample: Sample,
    mask: Picture,
    *,
    radius: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> dict[str, np.ndarray]:
    """The sample's maps, with what is white in `mask` replaced by patches from the rest.

    `mask` is an image file, or a (height, width) array with row 0 at the bottom. Nothing changes more
    than `radius` texels from it, which is the radius of the patches.
    """
    check_sample(sample)
    seed, hole = checked_seed(seed), as_mask(mask, sample)
    if radius is not None:
        radius = whole_number("the radius", radius, 5, MAX_SIDE)
    progress(0.0, "Studying the sample")
    with about(sample.name):
        if not hole.any():
            raise PatchfieldError("nothing is white in the mask, so there is nothing to fill")
        unusable = hole if sample.excluded is None else hole | sample.excluded
        if "alpha" in sample.maps and is_hole(alpha := sample.maps["alpha"]):
            unusable = unusable | (alpha[..., 0] < alpha.max() / 2)
        if unusable.all():
            raise PatchfieldError("the mask covers everything, so there is nothing to copy from")
        sampler = SourceSampler(replace(sample, excluded=unusable))
        radius = radius or _radius_for(hole, sampler)
        spacing = choose_spacing(sample.size, sampler, radius / 2)
        rings = radius // spacing
        if rings <= _BLEND:
            raise PatchfieldError(f"the radius must be at least {(_BLEND + 1) * spacing} for it")

        # Unless the picture tiles, a void keeps its opposite edges apart.
        across, up = (0 if tiles else (rings + 3) * spacing for tiles in sampler.tiles)
        hole = np.pad(hole, ((0, up), (0, across)))
        holes = touching(hole, (spacing - 1,) * 2, (spacing,) * 2)[::spacing, ::spacing]
        stitcher = _stitcher(Field.identity(hole.shape[::-1], spacing), sampler, seed)
        stitcher.states[distances_to(holes.copy()) > min(_BAND * rings, rings - _BLEND)] = LOCKED
        width, height = (-(-side // spacing) + 1 for side in sample.size)
        stitcher.states[height:] = stitcher.states[:, width:] = VOID
        stitcher.states[holes] = HOLE
        return _repaired(sample, stitcher, distances_to(~holes), rings, sample.size, progress)


def make_seamless(
    sample: Sample, *, band: int | None = None, seed: int = 0, progress: Progress = silent
) -> dict[str, np.ndarray]:
    """The sample's maps, changed within `band` texels of their edges so that they tile."""
    check_sample(sample)
    seed, short = checked_seed(seed), min(sample.size)
    if band is not None:
        band = whole_number("the band", band, 4, max(4, short // 2))
    progress(0.0, "Studying the sample")
    with about(sample.name):
        sampler = SourceSampler(sample)
        gains = np.array([_gain(sampler, axis, (band or short // 4) / _EASING) for axis in (0, 1)])
        if band is None:
            band = max(4, round(np.clip(2 * _EASING * np.abs(gains).max(), short / 8, short / 4)))
        spacing = choose_spacing(sample.size, sampler, band / 2)
        if band < 3 * spacing:
            raise PatchfieldError(f"the band must be at least {3 * spacing} for it")
        # A lattice tiles only over whole periods. So make a tile of those, and then ease it to size.
        field = Field.identity(tuple((sample.size + 2 * gains).tolist()), spacing)
        field.shifts[:] = -gains
        loose, holes = np.zeros((2, *field.owners.shape), bool)
        for axis in (a for a in (0, 1) if not sampler.tiles[a]):
            positions = field.positions(axis).reshape(-1, *[1] * axis)
            inward = np.minimum(positions, field.period[axis] - 1 - positions)
            loose |= inward < band + gains[axis] - spacing
            holes |= inward < spacing + max(gains[axis], 0)
        stitcher = _stitcher(field, sampler, seed)
        stitcher.states[~loose], stitcher.states[holes] = LOCKED, HOLE
        rings = max(3, min(RADIUS * sampler.study.patch, 1.5 * band) / spacing)
        depths = np.zeros(loose.shape, np.float32)
        maps = _repaired(sample, stitcher, depths, rings, field.period, progress)
    for axis in np.flatnonzero(gains).tolist():
        maps = {role: _eased(pixels, axis, gains[axis], band) for role, pixels in maps.items()}
    return maps


def _gain(sampler: SourceSampler, axis: int, most: float) -> int:
    """How many texels to add at each end of an axis, or take away, for it to hold whole periods."""
    lattice = sampler.study.lattice
    if lattice is None or sampler.tiles[axis]:
        return 0
    gains = np.arange(-int(most), int(most) + 1)
    costs = lattice.slip(axis, sampler.features.size[axis] + 2 * gains) + 0.1 * np.abs(gains) / max(
        most, 1
    )
    return int(gains[costs.argmin()])


def _eased(pixels: np.ndarray, axis: int, gain: int, band: int) -> np.ndarray:
    """Take the gain back out of both ends of an axis, by stretching them."""
    lines = np.moveaxis(pixels, 1 - axis, 0)
    result = np.empty((len(lines) - 2 * gain, *lines.shape[1:]), lines.dtype)
    result[band:-band] = lines[band + gain : -band - gain]
    places = np.arange(band) * (band + gain) / band
    low, share = places.astype(int), (places % 1).astype(np.float32)[:, None, None]
    for end, source in ((result, lines), (result[::-1], lines[::-1])):
        mixed = to_float(source[low]) * (1 - share) + to_float(source[low + 1]) * share
        end[:band] = from_float(mixed, lines.dtype)
    return np.ascontiguousarray(np.moveaxis(result, 0, 1 - axis))


def _radius_for(hole: np.ndarray, sampler: SourceSampler) -> int:
    """Choose the patches' radius for a hole. A scratch gets small ones, so less of the picture changes."""
    height, width = hole.shape
    factor = math.ceil(max(width, height) / 512)
    small = stretched(hole, (-(-width // factor), -(-height // factor)))
    depth = factor * float(distances_to(np.ascontiguousarray(~small)).max())
    least = max(5, math.ceil(math.sqrt(width * height) / 160))
    return max(least, round(min(RADIUS * sampler.study.patch, 3 * depth + min(width, height) / 20)))


def _stitcher(field: Field, sampler: SourceSampler, seed: int) -> Stitcher:
    stitcher = Stitcher(field, [sampler], in_place=True)
    stitcher.begin(field, np.random.default_rng(seed % 2**64))
    return stitcher


def _repaired(
    sample: Sample,
    stitcher: Stitcher,
    depths: np.ndarray,
    rings: float,
    size: tuple[int, int],
    progress: Progress,
) -> dict[str, np.ndarray]:
    bend = 0 if stitcher.samplers[0].is_straight else BEND * rings
    stitcher.fill_holes(depths, 0, rings, bend, _ROUNDS, _OFFERS, part(progress, 0.1, 0.9))
    recipe = Recipe("stitch", (sample,), sample.size[0], stitcher.field)
    return bake(recipe, size, progress=part(progress, 0.9, 1))
