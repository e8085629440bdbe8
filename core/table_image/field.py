"""A field recipe as the byte image that nodes read. `format.py` sets it out.

EEVEE draws a line wherever a tap that is in use jumps. So patches are coloured with four slots, like
countries on a map, and each slot's tap carries its patch on until half way to the slot's next one.
Where the colouring fails, a square still finds a slot for each of its corners; only EEVEE notices.
"""

import numpy as np

from ..base.parallel import lean_kernel
from ..model.field import Field
from .colouring import colour_closely
from .format import image_size
from .pages import KEY_UP, Mesh, write_pages
from .regions import Wrap, connected_regions
from .spreading import spread


def field_image(field: Field, lefts: np.ndarray) -> np.ndarray:
    """Draw a field as uint8 (height, width, 4), row 0 at the bottom. `lefts` are the samples' atlas edges."""
    keys, wrap = np.empty(field.owners.shape, np.int64), (field.period[0], field.period[1] * KEY_UP)
    _find_keys(keys, field.owners, field.shifts, np.ascontiguousarray(lefts))
    patches = _patches(keys, wrap)
    carried = spread(keys, colour_closely(patches).take(patches), wrap)
    image = np.zeros((*image_size(field)[::-1], 4), np.uint8)
    write_pages(image, Mesh(keys, field.bends, carried, wrap, field.spacing))
    return image


def _patches(keys: np.ndarray, wrap: Wrap) -> np.ndarray:
    """A number for each node's patch, which is the same for all the pieces that later ones left of it.

    A square can hold a patch in only one slot. So if a piece had another, and carried it into the
    main part, the patch would change taps there, along a line.
    """
    pieces = connected_regions(keys, wrap)
    own = np.empty(int(pieces.max()) + 1, np.int64)
    own[pieces] = keys
    y = (own + KEY_UP // 2) // KEY_UP * KEY_UP  # rounded, as x may be negative
    _, numbers = np.unique((own - y) % wrap[0] + y % wrap[1], return_inverse=True)
    return numbers.astype(np.int32).take(pieces)


@lean_kernel
def _find_keys(keys: np.ndarray, owners: np.ndarray, shifts: np.ndarray, lefts: np.ndarray) -> None:
    for j in range(keys.shape[0]):
        for i in range(keys.shape[1]):
            keys[j, i] = lefts[owners[j, i]] + shifts[j, i, 0] + np.int64(shifts[j, i, 1]) * KEY_UP
