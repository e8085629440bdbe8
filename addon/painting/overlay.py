"""What a tool draws over a region while the mouse button is down."""

import math
from collections.abc import Sequence
from itertools import pairwise

import bpy
import gpu
import numpy as np
from bpy.types import Context

from ..data.blender_types import present
from ..ui.pictures import draw_picture, texture_of
from ..ui.tools import draw_flat

_AROUND = [(math.cos(n * math.pi / 20), math.sin(n * math.pi / 20)) for n in range(41)]


class Overlay:
    """The dabs, ring and preview drawn over a region. Places are in the region's pixels."""

    def __init__(self, context: Context) -> None:
        self._region, self._space = present(context.region), type(present(context.space_data))
        self._dabs: list[tuple[float, float]] = []
        self._ring: tuple[Sequence[float], float] | None = None
        self._picture: tuple[gpu.types.GPUTexture, Sequence[float], float] | None = None
        self._handle = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")

    def dab(self, centre: Sequence[float], radius: float) -> None:
        rim = _circle(centre, radius)
        for one, other in pairwise(rim):
            self._dabs += [(centre[0], centre[1]), one, other]
        self._region.tag_redraw()

    def ring(self, centre: Sequence[float], radius: float) -> None:
        self._ring = centre, radius
        self._region.tag_redraw()

    def picture(
        self, pixels: np.ndarray | None, centre: Sequence[float] = (), reach: float = 0
    ) -> None:
        """Show 8-bit colour in a square, or with None stop showing it."""
        self._picture = None if pixels is None else (texture_of(pixels), centre, reach)
        self._region.tag_redraw()

    def close(self) -> None:
        self._space.draw_handler_remove(self._handle, "WINDOW")

    def _draw(self) -> None:
        if bpy.context.region != self._region:
            return
        if self._picture:
            texture, (x, y), reach = self._picture
            draw_picture(texture, ((x - reach, y - reach), (x + reach, y + reach)))
        if self._dabs:
            draw_flat("TRIS", self._dabs, (1.0, 1.0, 1.0, 0.12))
        if self._ring:
            draw_ring(*self._ring)


def draw_ring(centre: Sequence[float], radius: float) -> None:
    for extra, shade in ((1, 0.0), (0, 1.0)):
        draw_flat("LINE_STRIP", _circle(centre, radius + extra), (shade, shade, shade, 0.8))


def _circle(centre: Sequence[float], radius: float) -> list[tuple[float, float]]:
    return [(centre[0] + x * radius, centre[1] + y * radius) for x, y in _AROUND]
