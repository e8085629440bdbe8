"""Counting EEVEE's specks from a field's table image alone, for the tests.

EEVEE picks a tap's mip level from where it is in the pixels beside and above. If it carries another
patch there, the pixel takes the sample's mean colour, by as much as that tap shows.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from patchfield.core.model.field import Field
from patchfield.core.table_image import format as pages

_UP = 2**24  # a shift is one number, x + y * _UP


class Taps(NamedTuple):
    """For each square of the mesh and each tap."""

    shifts: np.ndarray
    weights: np.ndarray
    spacing: float  # texels to a square


def specks(taps: Taps, texels: float) -> np.ndarray:
    """For each square, the share of the mean colour in a pixel there that spans so many texels."""
    gap = max(1, round(texels / taps.spacing))
    rows, columns, _ = taps.shifts.shape

    def moved(x: int, y: int) -> np.ndarray:
        return taps.shifts[gap + y : rows - gap + y, gap + x : columns - gap + x]

    own, weights = moved(0, 0), taps.weights[gap:-gap, gap:-gap]
    jumps = [(moved(x, 0) != own) | (moved(0, y) != own) for x, y in product((-gap, gap), repeat=2)]
    return (np.mean(jumps, axis=0, dtype=np.float32) * weights).sum(axis=-1)


def _stored(texels: np.ndarray) -> np.ndarray:
    return texels.astype(np.int64) @ (1, 256, _UP, 256 * _UP)


def field_taps(field: Field, image: np.ndarray) -> Taps:
    rows, columns = np.indices(field.owners.shape)
    (page_y, y), (page_x, x) = np.divmod(rows, pages.PAGE), np.divmod(columns, pages.PAGE)
    (across, up), past = pages.PAGE_SIZE, pages.PAGE + 1
    left, bottom = page_x * across, page_y * up
    slots = image[bottom + y, left + past + x]
    corners = (image[bottom + y + dy, left + x + dx, 3:] for dy, dx in np.ndindex(2, 2))
    weights = np.array([slots == corner for corner in corners], np.float32).mean(axis=0)
    sources = image[bottom[..., None] + past + slots // across, left[..., None] + slots % across]
    origins = (page_x + page_y * _UP)[..., None] * pages.PAGE * field.spacing
    return Taps(_stored(sources) - origins, weights, field.spacing)
