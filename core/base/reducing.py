"""Making pictures smaller and softer."""

import numpy as np
from PIL import Image


def reduced(planes: np.ndarray, factor: int) -> np.ndarray:
    """Means over `factor` x `factor` squares of the last two axes, as float32."""
    height, width = (side // factor * factor for side in planes.shape[-2:])
    rows = planes[..., 0:height:factor, :width].astype(np.float32)
    for start in range(1, factor):
        rows += planes[..., start:height:factor, :width]
    total = rows[..., ::factor].copy()
    for start in range(1, factor):
        total += rows[..., start::factor]
    return total / np.float32(factor**2)


def resized(plane: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The means over the boxes of a coarser grid."""
    if plane.shape[::-1] == size:
        return plane
    return np.asarray(Image.fromarray(plane).resize(size, Image.Resampling.BOX))


def smoothed(planes: np.ndarray, passes: int = 1, axes: tuple[int, ...] = (-1, -2)) -> np.ndarray:
    """Blurred with weights of 1, 2, 1, wrapping round."""
    for axis in axes * passes:
        planes = (np.roll(planes, -1, axis) + np.roll(planes, 1, axis) + 2 * planes) / 4
    return planes
