"""How plainly the seams show: the steps across them, beside those that the sample has there."""

from typing import NamedTuple

import numpy as np

from .picture import UNSEEN, Picture
from .reading import Laid

_PROBES = 800  # along each axis
_MASKED = 0.05  # of a map's deviation: a smaller step is lost in its other detail
# The pixels that are read round a seam, which lies between 0 and 1: across it, and along it.
_ACROSS, _ALONG = np.array([-6, -4, -2, -1, 0, 1, 2, 3, 5, 7]), np.array([-4, -1, 0, 1, 4])
# A step is the mean of some of those on one side less that of the others, over a stretch of the seam.
# The sharpest is larger in what was laid than in a true bake, so it tells only where joints are.
_SHARPEST = ([4], [5], [1, 2, 3])
_STEPS = (([2, 3], [6, 7], [1, 2, 3]), ([0, 1, 2], [7, 8, 9], [0, 2, 4]))


class Seams(NamedTuple):
    step: float  # across the seams, over the sample's own. 1 is none, and 1.3 is plain to see
    joints: float  # the sample's own step along the seams, over its step elsewhere


def measure_seams(picture: Picture, laid: Laid) -> Seams:
    """Measure the seams in their worst direction and size of step. A weave has joints one way only."""
    rng, reach, (count, height, width) = np.random.default_rng(0), _ACROSS[-1], laid.planes.shape
    least = (UNSEEN**2 + _MASKED**2 * picture.planes.var(axis=(1, 2)))[:, None]
    steps, joints = [1.0], []
    for way in np.eye(2, dtype=int):
        changes = np.diff(laid.patches[reach:-reach, reach:-reach], axis=way[0]) != 0
        if len(places := np.flatnonzero(changes)) < min(changes.shape):
            continue
        y, x = np.add(np.divmod(rng.choice(places, _PROBES), changes.shape[1]), reach)
        offsets = way[:, None, None] * _ACROSS[:, None] + way[::-1, None, None] * _ALONG
        pixels = (offsets[1] * width + offsets[0])[..., None] + (y * width + x)
        made = laid.planes.reshape(count, -1).take(pixels, axis=1)
        near = _in_sample(picture, laid, x, y, offsets)
        far = _in_sample(picture, laid, x + way[0], y + way[1], offsets - way[:, None, None])
        own = np.concatenate([near, far], axis=-1)
        for size in _STEPS:
            now, before = (_squared_steps(values, *size) + least for values in (made, own))
            # Joints and edges decide the mean of the squares. In that of the logarithms a plain face
            # counts as much, and there a brick of two tones shows.
            overall = np.sqrt(now.mean(axis=1) / before.mean(axis=1))
            typical = np.exp((np.log(now).mean(axis=1) - np.log(before).mean(axis=1)) / 2)
            steps.append(picture.weights @ np.maximum(overall, np.sqrt(overall * typical)))
        x, y = rng.integers((width, height), size=(_PROBES, 2)).T
        anywhere = _in_sample(picture, laid, x, y, offsets)
        here, usual = (np.median(_squared_steps(v, *_SHARPEST) + least, 1) for v in (own, anywhere))
        joints.append(np.sqrt(here / usual).max())
    return Seams(float(max(steps)), float(min(joints, default=1)))


def _in_sample(
    picture: Picture, laid: Laid, x: np.ndarray, y: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """Read the sample round the sources of these pixels, as (maps, across, along, pixels)."""
    sources, orientations = laid.sources(x, y)
    texels = (offsets * picture.step[:, None, None]).astype(np.float32)[..., None]
    places = [
        np.float32(source) + np.float32(matrix[0]) * texels[0] + np.float32(matrix[1]) * texels[1]
        for source, matrix in zip(sources, orientations, strict=True)
    ]
    return picture.read(*places)


def _squared_steps(
    values: np.ndarray, before: list[int], after: list[int], along: list[int]
) -> np.ndarray:
    return np.square((values[:, after] - values[:, before])[:, :, along].mean(axis=(1, 2)))
