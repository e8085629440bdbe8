"""Copying and mixing a map's texels, for the readers of every kind.

Colour mixes in linear light. Normals mix as vectors, and keep the mean length of their parts.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..base.depth import (
    LIGHT_KNEE,
    SRGB_KNEE,
    SRGB_SLOPE,
    curved_light,
    curved_srgb,
    full_scale,
    srgb_to_linear,
)
from ..base.parallel import allow_in_kernels, helper, step
from ..base.roles import COLOR_ROLES

RAW, SRGB, NORMAL = range(3)  # how texels are mixed
BYTE_TOP = 255

_LIGHT_STEPS = 4096  # so fine that no two bytes of sRGB begin within one
_ENDS, _GUESSES = 256, 512  # where the second and third of `_light_tables` start

Texel = tuple[float, float, float]  # a map with one channel has 0 in the others
Mix = tuple[float, float, float, float]  # a texel, and the length that it should have as a normal
EMPTY: Mix = (0.0, 0.0, 0.0, 0.0)

allow_in_kernels(curved_light, curved_srgb)


class Map(NamedTuple):
    """One map of an atlas, as kernels read it."""

    values: np.ndarray  # flat; a `source` is the index of a texel's first channel
    width: int
    height: int
    channels: int  # 1 or 3
    mixing: int
    top: float  # the stored value of 1
    light: np.ndarray  # from `_light_tables`
    takes_tone: bool  # whether a unit's tone scales it


def readable(role: str, pixels: np.ndarray) -> Map:
    if pixels.dtype == np.float16:  # numba has no half floats; float32 holds each of them exactly
        pixels = pixels.astype(np.float32)
    (height, width, channels), top = pixels.shape, full_scale(pixels.dtype)
    mixing = NORMAL if role == "normal" else SRGB if role in COLOR_ROLES and top > 1 else RAW
    light = _light_tables(top)
    return Map(
        pixels.reshape(-1), width, height, channels, mixing, float(top), light, role == "color"
    )


@cache
def _light_tables(top: int) -> np.ndarray:
    """The light of each stored sRGB value. For bytes, two more tables follow, which lead back:

    the light at which each byte gives way to the next; and the byte at each step of light.
    """
    light = srgb_to_linear(np.arange(top + 1) / top)
    if top != BYTE_TOP:
        return light
    ends = np.append(srgb_to_linear((np.arange(top) + 0.5) / top), np.inf)
    guesses = np.searchsorted(ends, np.arange(_LIGHT_STEPS + 1) / _LIGHT_STEPS, "right")
    return np.concatenate([light, ends, guesses])


@helper
def wrapped(position: int, size: int) -> int:
    return position if 0 <= position < size else position % size


@helper
def copy_texels(out: np.ndarray, target: int, pixels: Map, source: int, count: int) -> None:
    """Copy `count` texels undecoded, so that a texel with a single source keeps its exact values."""
    for offset in range(count * pixels.channels):
        # Unsigned, since numba would otherwise test each index for a negative one.
        out[np.uint64(target + offset)] = pixels.values[np.uint64(source + offset)]


@helper
def srgb_light(value: float) -> float:
    """Convert one sRGB value to linear light, as `srgb_to_linear` does for arrays."""
    return value / SRGB_SLOPE if value <= SRGB_KNEE else curved_light(value)


@helper
def stored(values: np.ndarray, source: int, pixels: Map) -> Texel:
    """A texel as it is stored. `values` are the map's, or a bake of it."""
    x = np.float64(values[np.uint64(source)])
    if pixels.channels == 1:
        return x, 0.0, 0.0
    return x, np.float64(values[np.uint64(source + 1)]), np.float64(values[np.uint64(source + 2)])


@helper
def centred(texel: Texel, pixels: Map) -> Texel:
    """A stored normal as a vector. Any other texel stays as it is."""
    zero = 0.5 * pixels.top if pixels.mixing == NORMAL else 0.0
    return texel[0] - zero, texel[1] - zero, texel[2] - zero


@step
def decoded(values: np.ndarray, source: int, pixels: Map) -> Texel:
    """A stored texel in the space where it mixes."""
    texel, light = stored(values, source, pixels), pixels.light
    if pixels.mixing == SRGB:
        return light[np.uint32(texel[0])], light[np.uint32(texel[1])], light[np.uint32(texel[2])]
    return centred(texel, pixels)


@helper
def _length(x: float, y: float, z: float) -> float:
    return np.sqrt(x * x + y * y + z * z)


@helper
def added(mix: Mix, texel: Texel, weight: float, mixing: int) -> Mix:
    x, y, z = texel
    length = _length(x, y, z) if mixing == NORMAL else 0.0
    return mix[0] + weight * x, mix[1] + weight * y, mix[2] + weight * z, mix[3] + weight * length


@helper
def between(under: Texel, over: Texel, share: float, mixing: int) -> Mix:
    """Mix `share` of one texel over another. It rounds as a shader's mix does, unlike two `added`."""
    (x, y, z), (to_x, to_y, to_z), length = under, over, 0.0
    if mixing == NORMAL:
        length = (1 - share) * _length(x, y, z) + share * _length(to_x, to_y, to_z)
    return x + share * (to_x - x), y + share * (to_y - y), z + share * (to_z - z), length


@step
def store(out: np.ndarray, target: int, mix: Mix, pixels: Map) -> None:
    """Write a mix as the map stores its texels."""
    mixing, top, light = pixels.mixing, pixels.top, pixels.light
    length = _length(mix[0], mix[1], mix[2]) if mixing == NORMAL else 0.0
    for channel in range(3):  # a fixed count, so that the loop unrolls
        if channel == pixels.channels:
            break
        value = mix[channel]
        if mixing == SRGB and top == BYTE_TOP:  # a power is slow, and the tables give the same byte
            guess = light[np.uint64(_GUESSES + int(min(value, 1.0) * _LIGHT_STEPS))]
            value = guess + (value >= light[np.uint64(_ENDS + int(guess))])
        elif mixing == SRGB:
            value = value * (SRGB_SLOPE * top) if value <= LIGHT_KNEE else curved_srgb(value) * top
        elif mixing == NORMAL:
            value = (value * mix[3] / length if length > 0.0 else 0.0) + 0.5 * top
        out[np.uint64(target + channel)] = min(max(value, 0.0), top) + 0.5 if top > 1 else value
