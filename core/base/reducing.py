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
    """Shrink a plane to `size`, by the means over the boxes of a coarser grid."""
    if plane.shape[::-1] == size:
        return plane
    return np.asarray(Image.fromarray(plane).resize(size, Image.Resampling.BOX))


def smoothed(planes: np.ndarray, passes: int = 1, axes: tuple[int, ...] = (-1, -2)) -> np.ndarray:
    """Blur with weights of 1, 2, 1, wrapping round."""
    for axis in axes * passes:
        planes = (np.roll(planes, -1, axis) + np.roll(planes, 1, axis) + 2 * planes) / 4
    return planes


def blurred(plane: np.ndarray, deviation: float, *, wraps: bool = False) -> np.ndarray:
    """Blur with a Gaussian of this deviation in texels. Unless it `wraps`, the borders act as mirrors."""
    margin = 0 if wraps else min(int(3 * deviation) + 1, min(plane.shape) - 1)
    padded = np.pad(plane, margin, "reflect")
    y, x = np.fft.fftfreq(len(padded))[:, None], np.fft.rfftfreq(padded.shape[1])
    spectrum = np.fft.rfft2(padded) * np.exp(-2 * (np.pi * deviation) ** 2 * (x**2 + y**2))
    soft = np.fft.irfft2(spectrum, padded.shape).astype(np.float32)
    return soft[margin : margin + plane.shape[0], margin : margin + plane.shape[1]]


def at_most(size: tuple[int, int], side: int) -> tuple[int, int]:
    """The size, reduced if need be until its area is that of a square with this side."""
    scale = min(1, side / (size[0] * size[1]) ** 0.5)
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))
