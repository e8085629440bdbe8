"""What a tool draws over a region while the mouse button is down."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Context
from gpu_extras.batch import batch_for_shader

from ...core.base.depth import srgb_to_linear, to_float
from ..data.blender_types import present
from ..ui.tools import draw_flat

_AROUND = [(math.cos(n * math.pi / 20), math.sin(n * math.pi / 20)) for n in range(41)]
_LIGHT = srgb_to_linear(to_float(np.arange(256, dtype=np.uint8))).astype(np.float32)


class Overlay:
    """Places are in the region's pixels."""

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
        self._picture = None
        if pixels is not None:
            light = np.ones((*pixels.shape[:2], 4), np.float32)
            light[..., :3] = _LIGHT[pixels]
            types: Any = gpu.types  # the stubs lack these constructors
            data = types.Buffer("FLOAT", light.size, light.ravel())
            self._picture = (
                types.GPUTexture(pixels.shape[1::-1], format="RGBA16F", data=data),
                centre,
                reach,
            )
        self._region.tag_redraw()

    def close(self) -> None:
        self._space.draw_handler_remove(self._handle, "WINDOW")

    def _draw(self) -> None:
        if bpy.context.region != self._region:
            return
        if self._picture:
            texture, (x, y), reach = self._picture
            corners = ((0, 0), (1, 0), (0, 1), (1, 1))
            places = [(x + (2 * u - 1) * reach, y + (2 * v - 1) * reach) for u, v in corners]
            shader = gpu.shader.from_builtin("IMAGE")
            shader.uniform_sampler("image", texture)
            batch_for_shader(shader, "TRI_STRIP", {"pos": places, "texCoord": corners}).draw(shader)
        if self._dabs:
            draw_flat("TRIS", self._dabs, (1.0, 1.0, 1.0, 0.12))
        if self._ring:
            draw_ring(*self._ring)


def draw_ring(centre: Sequence[float], radius: float) -> None:
    for extra, shade in ((1, 0.0), (0, 1.0)):
        draw_flat("LINE_STRIP", _circle(centre, radius + extra), (shade, shade, shade, 0.8))


def _circle(centre: Sequence[float], radius: float) -> list[tuple[float, float]]:
    return [(centre[0] + x * radius, centre[1] + y * radius) for x, y in _AROUND]
