"""A layer's maps in two images, so that with its table it takes three samplers."""

import numpy as np

from ..base.depth import convert, from_float, linear_to_srgb, srgb_to_linear, to_float
from ..loading.sample_files import resized

_THUMBNAIL = 128
_ROWS = 256  # that are converted at a time
_ROUGHNESS = 0.7  # of ground without such a map


def packed_maps(maps: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Pack a layer's maps as `color`, with occlusion in it and height in alpha, and `normal` with roughness.

    Heights are stretched from 0 to 1 with their median half way, so that layers compete evenly. Without a
    height map, brightness is used.
    """
    first = next(iter(maps.values()))
    depth = np.uint8 if all(pixels.dtype == np.uint8 for pixels in maps.values()) else np.uint16
    packed = {name: np.empty((*first.shape[:2], 4), depth) for name in ("color", "normal")}
    relief = maps.get("height", maps.get("color", first))
    marks = np.quantile(to_float(relief[::3, ::3]).mean(axis=2), (0.002, 0.5, 0.998)) + (
        -1e-6,
        0,
        1e-6,
    )
    for start in range(0, len(first), _ROWS):
        rows = slice(start, start + _ROWS)
        strip = {role: pixels[rows] for role, pixels in maps.items()}
        color = convert(strip.get("color", np.array([0.6], np.float32)), depth, color=True)
        if "ao" in strip:
            shaded = srgb_to_linear(to_float(color)) * to_float(strip["ao"])
            color = from_float(linear_to_srgb(shaded), depth)
        height = np.interp(to_float(relief[rows]).mean(axis=2, dtype=float), marks, (0, 0.5, 1))
        packed["color"][rows, :, :3] = color
        packed["color"][rows, :, 3] = from_float(height, depth)
        for role, place, flat in (
            ("normal", slice(3), (0.5, 0.5, 1)),
            ("roughness", slice(3, 4), (_ROUGHNESS,)),
        ):
            packed["normal"][rows, :, place] = convert(
                strip.get(role, np.array(flat, np.float32)), depth, color=False
            )
    return packed


def thumbnail(packed: dict[str, np.ndarray]) -> np.ndarray:
    """Return a thumbnail of a square in the layer's corner, in 8-bit RGB."""
    side = min(packed["color"].shape[:2])
    square = convert(packed["color"][:side, :side, :3], np.uint8, color=False)
    return resized(square, (_THUMBNAIL, _THUMBNAIL))


def mean_roughness(packed: dict[str, np.ndarray]) -> float:
    return float(to_float(packed["normal"][::3, ::3, 3]).mean(dtype=float))


def mean_color(packed: dict[str, np.ndarray]) -> list[float]:
    """Return the layer's mean colour in linear light: what it looks like from far away."""
    return (
        srgb_to_linear(to_float(packed["color"][::3, ::3, :3]))
        .mean(axis=(0, 1), dtype=float)
        .tolist()
    )
