"""Icons of the pictures that a material stores."""

import bpy.utils.previews
from bpy.utils.previews import ImagePreviewCollection

from ..data import stored_pictures
from ..data.images import fill_preview

_KEPT = 8  # two windows can show different materials
_previews: ImagePreviewCollection | None = None


def icon(stored: str) -> int:
    global _previews
    key = str(hash(stored))
    if _previews is None or key not in _previews:
        if (pixels := stored_pictures.pixels(stored)) is None:
            return 0
        if _previews is None or len(_previews) >= _KEPT:
            clear()
            _previews = bpy.utils.previews.new()
        fill_preview(_previews.new(key), pixels)
    return _previews[key].icon_id


def clear() -> None:
    global _previews
    if _previews is not None:
        bpy.utils.previews.remove(_previews)
        _previews = None
