"""The picture that patches are matched on: all of a sample's maps, reduced to a few channels."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.depth import linear_to_srgb, srgb_to_linear, to_float
from ...base.reducing import reduced
from ...base.roles import COLOR_ROLES
from ...model.sample import Sample

SPREAD = 32  # the deviation that features get as int8, which then holds four deviations

_WORKING_SIDE = 1024  # larger samples are reduced to about this
_LEAST_SIDE = 256  # but a narrow one to no less than this
_MAX_CHANNELS = 5
_MIN_VARIANCE_SHARE = 0.01  # that a channel must hold to be kept
_EDGE_LINES = 9  # on each side of the edge, to judge whether a sample tiles
_EDGE_STEP = 1.75  # times the energy of the largest step among those: more is a seam

# How much a mismatch in each map counts, with every map scaled to the same spread.
_WEIGHTS = {
    "color": 1.0,
    "height": 1.0,
    "normal": 0.45,
    "roughness": 0.3,
    "metallic": 0.3,
    "ao": 0.2,
    "specular": 0.2,
    "emission": 0.5,
    "alpha": 0.7,
}
# A map that varies by less than this is nearly flat, and its noise must not be scaled up.
_FLAT = 0.02
_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]], np.float32
)


@dataclass(frozen=True, eq=False)
class Features:
    planes: np.ndarray  # float32 (channels, height, width), mean 0, strongest channel first
    scale: int  # sample texels to a feature texel
    size: tuple[int, int]  # of the sample
    wraps: tuple[bool, bool]  # whether the sample tiles along x and y
    excluded: np.ndarray | None  # bool for each feature texel, even partial ones at the far edges
    relief: np.ndarray | None  # the height map, as one more plane
    spare: int = 0  # texels that readers may take from beyond a patch

    @property
    def wrap(self) -> np.ndarray:
        """The size along each axis that tiles, and otherwise 0."""
        return np.where(self.wraps, self.size, 0).astype(np.int64)

    def coarser(self, side: int) -> "Features":
        """Return these features reduced to about `side` squared feature texels."""
        height, width = self.planes.shape[1:]
        factor = max(
            1, min(round(math.sqrt(width * height) / side), 4 * min(width, height) // side)
        )
        planes = reduced(self.planes, factor)
        relief = None if self.relief is None else reduced(self.relief, factor)
        excluded = (
            self.excluded if self.excluded is None else _any_in_squares(self.excluded, factor)
        )
        return replace(
            self, planes=planes, scale=self.scale * factor, excluded=excluded, relief=relief
        )

    def padded(self, planes: np.ndarray, border: int) -> np.ndarray:
        """Return `planes` with a border that continues them as readers continue the sample."""
        for axis, wraps in zip((-1, -2), self.wraps, strict=True):
            positions = np.arange(-border, planes.shape[axis] + border)
            planes = planes.take(positions, axis, mode="wrap" if wraps else "clip")
        return planes

    def blurred(self, planes: np.ndarray, width: float) -> np.ndarray:
        """Means over squares of about `width` sample texels."""
        radius = int(width / self.scale / 2)
        if radius == 0:
            return planes
        planes = self.padded(planes, radius)
        return _running_mean(_running_mean(planes, radius, -1), radius, -2)


def make_features(sample: Sample, *, lab: bool = False) -> Features:
    """Reduce a sample's maps to its features. With `lab`, colour is compared in CIELab."""
    width, height = sample.size
    scale = max(
        1, min(round(math.sqrt(width * height) / _WORKING_SIDE), min(width, height) // _LEAST_SIDE)
    )
    excluded = None if sample.excluded is None else _any_in_squares(sample.excluded, scale)
    by_role = {role: _map_planes(role, a, scale, excluded, lab) for role, a in sample.maps.items()}
    planes = _principal_channels(np.concatenate(list(by_role.values())))
    return Features(
        planes, scale, sample.size, tiling_axes(sample), excluded, by_role.get("height")
    )


def tiling_axes(sample: Sample) -> tuple[bool, bool]:
    """Whether the sample's borders match along x and y."""
    # The main map decides, if most agree: compression leaves false edges in maps that are nearly flat.
    votes = [[_tiles(pixels, axis) for pixels in sample.maps.values()] for axis in (1, 0)]
    across, up = (tiles[0] and 2 * sum(tiles) > len(tiles) for tiles in votes)
    return across, up


def _any_in_squares(mask: np.ndarray, side: int) -> np.ndarray:
    for axis in (0, 1):
        mask = np.logical_or.reduceat(mask, range(0, mask.shape[axis], side), axis)
    return mask


def _running_mean(planes: np.ndarray, radius: int, axis: int) -> np.ndarray:
    """The mean of each run of 2 x radius + 1, from sums of runs that double in length."""
    sums = np.moveaxis(planes, axis, 0)
    length = 2 * radius + 1
    count = len(sums) - length + 1
    total, covered, run = sums[:count].copy(order="K"), 1, 1
    while covered < length:
        sums, run = sums[:-run] + sums[run:], 2 * run
        if length & run:
            total += sums[covered : covered + count]
            covered += run
    return np.moveaxis(total, 0, axis) / np.float32(length)


def _map_planes(
    role: str, pixels: np.ndarray, scale: int, excluded: np.ndarray | None, lab: bool
) -> np.ndarray:
    channels = pixels[..., :2] if role == "normal" else pixels
    one = to_float(np.ones(1, pixels.dtype))
    if pixels.dtype.kind == "f":
        # A few wild values must not decide everything.
        low, high = np.quantile(channels[::3, ::3].astype(np.float64), (0.001, 0.999))
        channels = channels.astype(np.float32)
        np.clip(channels, low, high, out=channels)
        channels /= np.float32(max(abs(low), abs(high), 1))
    planes = reduced(np.moveaxis(channels, 2, 0), scale) * one
    if role in COLOR_ROLES and pixels.dtype.kind == "f":
        planes = linear_to_srgb(planes).astype(np.float32)
    if role in COLOR_ROLES and lab:
        planes = _cielab(planes)
    if excluded is not None:
        gaps = excluded[: planes.shape[1], : planes.shape[2]]
        planes[:, gaps] = 0 if gaps.all() else planes[:, ~gaps].mean(axis=1, keepdims=True)
    planes -= planes.mean(axis=(1, 2), keepdims=True, dtype=np.float64).astype(np.float32)
    if role in COLOR_ROLES and len(planes) == 3 and not lab:
        # Texture varies far less in hue than in brightness, yet a step in hue is as plain to see.
        planes = 2 * planes - planes.mean(axis=0)
    spread = math.sqrt(float(np.square(planes).mean(dtype=np.float64)))
    return planes * np.float32(_WEIGHTS[role] / max(spread, _FLAT) / math.sqrt(len(planes)))


def _cielab(planes: np.ndarray) -> np.ndarray:
    """Convert sRGB to CIELab, in hundreds of units. Grey has only lightness."""
    light = srgb_to_linear(planes)
    if len(planes) == 3:
        light = np.einsum("ab,byx->ayx", _TO_XYZ / _TO_XYZ.sum(axis=1, keepdims=True), light)
    root = np.where(light > 0.008856, np.cbrt(light), 7.787 * light + 4 / 29).astype(np.float32)
    if len(planes) == 1:
        return 1.16 * root
    return np.stack([1.16 * root[1], 5 * (root[0] - root[1]), 2 * (root[1] - root[2])])


def _principal_channels(planes: np.ndarray) -> np.ndarray:
    values = planes[:, ::2, ::2].reshape(len(planes), -1).astype(np.float64)
    variances, directions = np.linalg.eigh(np.einsum("ai,bi->ab", values, values))
    order = np.argsort(-variances)[:_MAX_CHANNELS]
    kept = [
        order[0],
        *(i for i in order[1:] if variances[i] > _MIN_VARIANCE_SHARE * variances.sum()),
    ]
    spread = math.sqrt(max(variances[order[0]], 0) / values.shape[1]) or 1.0
    return np.einsum("ab,ayx->byx", (directions[:, kept] / spread).astype(np.float32), planes)


def _tiles(pixels: np.ndarray, axis: int) -> bool:
    """Whether the step from the last line round to the first is like those beside it."""
    count = pixels.shape[axis]
    lines = np.moveaxis(
        pixels.take(np.arange(-_EDGE_LINES, _EDGE_LINES) % count, axis), axis, 0
    ).astype(np.float64)
    steps, edge = np.diff(lines, axis=0), _EDGE_LINES - 1
    for run in (1, 16):  # fine grain hides a step in tone unless it is averaged out
        run = min(run, steps.shape[1])
        usable = steps.shape[1] // run * run
        smooth = steps[:, :usable].reshape(len(steps), -1, run, steps.shape[2]).mean(axis=2)
        energy = np.square(smooth).mean(axis=(1, 2))
        if energy[edge] > _EDGE_STEP * np.delete(energy, edge).max():
            return False
    return True
