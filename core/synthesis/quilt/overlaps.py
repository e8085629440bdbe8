"""The overlaps of patches at reduced size: about a thousand probes each, however large the patch."""

import numpy as np

from ...base.steps import kernel_step
from ..study.features import SPREAD, Features
from ..study.paving import Paving

PROBES = 1024
CONTINUATION = 3  # within a third of the overlap, a patch merely continues its neighbour
_FLAT = 0.02  # of the typical energy: an overlap with less holds only noise


class Overlaps:
    """The texels and probes by which patches' overlaps are compared.

    `texels[origin + probes[axis]]` is the overlap that follows a grid point along an axis.
    """

    def __init__(self, features: Features, paving: Paving, count: int = PROBES) -> None:
        across, up = paving.axes
        area = across.overlap * (up.before + up.after) + up.overlap * (across.before + across.after)
        # Stronger channels get more probes.
        spreads = features.planes[:, ::4, ::4].std(axis=(1, 2), dtype=np.float64) + 1e-6
        spacings = np.maximum(np.sqrt(area / 2 / (count * spreads / spreads.sum())), features.scale)
        planes = np.stack(
            [features.blurred(p, s) for p, s in zip(features.planes, spacings, strict=True)]
        )
        # Whole numbers, so that their sums are exact.
        planes = np.clip(np.rint(planes * (SPREAD / (planes[0].std() or 1))), -127, 127)
        border = max(axis.before + axis.after for axis in paving.axes) // features.scale + 2
        planes = features.padded(planes.astype(np.int8), border)
        self.scale, self.stride = features.scale, planes.shape[2]
        self.corner = border * (self.stride + 1)
        self.texels = planes.ravel()
        self.probes = [self._probes(paving, axis, spacings, planes[0].size) for axis in (0, 1)]

    def origins(self, sources: np.ndarray) -> np.ndarray:
        texels = sources // self.scale
        return self.corner + texels[..., 1] * self.stride + texels[..., 0]

    def least_energy(self, axis: int) -> float:
        """Return what is added to an overlap's energy to keep the noise of flat areas from counting."""
        return _FLAT * SPREAD**2 * len(self.probes[axis])

    def _probes(self, paving: Paving, axis: int, spacings: np.ndarray, plane: int) -> np.ndarray:
        crossing, along = paving.axes[axis], paving.axes[1 - axis]
        ranges = [(crossing.margin, crossing.overlap), (-along.before, along.before + along.after)]
        offsets = []
        for channel, spacing in enumerate(spacings):
            lines = []
            for start, length in ranges[::-1] if axis else ranges:
                count = max(1, round(length / spacing))
                middles = start + (np.arange(count) + 0.5) * length / count
                lines.append((middles // self.scale).astype(np.int64))
            offsets.append((channel * plane + lines[1][:, None] * self.stride + lines[0]).ravel())
        return np.concatenate(offsets)


@kernel_step
def mismatch(texels: np.ndarray, probes: np.ndarray, origin: int, others: np.ndarray) -> float:
    """The squared difference of an overlap's probes from `others`, over their summed energy."""
    error, energy = np.int64(0), np.int64(1)
    for index in range(len(probes)):
        own, other = np.int64(texels[np.uint64(origin + probes[index])]), np.int64(others[index])
        error += (own - other) ** 2
        energy += own * own + other * other
    return error / energy
