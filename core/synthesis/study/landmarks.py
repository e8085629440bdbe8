"""Landmarks: what stands far out from the rest of a sample, as a dash, a sleeper or a window does."""

from functools import lru_cache

import numpy as np
from PIL import Image

from ...base.reducing import resized, smoothed
from .features import Features

_SIDE = 192
_STANDS_OUT = 5.0  # deviations of the rest
_LEAST_DEVIATION = 0.15  # of the whole sample's: where the rest is flat, faint marks do not count
_MANY = 0.1  # of the area
_EVERYWHERE = 0.7  # of the sample's sixteen parts
_IN_RHYTHM = 0.7  # the autocorrelation of landmarks that come round again


def outliers(deviations: np.ndarray) -> np.ndarray:
    """Keep the values that stand out, in units of the usual deviation, and make the others 0."""
    usual = max(1.48 * float(np.median(np.abs(deviations))), _LEAST_DEVIATION * deviations.std())
    return np.where(np.abs(deviations) > _STANDS_OUT * usual, deviations / (usual or 1), 0)


@lru_cache(maxsize=2)
def landmarks_along(features: Features, along: int) -> np.ndarray:
    """A small picture of what stands out from its own band. Its rows run along the axis."""
    plane = features.planes[0].T if along else features.planes[0]
    small = smoothed(resized(plane, (min(_SIDE, plane.shape[1]), min(_SIDE, len(plane)))), 2)
    # At its full length again, so that a shift can be told to the texel.
    plane = np.asarray(Image.fromarray(small).resize((plane.shape[1], len(small))))
    marks = outliers(plane - np.median(plane, axis=1, keepdims=True))
    # So many with no rhythm are the texture itself, as the lit windows of a tower are.
    in_sixteenths = resized((marks != 0).astype(np.float32), (4, 4))
    few = in_sixteenths.mean() < _MANY and np.mean(in_sixteenths > 0) < _EVERYWHERE
    return marks * bool(few or rhythm(marks, wraps=features.wraps[along]))


def rhythm(landmarks: np.ndarray, *, wraps: bool) -> float | None:
    """The share of the rows' length after which the landmarks come round again, if they do."""
    count = landmarks.shape[1]
    centred = landmarks - landmarks.mean(axis=1, keepdims=True)
    padded = count if wraps else 2 * count
    power = np.square(np.abs(np.fft.rfft(centred, padded))).sum(axis=0)
    autocorrelation = np.fft.irfft(power, padded)[: count // 2 + 2]
    if not wraps:
        autocorrelation /= 1 - np.arange(len(autocorrelation)) / count
    # A slow change of tone is like itself at every short shift, so a dip must come first.
    dipped = np.minimum.accumulate(autocorrelation) < _IN_RHYTHM / 2 * autocorrelation[0]
    high = dipped & (autocorrelation > _IN_RHYTHM * autocorrelation[0])
    summits = high[1:-1] & (
        autocorrelation[1:-1] >= np.maximum(autocorrelation[:-2], autocorrelation[2:])
    )
    if not summits.any():
        return None
    shift = int(summits.argmax()) + 1
    return 1 / round(count / shift) if wraps else shift / count
