"""Masks of texels that must not be copied."""

import numpy as np

from .depth import full_scale


def marked(pixels: np.ndarray) -> np.ndarray:
    """Return what is white or bright in a mask image; or, on a transparent layer, whatever was painted."""
    half = full_scale(pixels.dtype) / 2
    if pixels.shape[2] in (1, 3):
        return pixels.max(axis=2) > half
    opaque = pixels[..., -1] > half
    bright = (pixels[..., :-1] > half).any(axis=2) & opaque
    return bright if opaque.all() or bright.any() else opaque


def same_shape(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    """Whether two sizes have the same proportions. A reduced copy has each side rounded."""
    return abs(one[0] * other[1] - one[1] * other[0]) <= max(*one, *other)


def stretched(mask: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The mask at another size. A texel is marked if any part of it was."""
    for axis, side in ((1, size[0]), (0, size[1])):
        old = mask.shape[axis]
        last = ((np.arange(side) + 1) * old - 1) // side
        mask = np.logical_or.reduceat(mask, np.arange(side) * old // side, axis) | mask.take(
            last, axis
        )
    return mask


def touching(mask: np.ndarray, before: tuple[int, int], after: tuple[int, int]) -> np.ndarray:
    """Whether a window that reaches this far around each texel holds a marked one. It wraps round."""
    for axis in (0, 1):
        length, covered = before[axis] + after[axis], 1
        mask = np.roll(mask, before[axis], 1 - axis)
        while covered < length:
            step = min(covered, length - covered)
            mask, covered = mask | np.roll(mask, -step, 1 - axis), covered + step
    return mask


def is_hole(alpha: np.ndarray) -> bool:
    """Whether transparency is a gap in the picture, and not part of it as in a fence or leaves.

    A gap leaves most of the rest solid, in pieces large enough to make patches of.
    """
    top = full_scale(alpha.dtype)
    height, width = alpha.shape[:2]
    factor = max(1, min(width, height) // 256)
    sheer = stretched(alpha[..., 0] < 0.98 * top, (width // factor, height // factor))
    if not (alpha < 0.5 * top).any() or sheer.all():
        return False
    reach = max(1, min(sheer.shape) // 8)
    solid = ~touching(sheer, (reach, reach), (reach, reach))
    within_solid = touching(solid, (reach - 1, reach - 1), (reach + 1, reach + 1))
    return bool(within_solid.sum() > 0.6 * (~sheer).sum())
