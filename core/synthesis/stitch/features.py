"""The samples' features as the stitcher reads them: blurred to the mesh, and all in one array."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.parallel import helper
from .source_sampler import SourceSampler

CHANNELS = 4
REGULARITY = 1.0  # added to the slopes that a difference is divided by; a typical slope is 1
WORST = 30.0  # of a difference over its slopes
_TYPICAL_COST = 2.3  # of a seam between patches taken at random, beside the 1 that any seam costs

_LEAST_SLOPE, _LEAST_SQUARE = 1e-4, 0.05  # so that a flat sample's noise is not scaled up

_START, _WIDTH, _HEIGHT, _SCALE = range(4)


class MeshFeatures(NamedTuple):
    texels: np.ndarray  # float32 (count, CHANNELS)
    frames: np.ndarray  # for each sample: its first texel, width, height and scale
    weights: np.ndarray  # and the weight of a difference in it


def make_mesh_features(samplers: Sequence[SourceSampler], spacing: int) -> MeshFeatures:
    """Gather the samples' features, each scaled so that neighbouring nodes differ by 1 in mean square."""
    parts, frames, weights, start = [], [], [], 0
    for sampler in samplers:
        features = sampler.features
        planes = features.blurred(features.planes[:CHANNELS], spacing)
        step = max(1, min(round(spacing / features.scale), min(planes.shape[1:]) // 2))
        nodes = planes[:, ::step, ::step].astype(np.float64)
        slope = sum(np.square(np.diff(nodes, axis=a)).sum(axis=0).mean() for a in (1, 2)) / 2
        part = np.zeros((*planes.shape[1:], CHANNELS), np.float32)
        part[..., : len(planes)] = np.moveaxis(planes, 0, 2) / np.sqrt(max(slope, _LEAST_SLOPE))
        parts.append(part.reshape(-1, CHANNELS))
        frames.append((start, planes.shape[2], planes.shape[1], features.scale))
        weights.append(
            _TYPICAL_COST / _typical_square(part, sampler.pairs() // features.scale, step)
        )
        start += planes[0].size
    return MeshFeatures(np.concatenate(parts), np.array(frames, np.int64), np.array(weights))


def _typical_square(texels: np.ndarray, pairs: np.ndarray, step: int) -> float:
    """The median of what `energy.seam_cost` weighs, for upright seams between pairs of places."""
    last = np.subtract(texels.shape[1::-1], 1)
    places = np.minimum(pairs[:, :, None] + [(0, 0), (step, 0)], last)
    values = texels[places[..., 1], places[..., 0]]
    difference, slopes = (np.square(np.diff(values, axis=a)).sum(axis=(1, 2, 3)) for a in (1, 2))
    return max(
        float(np.median(np.minimum(difference / (REGULARITY + slopes), WORST))) ** 2, _LEAST_SQUARE
    )


@helper
def texel_at(frames: np.ndarray, owner: int, x: float, y: float) -> np.uint64:
    """The feature texel nearest to a place in a sample."""
    width, height, per_texel = (
        frames[owner, _WIDTH],
        frames[owner, _HEIGHT],
        1 / frames[owner, _SCALE],
    )
    column = min(max(int((x + 0.5) * per_texel), 0), width - 1)
    row = min(max(int((y + 0.5) * per_texel), 0), height - 1)
    return np.uint64(frames[owner, _START] + row * width + column)
