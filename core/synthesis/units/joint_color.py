"""Measuring the colour of a floor's joints, so that Tone can leave them as they are."""

import numpy as np

from ...base.depth import convert
from ...model.sample import Sample
from ...model.units import JointColor, Units
from .rims import outline_sources

_DISTINCT = 1.5  # how much further from the joints' colour the faces must lie than the joints do
_NEAREST, _FARTHEST, _RAMP = 0.15, 0.6, 0.25  # of the faces' usual distance from it


def joint_color(units: Units, sample: Sample) -> JointColor | None:
    """Measure the joints' colour, or return None if they have none of their own."""
    if (pixels := sample.maps.get("color")) is None:
        return None
    x, y = np.floor(outline_sources(units, np.zeros((1, 2)))[:, 0]).astype(np.int64)
    if not x.size:
        return None
    width, height = sample.size
    anywhere = np.random.default_rng(0).integers(width * height, size=4096)
    joints, faces = (
        np.broadcast_to(convert(own, np.float32, color=True).clip(0, 1e3), (len(own), 3))
        for own in (pixels[y % height, x % width], pixels.reshape(width * height, -1)[anywhere])
    )
    color = np.median(joints, axis=0)
    own, others = (np.linalg.norm(colors - color, axis=1) for colors in (joints, faces))
    if (usual := np.median(others)) <= _DISTINCT * np.median(own) + 1e-3:
        return None
    near = np.clip(np.quantile(own, 0.9), _NEAREST * usual, _FARTHEST * usual)
    return JointColor(*(round(float(number), 5) for number in (*color, near, near + _RAMP * usual)))
