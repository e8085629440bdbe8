"""The small picture of a sample that is judged. It has one size, so a sample's size changes no verdict."""

from dataclasses import dataclass

import numpy as np

from ...base.depth import full_scale, linear_to_srgb
from ...base.reducing import resized, smoothed
from ...base.roles import COLOR_ROLES
from ...model.sample import Sample

SIDE = 224  # pixels along the side of a square sample
FINER = 2  # texels of the picture to a pixel, so that a patch can be read between two pixels
UNSEEN = 0.5  # a difference, in levels of 255

_MOST_MAPS = 3
_ORDER = ("color", "height", "normal", "alpha", "emission", "roughness", "metallic", "ao")
_OTHER_MAPS = 0.5  # how much they count beside the first
_MOST_DETAIL = 4 * SIDE * FINER  # texels along a side that are read of a larger sample


@dataclass(frozen=True, eq=False)
class Picture:
    planes: np.ndarray  # float32 (maps, rows, columns), in levels of 255 about their mean
    size: tuple[int, int]  # of the sample

    @property
    def pixels(self) -> tuple[int, int]:
        """The number of pixels across the sample, and up."""
        return self.planes.shape[2] // FINER, self.planes.shape[1] // FINER

    @property
    def at_pixels(self) -> np.ndarray:
        return self.planes[:, ::FINER, ::FINER]

    @property
    def step(self) -> np.ndarray:
        """The sample's texels to a pixel, along x and y."""
        return np.divide(self.size, self.pixels)

    @property
    def weights(self) -> np.ndarray:
        """The weight of each map. They add up to 1."""
        weights = np.append(1, np.full(len(self.planes) - 1, _OTHER_MAPS))
        return weights / weights.sum()

    def read(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The planes at these places in the sample, which wrap round."""
        _, rows, columns = self.planes.shape
        i, j = (
            np.floor(at * np.float32(count / side)).astype(np.int32) % count
            for at, count, side in zip((x, y), (columns, rows), self.size, strict=True)
        )
        return self.planes.reshape(len(self.planes), -1).take(j * columns + i, axis=1)


def picture_of(sample: Sample) -> Picture:
    scale = SIDE / np.sqrt(np.prod(sample.size, dtype=float))
    width, height = (FINER * max(8, min(side, round(side * scale))) for side in sample.size)
    planes: list[np.ndarray] = []
    for role in sorted(sample.maps, key=(*_ORDER, *sample.maps).index):
        if len(planes) < _MOST_MAPS:
            plane = smoothed(resized(_plane(role, sample.maps[role]), (width, height)))
            planes.append(plane - plane.mean(dtype=np.float32))
            planes = [p for p in planes if p.std() >= UNSEEN] or planes[-1:]
    return Picture(np.stack(planes), sample.size)


def _plane(role: str, pixels: np.ndarray) -> np.ndarray:
    """Reduce a map to one value for each texel, which stays the same in any orientation of a unit."""
    skip = max(1, min(pixels.shape[:2]) // _MOST_DETAIL)
    values = pixels[::skip, ::skip].astype(np.float32)
    if pixels.dtype.kind == "f":  # a few wild values must not decide everything
        low, high = np.quantile(values[::3, ::3], (0.001, 0.999))
        values = np.clip(values, low, high) / max(abs(low), abs(high), 1)
        values = linear_to_srgb(values) if role in COLOR_ROLES else values
    top = full_scale(pixels.dtype)
    if role == "normal":
        plane = np.hypot(values[..., 0] - top / 2, values[..., 1] - top / 2)
    else:
        plane = sum(values[..., channel] for channel in range(values.shape[2])) / values.shape[2]
    return (plane * (255 / top)).astype(np.float32)
