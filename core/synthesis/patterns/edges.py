"""A sample's maps at working size, and their edges: what a pattern is found from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.depth import full_scale, linear_to_srgb
from ...base.reducing import resized
from ...base.roles import COLOR_ROLES
from ...model.sample import Sample

WORKING_SIDE = 1024

# How much a map's edges say about joints. Colour has printed motifs and grain as well.
_WEIGHTS = {"color": 1.0, "height": 1.5, "normal": 1.5, "roughness": 0.5, "ao": 0.5}
_OTHER_WEIGHT = 0.25
_FLAT_SPREAD = 0.01  # a map that varies by less is nearly flat, and its noise must not be scaled up
_FLAT_SLOPE = 0.006  # the same for the mean step between texels: one and a half levels of a byte
_BLANK = 0.002  # a map that varies by less shows nothing


@dataclass(frozen=True, eq=False)
class Edges:
    size: tuple[int, int]  # of the sample
    maps: dict[str, np.ndarray]  # float32 (channels, height, width), each with mean 0 and spread 1
    spreads: dict[str, float]  # what 1 in `maps` is in a map from 0 to 1
    weights: dict[str, float]  # scale each map's slopes to a common strength

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of the maps at working size."""
        height, width = next(iter(self.maps.values())).shape[1:]
        return height, width

    @property
    def scale(self) -> np.ndarray:
        """The sample's texels to a working texel, along x and y."""
        return np.divide(self.size, self.shape[::-1])

    @cached_property
    def planes(self) -> np.ndarray:
        return np.concatenate(list(self.maps.values()))

    @cached_property
    def tensor(self) -> np.ndarray:
        """The strength of upright edges, of level ones, and their slant, as (3, height, width).

        Each is in proportion to the slope and not its square, so that faint joints count too.
        """
        total = np.zeros((3, *self.shape), np.float32)
        for role, planes in self.maps.items():
            dx, dy = slopes(planes, -1), slopes(planes, -2)
            pairs = ((dx, dx), (dy, dy), (dx, dy))
            parts = np.stack([np.einsum("cyx,cyx->yx", a, b) for a, b in pairs])
            parts *= np.float32(self.weights[role]) / np.sqrt(parts[0] + parts[1] + 1e-12)
            total += parts
        return total

    @cached_property
    def strength(self) -> np.ndarray:
        return self.tensor[0] + self.tensor[1]

    def transposed(self) -> "Edges":
        maps = {role: a.swapaxes(1, 2) for role, a in self.maps.items()}
        return Edges(self.size[::-1], maps, self.spreads, self.weights)

    def read(self, planes: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Read `planes` at these positions in the sample, which wrap round."""
        height, width = self.shape
        columns = np.floor(x / self.scale[0]).astype(np.int64) % width
        rows = np.floor(y / self.scale[1]).astype(np.int64) % height
        return planes.reshape(*planes.shape[:-2], -1).take(rows * width + columns, axis=-1)


def find_edges(sample: Sample) -> Edges:
    """Prepare a sample's maps, reduced by a whole factor to about `WORKING_SIDE` squared texels."""
    factor = max(1, round(np.sqrt(np.prod(sample.size, dtype=float)) / WORKING_SIDE))
    size = max(1, round(sample.size[0] / factor)), max(1, round(sample.size[1] / factor))
    maps: dict[str, np.ndarray] = {}
    spreads, weights = {}, {}
    for role, pixels in sample.maps.items():
        planes = _planes(role, pixels, size)
        spread = float(np.sqrt(np.square(planes[:, ::3, ::3]).mean()))
        if spread < _BLANK and maps:
            continue
        spreads[role] = spread = max(spread, _FLAT_SPREAD)
        steps = (
            np.abs(slopes(planes[:, ::7], -1)).mean() + np.abs(slopes(planes[..., ::7], -2)).mean()
        )
        maps[role] = planes / np.float32(spread * np.sqrt(len(planes)))
        weights[role] = _WEIGHTS.get(role, _OTHER_WEIGHT) * spread / max(float(steps), _FLAT_SLOPE)
    return Edges(sample.size, maps, spreads, weights)


def _planes(role: str, pixels: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    channels = range(2 if role == "normal" else pixels.shape[2])
    planes = np.stack([resized(pixels[..., c].astype(np.float32), size) for c in channels])
    planes /= np.float32(full_scale(pixels.dtype))
    if pixels.dtype.kind == "f":  # a few wild values must not decide everything
        low, high = np.quantile(planes[:, ::3, ::3].astype(np.float64), (0.001, 0.999))
        planes = (np.clip(planes, low, high) / max(abs(low), abs(high), 1)).astype(np.float32)
        planes = linear_to_srgb(planes).astype(np.float32) if role in COLOR_ROLES else planes
    planes -= planes.mean(axis=(1, 2), keepdims=True, dtype=np.float64).astype(np.float32)
    return planes


def slopes(planes: np.ndarray, axis: int) -> np.ndarray:
    """Return the difference from the texel before each to the one after, wrapping round."""
    return np.roll(planes, -1, axis) - np.roll(planes, 1, axis)
