"""Resampling a sample through a view. Importing this imports numba."""

from functools import partial

import numpy as np

from ..base.depth import from_float, to_float
from ..base.masks import touching
from ..base.parallel import kernel, run_ranges, step
from ..model.sample import Sample
from .perspective import projected

_REACH = 3  # pixels each way that the filter reads
_STRIP = 256


def warped(sample: Sample, view: np.ndarray, size: tuple[int, int], note: str) -> Sample:
    """Resample every map through a view, at its own depth. What reads an excluded pixel is excluded."""
    maps = {}
    for role, pixels in sample.maps.items():
        result = maps[role] = np.empty((size[1], size[0], pixels.shape[2]), pixels.dtype)
        for channel in range(pixels.shape[2]):
            plane = _resampled(to_float(pixels[..., channel]), view, size)
            result[..., channel] = from_float(plane, pixels.dtype)
    if "normal" in maps:
        _rotate_normals(maps["normal"], view)
    excluded = None
    if sample.excluded is not None:
        padded = np.pad(sample.excluded, _REACH)
        near = touching(padded, (_REACH,) * 2, (_REACH + 1,) * 2)[_REACH:-_REACH, _REACH:-_REACH]
        excluded = _resampled(near.astype(np.float32), view, size) > 0.2
    return Sample(maps, sample.name, (*sample.notes, note), excluded)


def _resampled(plane: np.ndarray, view: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    result = np.empty(size[::-1], np.float32)
    padded = np.pad(plane, _REACH, "edge")
    run_ranges(partial(_resample, padded, np.ascontiguousarray(view), result), size[1])
    return result


@kernel
def _resample(padded: np.ndarray, view: np.ndarray, out: np.ndarray, start: int, stop: int) -> None:
    last_x, last_y = padded.shape[1] - 2 * _REACH, padded.shape[0] - 2 * _REACH
    for row in range(start, stop):
        for column in range(out.shape[1]):
            u, v = column + 0.5, row + 0.5
            depth = view[2, 0] * u + view[2, 1] * v + view[2, 2]
            # The place of the first of the six pixels, in the padded plane.
            x = min(max((view[0, 0] * u + view[0, 1] * v + view[0, 2]) / depth + 0.5, 0.0), last_x)
            y = min(max((view[1, 0] * u + view[1, 1] * v + view[1, 2]) / depth + 0.5, 0.0), last_y)
            left, bottom = int(x), int(y)
            across, up = _weights(x - left), _weights(y - bottom)
            total, low, high = 0.0, np.inf, -np.inf
            for j in range(6):
                line = 0.0
                for i in range(6):
                    value = padded[bottom + j, left + i]
                    line += across[i] * value
                    if 0 < i < 5 and 0 < j < 5:
                        low, high = min(low, value), max(high, value)
                total += up[j] * line
            out[row, column] = min(max(total, low), high)  # or a hard edge would get a halo


@step
def _weights(part: float) -> tuple[float, float, float, float, float, float]:
    """Return the weights of Keys' six-point cubic: sharper than bicubic, with no ripple on a slope."""
    rest = 1 - part
    return (
        part * rest * rest / 12,
        part * rest * (7 * part - 8) / 12,
        (4 * part - 7) * part * part / 3 + 1,
        (4 * rest - 7) * rest * rest / 3 + 1,
        part * rest * (7 * rest - 8) / 12,
        part * part * rest / 12,
    )


def _rotate_normals(normals: np.ndarray, view: np.ndarray) -> None:
    """Rotate normals in place, by as much as the picture was rotated at each pixel."""
    height, width = normals.shape[:2]
    for start in range(0, height, _STRIP):
        rows = normals[start : start + _STRIP]
        places = np.dstack(np.meshgrid(np.arange(width), start + np.arange(len(rows)))) + 0.5
        x, y = np.moveaxis(projected(view, places), 2, 0)
        # The rotation that is nearest to the view's derivative.
        cos = view[0, 0] + view[1, 1] - x * view[2, 0] - y * view[2, 1]
        sin = view[1, 0] - view[0, 1] - y * view[2, 0] + x * view[2, 1]
        length = np.hypot(cos, sin)
        cos, sin = cos / length, sin / length
        red, green, blue = np.moveaxis(to_float(rows) * 2 - 1, 2, 0)
        rotated = np.dstack([cos * red + sin * green, cos * green - sin * red, blue])
        rows[:] = from_float(rotated / 2 + 0.5, normals.dtype)
