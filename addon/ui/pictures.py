"""Drawing 8-bit pictures over an editor."""

from collections.abc import Sequence
from typing import Any

import gpu
import numpy as np
from gpu.types import GPUTexture
from gpu_extras.batch import batch_for_shader

from ...core.base.depth import convert

_SQUARE = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])

Box = Sequence[Sequence[float]] | np.ndarray  # its bottom left and its top right


def texture_of(pixels: np.ndarray) -> GPUTexture:
    light = np.ones((*pixels.shape[:2], 4), np.float32)
    light[..., :3] = convert(pixels, np.float32, color=True)
    return _texture(light)


def tinted_texture(mask: np.ndarray, tint: Sequence[float]) -> GPUTexture:
    """Return a texture that has the tint's colour and alpha on the mask, and is clear elsewhere."""
    light = np.full((*mask.shape, 4), tint, np.float32)
    light[..., 3] *= mask
    return _texture(light)


def _texture(light: np.ndarray) -> GPUTexture:
    types: Any = gpu.types  # the stubs lack these constructors
    data = types.Buffer("FLOAT", light.size, light.ravel())
    return types.GPUTexture(light.shape[1::-1], format="RGBA16F", data=data)


def draw_picture(texture: GPUTexture, box: Box, part: Box = ((0, 0), (1, 1))) -> None:
    """Draw a `part` of the texture, in shares of its size, into a `box` in the region's pixels."""
    places, shares = (np.where(_SQUARE, high, low).tolist() for low, high in (box, part))
    shader = gpu.shader.from_builtin("IMAGE")
    shader.uniform_sampler("image", texture)
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, "TRI_STRIP", {"pos": places, "texCoord": shares}).draw(shader)
    gpu.state.blend_set("NONE")
