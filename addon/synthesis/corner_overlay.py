"""The picture with its four handles, drawn over an editor."""

import bpy
import numpy as np
from bpy.types import Context, Region

from ...core.loading.perspective import order_problem, projected, square_onto
from ..data.blender_types import present
from ..ui.pictures import draw_picture, texture_of
from ..ui.tools import draw_advice, draw_flat
from .corner_handles import Handles

_HELP = (
    "Drag the handles to the corners of something that is a rectangle",
    "Shift drags finely. Enter keeps them. Esc cancels",
)
_BACKDROP, _DARK, _LIGHT = (0.1, 0.1, 0.1, 1.0), (0.0, 0.0, 0.0, 0.7), (1.0, 1.0, 1.0, 1.0)
_ACTIVE, _GUIDE = (1.0, 0.63, 0.16, 1.0), (0.3, 0.9, 1.0, 0.7)
# In pixels, at the interface's usual scale.
_MARGIN, _LINE, _HANDLE, _LOUPE = 20, 26, 7, 70
_MAGNIFIED = 4
_CELLS = 4
_RING = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])


class CornerOverlay:
    def __init__(self, context: Context, pixels: np.ndarray, handles: Handles) -> None:
        self._area, self._space = present(context.area), type(present(context.space_data))
        self.region = next(region for region in self._area.regions if region.type == "WINDOW")
        self._texture, self._handles = texture_of(pixels), handles
        self._drawing = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        self.region.tag_redraw()

    def holds(self, point: tuple[float, float]) -> bool:
        low, high = self._uncovered()
        return bool(((low <= point) & (point < high)).all())

    def close(self) -> None:
        self._space.draw_handler_remove(self._drawing, "WINDOW")

    def _uncovered(self) -> tuple[np.ndarray, np.ndarray]:
        """The part of the region that no sidebar, toolbar or header lies over."""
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
        context, handles = bpy.context, self._handles
        if context.region != self.region:
            return
        scale, (low, high) = present(context.preferences).system.ui_scale, self._uncovered()
        below = np.array([_MARGIN, _MARGIN + _LINE * len(_HELP)]) * scale
        handles.fit(low + below, high - _MARGIN * scale, scale)
        draw_flat(
            "TRI_STRIP", ((_RING[[0, 1, 3, 2]] > 0) * _place(self.region)[1]).tolist(), _BACKDROP
        )
        draw_picture(self._texture, handles.box)
        self._draw_shape()
        for index, point in enumerate(handles.points):
            color = _ACTIVE if index == handles.active else _LIGHT
            for extra, shade in ((-1, _DARK), (0, color), (1, color), (2, _DARK)):
                draw_flat("LINE_STRIP", (point + _RING * (_HANDLE * scale + extra)).tolist(), shade)
        if handles.active is not None:
            self._draw_loupe(handles.active, scale)
        draw_advice(context, _HELP)

    def _draw_shape(self) -> None:
        """With a grid, which runs along the pattern's lines when the corners are right."""
        points = self._handles.points
        if not order_problem(points):
            ends = [(step / _CELLS, side) for step in range(1, _CELLS) for side in (0, 1)]
            grid = np.vstack([ends, np.fliplr(ends)])
            draw_flat("LINES", projected(square_onto(points), grid).tolist(), _GUIDE)
        for shift, color in ((1, _DARK), (0, _LIGHT)):
            draw_flat("LINE_STRIP", (points[[0, 1, 2, 3, 0]] + shift).tolist(), color)

    def _draw_loupe(self, index: int, scale: float) -> None:
        """It lies towards the picture's middle, where there is always room."""
        handles, reach = self._handles, _LOUPE * scale
        share, (low, high) = handles.shares[index], handles.box
        centre = handles.points[index] + np.where(share < 0.5, 1, -1) * (reach + _MARGIN * scale)
        size = (high - low) * _MAGNIFIED
        part = np.clip([share - reach / size, share + reach / size], 0, 1)
        draw_flat("TRI_STRIP", (centre + _RING[[0, 1, 3, 2]] * reach).tolist(), _BACKDROP)
        draw_picture(self._texture, centre + (part - share) * size, part)
        cross = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
        draw_flat("LINES", (centre + cross * reach).tolist(), _ACTIVE)
        draw_flat("LINE_STRIP", (centre + _RING * reach).tolist(), _LIGHT)


def _place(region: Region) -> tuple[np.ndarray, np.ndarray]:
    """Its bottom left in the window, and its size."""
    return np.array([region.x, region.y], float), np.array([region.width, region.height], float)
