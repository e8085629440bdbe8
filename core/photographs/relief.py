"""Guessing height and normal maps from a photograph.

Little can be known. Joints lie low, whatever their colour, and they are told by forming a thin net
across the picture. Elsewhere what is darker than its surroundings is taken to lie a little lower.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from PIL import Image

from ..base.components import components
from ..base.depth import convert, from_float, to_float
from ..base.masks import touching
from ..base.options import GUESSED_RELIEF
from ..base.reducing import at_most, blurred, resized
from ..model.sample import Sample
from .borders import seams

DEPTH = 0.02  # of the sample's width: the height map's range, as a material first shows it

_SIDE = 1536  # pixels at which the relief is made
_NET_SIDES = (384, 192)  # and at which joints are looked for: first thin ones, then wide ones
_SHARES = (0.08, 0.12, 0.17, 0.23, 0.3)  # of the area. Noise forms a net only from about a half
_WHOLE_NET = 0.6  # of what looks like joints, the least that must hang together
_LOOSE = 0.07  # of a side: the length from which a piece that hangs loose is a joint too
_THICKEST = 5  # pixels from the middle of a joint to its edge
_JOINT_DEPTH = 0.22  # of the height's range
_SCALES = (1 / 400, 1 / 130, 1 / 45)  # of the width
_BUMPS = 0.008  # of the height's range: the deviation that the finest scale adds


def with_relief(sample: Sample, *, invert: bool = False) -> Sample:
    """Add guessed height and normal maps, unless the sample has either one, or no colour."""
    if "color" not in sample.maps or {"height", "normal"} & set(sample.maps):
        return sample
    pixels, size = sample.maps["color"], at_most(sample.size, _SIDE)
    wraps = max(seams(pixels)) < 1.1
    step = max(1, sample.size[0] // (2 * size[0]))
    shown = to_float(convert(pixels[::step, ::step], np.uint8, color=True))
    planes = [resized(np.ascontiguousarray(shown[..., n]), size) for n in range(shown.shape[2])]
    brightness = np.mean(planes, axis=0)
    nets = (_joints([brightness, planes[0] - planes[-1]], side, wraps) for side in _NET_SIDES)
    joints = next((net for net in nets if net is not None), None)
    height = _bumps(brightness, joints, wraps)
    if joints is not None:
        height += _JOINT_DEPTH * (joints.mean() - joints)
    found = "its joints lie low" if joints is not None else "darker is lower"
    note = f"{GUESSED_RELIEF}: {found}"
    if invert:
        height, note = -height, f"{note}, and then all is inverted"
    return with_height(replace(sample, notes=(*sample.notes, note)), height, wraps=wraps)


def with_height(sample: Sample, height: np.ndarray, *, wraps: bool) -> Sample:
    """Add a height map and its normals. `height` lies about 0, and may be smaller than the sample."""
    height = _enlarged(height.astype(np.float32), sample.size)
    padded = np.pad(height, 1, "wrap" if wraps else "edge")
    reach = DEPTH * (sample.whole_width or sample.size[0]) / 2
    x, y = padded[1:-1, :-2] - padded[1:-1, 2:], padded[:-2, 1:-1] - padded[2:, 1:-1]
    scale = 0.5 / np.sqrt(1 + reach**2 * (x * x + y * y))
    normal = np.dstack(
        [from_float(part * scale + 0.5, np.uint8) for part in (x * reach, y * reach, 1)]
    )
    maps = {"height": from_float(height[..., None] + 0.5, np.uint16), "normal": normal}
    return replace(sample, maps=sample.maps | maps)


def _bumps(brightness: np.ndarray, joints: np.ndarray | None, wraps: bool) -> np.ndarray:
    """Guess heights from brightness. Between joints only finer scales count: a unit's tone is no height."""
    faces = np.ones_like(brightness) if joints is None else (1 - 4 * joints).clip(0, 1)
    side = np.sqrt(brightness.size)

    def soft(deviation: float) -> np.ndarray:
        sums, weights = (
            blurred(one, deviation, wraps=wraps) for one in (brightness * faces, faces)
        )
        return sums / np.maximum(weights, 1e-3)

    scales = _SCALES if joints is None else _SCALES[:2]
    levels = [soft(max(0.6, share * side)) for share in (_SCALES[0] / 3, *scales)]
    height = np.zeros_like(brightness)
    for number, (finer, coarser) in enumerate(pairwise(levels)):
        detail = (finer - coarser) * faces
        # A plain surface stays nearly flat.
        height += np.tanh(detail / (3 * detail.std() + 0.03)) * 3 * _BUMPS * 2**number
    return height


def _joints(features: list[np.ndarray], side: int, wraps: bool) -> np.ndarray | None:
    """Map the joints, from 0 on a face to 1 in a joint. They may be high or low in each of the `features`."""
    size = features[0].shape[::-1]
    small = at_most((size[0], size[1]), side)
    scale = size[0] / small[0]
    if min(small) < 8 * _THICKEST:
        return None
    lines, nets = [], []
    for index, feature in enumerate(features):
        soft = blurred(resized(feature, small), 0.7, wraps=wraps)
        lines.append(soft - blurred(soft, 5 * _THICKEST, wraps=wraps))
        if lines[-1].std() <= 0.004:
            continue
        for sign in (-1, 1):
            for share in _SHARES:
                marked = sign * lines[-1] > np.quantile(sign * lines[-1], 1 - share)
                if found := _net(marked):
                    # The more whole a net is, and the thinner, the surer.
                    nets.append((found[0] - share, index, sign, found[1]))
    if not nets:
        return None
    _, index, sign, net = max(nets, key=lambda one: one[0])
    # Half way between the joints' level and the faces' lies their edge, at the picture's own detail.
    small_lines = sign * lines[index]
    low, high = np.median(small_lines[~net]), np.median(small_lines[net])
    fine = blurred(features[index], 0.6 * scale, wraps=wraps)
    fine = sign * (fine - blurred(fine, 5 * _THICKEST * scale, wraps=wraps))
    near = blurred(touching(net, (1, 1), (2, 2)) * 1.0, 0.7, wraps=wraps)
    depth = np.interp((fine - low) / (high - low), (0.3, 0.8), (0, 1)) * _enlarged(near, size)
    return blurred(depth, 0.5 * scale, wraps=wraps).clip(0, 1)


def _net(mask: np.ndarray) -> tuple[float, np.ndarray] | None:
    """Return the share of the mask that spans the picture, and the mask's long parts.

    The result is None unless what spans the picture is thin, and most of the mask.
    """
    parts = components(mask)
    count = parts.max() + 1
    spans = []
    for lines in (parts, parts.T):
        present = np.zeros((count, len(lines)), bool)
        present[lines, np.arange(len(lines))[:, None]] = True
        spans.append(present.mean(axis=1))
    span = np.where(mask, np.maximum(*spans)[parts], 0)
    net = span > 0.8
    solid = ~touching(~net, (_THICKEST,) * 2, (_THICKEST + 1,) * 2)
    if net.sum() <= _WHOLE_NET * mask.sum() or solid.sum() >= 0.03 * net.sum():
        return None
    return net.sum() / mask.sum(), span > _LOOSE


def _enlarged(plane: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    if plane.shape[::-1] == size:
        return plane
    return np.asarray(Image.fromarray(plane).resize((size[0], size[1]), Image.Resampling.BICUBIC))
