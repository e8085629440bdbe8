"""Several samples side by side in one set of maps, so that one tap can read any of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.depth import convert, from_float
from ..base.errors import PatchfieldError
from ..base.roles import COLOR_ROLES, ROLES
from .sample import MAX_SIDE, Sample

MAX_SAMPLES = 8

# What a sample without a map is taken to have there.
_NEUTRAL = {
    "color": (0.8,),
    "normal": (0.5, 0.5, 1.0),
    "roughness": (0.5,),
    "metallic": (0.0,),
    "height": (0.5,),
    "ao": (1.0,),
    "specular": (0.5,),
    "emission": (0.0,),
    "alpha": (1.0,),
}


def frames(sizes: Sequence[Sequence[int]]) -> np.ndarray:
    """Return each sample's left edge in the atlas, its width and its height."""
    widths, heights = np.array(sizes, np.int64).T
    return np.stack([np.cumsum(widths) - widths, widths, heights], axis=1)


def atlas_size(sizes: Sequence[Sequence[int]]) -> tuple[int, int]:
    if not 1 <= len(sizes) <= MAX_SAMPLES:
        raise PatchfieldError(f"a recipe holds 1 to {MAX_SAMPLES} samples, not {len(sizes)}")
    width = sum(size[0] for size in sizes)
    if width > MAX_SIDE:
        raise PatchfieldError(
            f"the samples are {width} pixels wide together, and may be {MAX_SIDE}; crop them"
        )
    return width, max(size[1] for size in sizes)


def check_alike(samples: Sequence[Sample]) -> None:
    atlas_size([sample.size for sample in samples])
    kinds = {tuple((r, a.dtype, a.shape[2]) for r, a in s.maps.items()) for s in samples}
    if len(kinds) > 1:
        raise PatchfieldError("its samples differ in their maps or depths")


def made_alike(samples: Sequence[Sample]) -> tuple[Sample, ...]:
    """The samples, each with every role that any has, at a depth that loses nothing."""
    atlas_size([sample.size for sample in samples])
    maps: list[dict[str, np.ndarray]] = [{} for _ in samples]
    for role in ROLES:
        if not (present := [s.maps[role] for s in samples if role in s.maps]):
            continue
        depth = np.result_type(*(pixels.dtype for pixels in present))
        channels = max(pixels.shape[2] for pixels in present)
        for sample, own in zip(samples, maps, strict=True):
            pixels = sample.maps.get(role, from_float(np.array(_NEUTRAL[role]), np.uint16))
            pixels = convert(pixels, depth, color=role in COLOR_ROLES)
            own[role] = np.broadcast_to(pixels, (*sample.size[::-1], channels))
    return tuple(
        replace(sample, maps={role: np.array(a, order="C") for role, a in own.items()})
        if len(samples) > 1
        else sample
        for sample, own in zip(samples, maps, strict=True)
    )


def joined(samples: Sequence[Sample]) -> dict[str, np.ndarray]:
    """Return the atlas: each role's maps of all the samples, side by side."""
    if len(samples) == 1:
        return samples[0].maps
    return {role: side_by_side([s.maps[role] for s in samples]) for role in samples[0].maps}


def side_by_side(pictures: Sequence[np.ndarray]) -> np.ndarray:
    """Join pictures in a row. A lower one is mirrored upwards, as mip levels average over that part too."""
    height = max(map(len, pictures))
    padded = [np.pad(p, ((0, height - len(p)), (0, 0), (0, 0)), "symmetric") for p in pictures]
    return np.concatenate(padded, axis=1)


def split(
    atlas: dict[str, np.ndarray], sizes: Sequence[Sequence[int]]
) -> list[dict[str, np.ndarray]]:
    """Undo `joined`."""
    if any(pixels.shape[1::-1] != atlas_size(sizes) for pixels in atlas.values()):
        raise PatchfieldError("its maps are not the size that it was made for")
    return [
        {role: pixels[:height, left : left + width] for role, pixels in atlas.items()}
        for left, width, height in frames(sizes)
    ]
