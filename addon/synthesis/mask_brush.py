"""Painting the Exclude mask on the sample's picture."""

import bpy
import numpy as np
from bpy.types import Context, Image

from ...core.base.masks import marked, stretched
from ..data.images import image_pixels, mark_as_data
from ..ui.pictures import draw_picture, tinted_texture
from ..ui.tools import draw_flat
from .picture_overlay import DARK, LIGHT, PictureOverlay

_SIDE = 512  # the mask's longer side
_TINT = (1.0, 0.1, 0.05, 0.55)
_RADII = (0.004, 0.05, 0.4)  # the least, the first and the largest, as shares of that side


class Brush:
    """A mask and the strokes on it. Places are shares of the picture's width and height."""

    def __init__(self, size: tuple[int, int], old: Image | None) -> None:
        width, height = (max(1, round(side * min(1, _SIDE / max(size)))) for side in size)
        self.mask, self.radius = np.zeros((height, width), bool), _RADII[1]
        if old and old.size[0]:
            self.mask = stretched(marked(image_pixels(old)), (width, height))

    def resize(self, factor: float) -> None:
        self.radius = min(max(self.radius * factor, _RADII[0]), _RADII[2])

    def stroke(self, start: np.ndarray, end: np.ndarray, *, erases: bool) -> None:
        size = np.array(self.mask.shape[::-1])
        places = np.moveaxis(np.indices(self.mask.shape)[::-1], 0, 2) + 0.5 - start * size
        way = (end - start) * size
        along = (places @ way / max(way @ way, 1e-9)).clip(0, 1)
        distances = np.linalg.norm(places - along[..., None] * way, axis=2)
        self.mask[distances <= self.radius * size.max()] = not erases

    def image(self) -> Image | None:
        """Return the mask as a new packed image, or None if it is empty. The old image stays as it is."""
        if not self.mask.any():
            return None
        image = bpy.data.images.new("Exclude", *self.mask.shape[::-1])
        mark_as_data(image)
        pixels = np.ones((*self.mask.shape, 4), np.float32)
        pixels[..., :3] = self.mask[..., None]
        image.pixels.foreach_set(pixels.ravel())  # type: ignore[attr-defined]
        image.pack()
        return image


class MaskOverlay(PictureOverlay):
    advice = (
        "Paint over whatever must not be copied. Ctrl erases, and the wheel sets the brush's size",
        "Enter keeps the mask. Esc cancels",
    )

    def __init__(self, context: Context, pixels: np.ndarray, brush: Brush) -> None:
        self._brush, self.pointer = brush, np.full(2, -1e4)
        super().__init__(context, pixels)

    def share_at(self, point: np.ndarray) -> np.ndarray:
        return (point - self.box[0]) / (self.box[1] - self.box[0])

    def draw_marks(self, ui_scale: float) -> None:
        draw_picture(tinted_texture(self._brush.mask, _TINT), self.box)
        angles = np.linspace(0, 2 * np.pi, 49)
        circle, radius = np.c_[np.cos(angles), np.sin(angles)], np.ptp(self.box, axis=0).max()
        for extra, color in ((1, DARK), (0, LIGHT)):
            ring = self.pointer + circle * (self._brush.radius * radius + extra)
            draw_flat("LINE_STRIP", ring.tolist(), color)
