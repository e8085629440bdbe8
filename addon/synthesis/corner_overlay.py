"""The picture with its four handles, drawn over an editor."""

import numpy as np
from bpy.types import Context

from ...core.photographs.perspective import order_problem, projected, square_onto
from ..ui.pictures import draw_picture
from ..ui.tools import draw_flat
from .corner_handles import Handles
from .picture_overlay import BACKDROP, DARK, LIGHT, MARGIN, PictureOverlay

_ACTIVE, _GUIDE = (1.0, 0.63, 0.16, 1.0), (0.3, 0.9, 1.0, 0.7)
_HANDLE, _LOUPE = 7, 70  # pixels, at the interface's usual scale
_MAGNIFIED = 4
_CELLS = 4
_RING = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])


class CornerOverlay(PictureOverlay):
    advice = (
        "Drag the handles to the corners of something that is a rectangle",
        "Shift drags finely. Enter keeps them. Esc cancels",
    )

    def __init__(self, context: Context, pixels: np.ndarray, handles: Handles) -> None:
        self._handles = handles
        super().__init__(context, pixels)

    def draw_marks(self, ui_scale: float) -> None:
        handles = self._handles
        handles.lay_on(self.box, ui_scale)
        self._draw_shape()
        for index, point in enumerate(handles.points):
            color = _ACTIVE if index == handles.active else LIGHT
            for extra, shade in ((-1, DARK), (0, color), (1, color), (2, DARK)):
                draw_flat(
                    "LINE_STRIP", (point + _RING * (_HANDLE * ui_scale + extra)).tolist(), shade
                )
        if handles.active is not None:
            self._draw_loupe(handles.active, ui_scale)

    def _draw_shape(self) -> None:
        """Draw the outline and a grid, which follows the pattern's lines when the corners are right."""
        points = self._handles.points
        if not order_problem(points):
            ends = [(step / _CELLS, side) for step in range(1, _CELLS) for side in (0, 1)]
            grid = np.vstack([ends, np.fliplr(ends)])
            draw_flat("LINES", projected(square_onto(points), grid).tolist(), _GUIDE)
        for shift, color in ((1, DARK), (0, LIGHT)):
            draw_flat("LINE_STRIP", (points[[0, 1, 2, 3, 0]] + shift).tolist(), color)

    def _draw_loupe(self, index: int, scale: float) -> None:
        """Draw a magnifier beside a handle, towards the picture's middle, where it always fits."""
        handles, reach = self._handles, _LOUPE * scale
        share, (low, high) = handles.shares[index], handles.box
        centre = handles.points[index] + np.where(share < 0.5, 1, -1) * (reach + MARGIN * scale)
        size = (high - low) * _MAGNIFIED
        part = np.clip([share - reach / size, share + reach / size], 0, 1)
        draw_flat("TRI_STRIP", (centre + _RING[[0, 1, 3, 2]] * reach).tolist(), BACKDROP)
        draw_picture(self.texture, centre + (part - share) * size, part)
        cross = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
        draw_flat("LINES", (centre + cross * reach).tolist(), _ACTIVE)
        draw_flat("LINE_STRIP", (centre + _RING * reach).tolist(), LIGHT)
