"""Colour spaces that a file states without a profile: by chromaticities, a gamma or code points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.depth import srgb_to_linear

Curve = Callable[[np.ndarray], np.ndarray]

_D65, _ACES_WHITE = (0.3127, 0.3290), (0.32168, 0.33767)
REC709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65)
_REC2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
ACES_AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.0770, *_ACES_WHITE)
# Primaries by the middle word of an EXR's colorInteropID, such as lin_ap1_scene.
NAMED_PRIMARIES = {
    "ap0": ACES_AP0,
    "ap1": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *_ACES_WHITE),
    "p3d65": (*_P3, *_D65),
    "rec2020": _REC2020,
    "adobergb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65),
}
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


@dataclass(frozen=True)
class ColorSpace:
    primaries: Sequence[float] = REC709  # x and y of red, green, blue and white
    curve: Curve | None = None  # to linear light; None for sRGB's in integers, and none in floats

    def matrix(self) -> np.ndarray:
        """The matrix to sRGB's primaries. White stays white, but for XYZ's, which is no light's colour."""
        own, target = _to_xyz(self.primaries), _to_xyz(REC709)
        if not np.allclose(own, np.eye(3), atol=0.001):
            gains = (_BRADFORD @ target.sum(axis=1)) / (_BRADFORD @ own.sum(axis=1))
            own = np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD @ own)
        return np.asarray(np.linalg.solve(target, own))


def stated(primaries: Sequence[float] | None, curve: Curve | None = None) -> ColorSpace:
    """Return the space that a file states, ignoring primaries that span no colours (some write zeros)."""
    if primaries is None or len(primaries) != 8 or not np.isfinite(primaries).all():
        return ColorSpace(curve=curve)
    usable = primaries[7] > 0.01 and abs(np.linalg.det(_columns(primaries)[:, :3])) > 0.01
    return ColorSpace(primaries if usable else REC709, curve)


def power(gamma: float) -> Curve | None:
    """Return the curve for a gamma, or None for 2.2, which programs write to mean sRGB."""
    return None if abs(gamma - 2.2) < 0.05 else lambda values: values**gamma


def of_code_points(primaries: int, transfer: int) -> ColorSpace:
    """Return the space for ITU-T H.273 numbers, as in HEIC, AVIF and PNG. Video's curves count as sRGB."""
    known = {9: _REC2020, 11: (*_P3, 0.314, 0.351), 12: NAMED_PRIMARIES["p3d65"]}
    curves = {5: power(2.8), 8: power(1.0), 16: _pq, 17: power(2.6), 18: _hlg}
    return ColorSpace(known.get(primaries, REC709), curves.get(transfer))


def usual_curve(dtype: np.dtype) -> Curve:
    return (lambda values: values) if dtype.kind == "f" else srgb_to_linear


def _pq(values: np.ndarray) -> np.ndarray:
    """Decode SMPTE ST 2084 to linear light, with white paper at 203 of its 10000 nits."""
    root = values ** (1 / 78.84375)
    light = (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578)
    return np.asarray(light * (10000 / 203))


def _hlg(values: np.ndarray) -> np.ndarray:
    """Decode hybrid log-gamma to linear light, with white paper at a signal of 0.75."""
    high = (np.exp((values - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(values <= 0.5, values**2 / 3, high) / 0.26496256


def _columns(primaries: Sequence[float]) -> np.ndarray:
    x, y = np.reshape(primaries, (4, 2)).T
    return np.array([x, y, 1 - x - y])


def _to_xyz(primaries: Sequence[float]) -> np.ndarray:
    columns = _columns(primaries)
    return np.asarray(
        columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3] / columns[1, 3])
    )
