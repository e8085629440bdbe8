"""Where in the sample a patch may lie: inside it, unless it tiles, and clear of what is excluded."""

from dataclasses import dataclass

import numpy as np

from ...base.errors import PatchfieldError
from ...base.masks import touching
from ...model.grid import Axis
from .features import Features


@dataclass(frozen=True, eq=False)
class AllowedArea:
    low: np.ndarray  # the first source whose patch is inside the sample, as x, y
    span: np.ndarray  # how many are
    clear: np.ndarray  # bool for each feature texel: a patch there is inside and clear
    scale: int

    @classmethod
    def of(
        cls, features: Features, before: tuple[int, int], after: tuple[int, int]
    ) -> "AllowedArea":
        """Return the allowed area for patches that reach this far back and on from their source."""
        before, after = ((x + features.spare, y + features.spare) for x, y in (before, after))
        low = np.where(features.wraps, 0, before)
        span = np.where(
            features.wraps, features.size, np.subtract(features.size, before) - after + 1
        )
        scale = features.scale
        width, height = (-(-side // scale) for side in features.size)
        clear = np.zeros((height, width), bool)
        first, last = low // scale, (low + span - 1) // scale
        last = np.maximum(last, -1)
        clear[first[1] : last[1] + 1, first[0] : last[0] + 1] = True
        if features.excluded is not None:
            # Spare texels allow for the rounding to feature texels, and for bilinear reads.
            back, on = ((x // scale + 3, y // scale + 3) for x, y in (before, after))
            clear &= ~touching(features.excluded, back, on)
        return cls(low, span, clear, scale)

    def clipped(self, sources: np.ndarray) -> np.ndarray:
        return np.clip(sources, self.low, self.low + self.span - 1)

    def is_clear(self, sources: np.ndarray) -> np.ndarray:
        """Whether each source's patch misses what is excluded. The sources must be inside the sample."""
        return self.clear[sources[..., 1] // self.scale, sources[..., 0] // self.scale]

    def clear_sources(self, fractions: np.ndarray) -> np.ndarray:
        """The sources that lie these fractions of the way through the clear ones."""
        places = np.flatnonzero(self.clear)
        y, x = np.divmod(places[(fractions * len(places)).astype(int)], self.clear.shape[1])
        return self.clipped(np.stack([x, y], axis=-1) * self.scale)


def allowed_area_for(features: Features, axes: tuple[Axis, Axis]) -> AllowedArea:
    """Return the allowed area for the patches of a grid, or raise if none fits."""
    across, up = axes
    allowed = AllowedArea.of(features, (across.before, up.before), (across.after, up.after))
    if (allowed.span < 1).any() or not allowed.clear.any():
        raise PatchfieldError("too much is excluded for a patch of this size to fit")
    return allowed
