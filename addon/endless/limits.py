"""How many lookups fit on the stack of Cycles. Past that a material is black, or loses its bump.

Before 5.2, Cycles works on all of them side by side, and on three copies of each that feeds a bump.
"""

import bpy

from .survey import TextureSet

_MOST, _MOST_WITH_HEIGHT = 3, 1
_SIDES = 3  # of a Box projection with a Blend
ALL_LOOKUPS_FIT = bpy.app.version >= (5, 2)
STACK_FULL = "before Blender 5.2, Cycles has no room for another endless texture in this material"


def fit(sets: list[TextureSet]) -> list[TextureSet]:
    """Return the sets that fit Cycles' stack, largest first. A Blend that does not fit is turned off."""
    if ALL_LOOKUPS_FIT:
        return sets
    kept: list[TextureSet] = []
    blending = [images for images in sets if images.blends]
    for images in blending:
        images.blends = False
    for images in sorted(sets, key=lambda images: -len(images.images)):
        if not kept or _fits([*kept, images]):
            kept.append(images)
    for images in blending:
        images.blends = True
        images.blends = _fits(kept)
    return kept


def lookup_count(images: TextureSet) -> int:
    return images.places * (_SIDES if images.blends else 1)


def _fits(sets: list[TextureSet]) -> bool:
    total = with_height = 0
    for images in sets:
        count = lookup_count(images)
        total += count
        if any(use.is_height for use in images.uses.values()):
            with_height += count
    return total <= _MOST and with_height <= _MOST_WITH_HEIGHT
