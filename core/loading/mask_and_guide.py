"""Pictures that steer synthesis: a mask of what to fill, and a guide to which sample goes where."""

import os
from pathlib import Path

import numpy as np

from ..base.depth import to_float
from ..base.errors import PatchfieldError
from ..base.files import PathLike
from ..base.masks import marked, same_shape, stretched
from ..images.reading import read_image
from ..model.sample import Sample

# An image file, or a (height, width) array with row 0 at the bottom.
Picture = PathLike | np.ndarray


def as_mask(mask: Picture, sample: Sample) -> np.ndarray:
    """Return the mask as a bool array at the sample's size."""
    if isinstance(mask, str | os.PathLike):
        name, found = str(mask), marked(read_image(Path(mask), color=False))
    else:
        name, found = "the mask", _plane(mask, "the mask") != 0
    if not same_shape(found.shape, sample.size[::-1]):
        raise PatchfieldError(
            "{}: is {} x {}, not the same shape as the sample at {} x {}".format(
                name, *found.shape[::-1], *sample.size
            )
        )
    return stretched(found, sample.size)


def as_guide(guide: Picture, count: int) -> np.ndarray:
    """Return the guide as the number of the sample at each texel. An array holds those already."""
    if isinstance(guide, str | os.PathLike):
        return guide_of(read_image(Path(guide), color=False), count)
    plan = _plane(guide, "the guide")
    if not np.isin(plan, range(count)).all():
        raise PatchfieldError(f"the guide must hold the samples' numbers, from 0 to {count - 1}")
    return plan.astype(np.uint8)


def guide_of(pixels: np.ndarray, count: int) -> np.ndarray:
    """Turn a guide image into the number of the sample at each texel.

    In grey, black is the first sample, white the last, and the others lie evenly between. In colour, black
    is the first, and red, green and blue the next three.
    """
    step = -(-max(pixels.shape[:2]) // 2048)
    values = np.clip(to_float(pixels[::step, ::step]), 0, 1)
    if values.shape[2] in (2, 4):
        values = values[..., :-1] * values[..., -1:]
    if count == 2 or count > 4 or np.ptp(values, axis=2).max() < 0.25:
        return np.rint(values.max(axis=2) * (count - 1)).astype(np.uint8)
    strongest = values[..., : count - 1]
    return np.where(strongest.max(axis=2) > 0.5, 1 + strongest.argmax(axis=2), 0).astype(np.uint8)


def _plane(picture: object, name: str) -> np.ndarray:
    if isinstance(picture, np.ndarray) and picture.ndim == 2 and picture.size:
        return picture
    raise PatchfieldError(f"{name} must be an image file or a (height, width) array")
