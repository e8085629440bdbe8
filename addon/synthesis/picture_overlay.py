"""The sample's picture, drawn over an editor for the artist to mark."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Context, Region

from ..data.blender_types import present
from ..ui.pictures import draw_picture, texture_of
from ..ui.tools import draw_advice, draw_flat

BACKDROP, DARK, LIGHT = (0.1, 0.1, 0.1, 1.0), (0.0, 0.0, 0.0, 0.7), (1.0, 1.0, 1.0, 1.0)
MARGIN, _LINE = 20, 26  # pixels, at the interface's usual scale


class PictureOverlay:
    """A picture over an editor, on which a subclass draws marks. Points are in the region's pixels."""

    advice: Sequence[str] = ()

    def __init__(self, context: Context, pixels: np.ndarray) -> None:
        self._area, self._space = present(context.area), type(present(context.space_data))
        self.region = next(region for region in self._area.regions if region.type == "WINDOW")
        self.texture, self._size = texture_of(pixels), np.array(pixels.shape[1::-1], float)
        self.box = np.array([(0, 0), self._size])  # the picture's bottom left and top right
        self._drawing = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        self.region.tag_redraw()

    def draw_marks(self, ui_scale: float) -> None:
        raise NotImplementedError

    def holds(self, point: np.ndarray) -> bool:
        low, high = self._uncovered()
        return bool(((low <= point) & (point < high)).all())

    def close(self) -> None:
        self._space.draw_handler_remove(self._drawing, "WINDOW")

    def _uncovered(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the part of the region that no sidebar, toolbar or header lies over."""
        origin, size = _place(self.region)
        low, high = np.zeros(2), size.copy()
        for other in self._area.regions:
            start, extent = _place(other)
            if extent.min() <= 1 or other.alignment not in ("LEFT", "RIGHT", "BOTTOM", "TOP"):
                continue
            axis = int(other.alignment in ("BOTTOM", "TOP"))
            if other.alignment in ("LEFT", "BOTTOM"):
                low[axis] = max(low[axis], (start + extent - origin)[axis])
            else:
                high[axis] = min(high[axis], (start - origin)[axis])
        return low, high

    def _draw(self) -> None:
        context = bpy.context
        if context.region != self.region:
            return
        scale, (low, high) = present(context.preferences).system.ui_scale, self._uncovered()
        below = np.array([MARGIN, MARGIN + _LINE * len(self.advice)]) * scale
        self.box = fitted(self._size, low + below, high - MARGIN * scale)
        width, height = _place(self.region)[1]
        draw_flat("TRI_STRIP", [(0, 0), (width, 0), (0, height), (width, height)], BACKDROP)
        draw_picture(self.texture, self.box)
        self.draw_marks(scale)
        draw_advice(context, self.advice)


def fitted(size: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the bottom left and top right of a picture scaled to fit between `low` and `high`."""
    space, middle = np.maximum(high - low, 1), (low + high) / 2
    half = size * (space / size).min() / 2
    return np.array([middle - half, middle + half])


def _place(region: Region) -> tuple[np.ndarray, np.ndarray]:
    """Return the region's bottom left in the window, and its size."""
    return np.array([region.x, region.y], float), np.array([region.width, region.height], float)
