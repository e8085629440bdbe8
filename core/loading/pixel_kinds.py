"""What an image's pixels show it to be."""

from typing import Literal, NamedTuple

import numpy as np

from ..base.depth import to_float

_SIDE = 128  # pixels looked at, each way
_FAR = 1e6
_FLAT = 0.02  # of the full range: what JPEG may add to one value


class PixelKind(NamedTuple):
    # "packed" has grey maps side by side in its channels.
    picture: Literal["normal", "grey", "packed", "color"]
    has_alpha: bool  # and it is not opaque all over
    shape: tuple[int, ...]
    photograph: bool  # it is clearly coloured, and its channels rise and fall together


def pixel_kind_of(pixels: np.ndarray) -> PixelKind:
    values = thinned(pixels)
    has_alpha = values.shape[1] in (2, 4) and bool(values[:, -1].min() < 1 - _FLAT)
    picture: Literal["normal", "grey", "packed", "color"] = "color"
    rgb = values[:, :3]
    if values.shape[1] < 3 or np.ptp(rgb, axis=1).mean() < _FLAT / 2:
        picture = "grey"
    elif _is_normal(rgb):
        picture = "normal"
    elif _is_packed(rgb):
        picture = "packed"
    photograph = picture == "color" and _is_photograph(rgb)
    return PixelKind(picture, has_alpha, pixels.shape[:2], photograph)


def has_relief(plane: np.ndarray) -> bool:
    """Whether a plane could be a height map: it is not flat, nor black and white as a mask is."""
    values = thinned(plane)
    return bool(values.std() > _FLAT / 2 and (np.abs(values - 0.5) < 0.45).mean() > 0.5)


def lone_channel(picture: np.ndarray) -> int | None:
    """The one channel of three that is not all black or all white, as glTF exports leave a grey map."""
    values = thinned(picture)
    filled = (values.max(axis=0) == 0) | (values.min(axis=0) == 1)
    return int(np.argmin(filled)) if filled.sum() == 2 else None


def thinned(pixels: np.ndarray) -> np.ndarray:
    """Return a sparse grid of pixels, one to a row, as floats held to a range whose sums cannot overflow."""
    # An odd step does not fall in with a weave or a checker.
    rows, columns = (side // _SIDE | 1 for side in pixels.shape[:2])
    return to_float(pixels[::rows, ::columns]).clip(-_FAR, _FAR).reshape(-1, pixels.shape[2])


def _is_normal(rgb: np.ndarray) -> bool:
    """Whether pixels look like normals: red and green centred or the length 1, and blue high or left out."""
    red, green, blue = rgb.mean(axis=0)
    centred = bool(max(abs(red - 0.5), abs(green - 0.5)) < 0.07)
    if blue < _FLAT:
        return centred
    if not centred and np.abs(np.linalg.norm(rgb * 2 - 1, axis=1) - 1).mean() > 0.08:
        return False
    # In a photograph of something blue, all three channels brighten together.
    return bool(blue > 0.75 and min(_agreement(rgb, 0, 1), _agreement(rgb, 1, 2)) < 0.6)


def _is_packed(rgb: np.ndarray) -> bool:
    """Whether pixels look like packed maps: unrelated channels, one of them black or white all over."""
    empty = np.minimum(rgb.mean(axis=0), 1 - rgb.mean(axis=0)) < _FLAT / 2
    return bool(empty.any()) and max(_agreement(rgb, i, i - 1) for i in range(3)) < 0.8


def _is_photograph(rgb: np.ndarray) -> bool:
    """Whether pixels are more coloured than a tinted grey map, in channels more alike than packed maps."""
    coloured = bool(np.ptp(rgb, axis=1).mean() > 2 * _FLAT)
    return coloured and min(_agreement(rgb, i, i - 1) for i in range(3)) > 0.4


def _agreement(rgb: np.ndarray, one: int, other: int) -> float:
    a, b = (rgb[:, i].astype(np.float64) - rgb[:, i].mean(dtype=np.float64) for i in (one, other))
    return float((a * b).sum() / (np.sqrt((a * a).sum() * (b * b).sum()) + 1e-9))
