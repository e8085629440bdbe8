"""Reading an image file at its own depth, as the values that it means."""

from pathlib import Path

import numpy as np

from ..base.depth import from_float, full_scale, to_float
from ..base.errors import PatchfieldError, reason
from .decoding import decode
from .picture import Picture
from .profiles import space_to_srgb, to_srgb
from .quiet import quiet_codecs

_STRIP = 256  # rows
_ROUNDING = 0.02  # by which compression may lift a premultiplied value above its alpha
_OVERSHOOT = 0.1  # by which a sharp filter may take alpha past 0 or 1
_STRAYS = 0.01  # the share of pixels that may break either limit


def read_image(
    path: Path,
    *,
    color: bool,
    notes: list[str] | None = None,
    alpha_is_data: bool = False,
    as_blender: bool = False,
) -> np.ndarray:
    """Return the upright picture as (height, width, channels), with row 0 at the bottom.

    The channels are grey or RGB, then straight alpha if there is one. Floats come back finite. Only
    if `color` is set are the values brought to sRGB, from the file's profile or colour space.
    What was assumed is added to `notes`. With `alpha_is_data`, a fourth channel holds a map of its own,
    so it is kept, and the others are left as they are.

    `as_blender` is for an image that nodes show, which must be read as they read it: Blender
    takes the colour space from the image's settings, and the file's numbers as they are stored.
    """
    with quiet_codecs():
        try:
            picture = decode(path, color=color)
        except OSError as error:
            raise PatchfieldError(f"{path}: cannot be read ({reason(error)})") from error
        _to_usable_depth(picture, color=color, as_blender=as_blender)
        if picture.zero_is_white and not as_blender:
            grey = picture.pixels[..., 0]
            grey[:] = full_scale(grey.dtype) - grey
        kept = alpha_is_data or (as_blender and picture.alpha == "spare")
        if picture.pixels.shape[2] in (2, 4) and not kept:
            _straighten_alpha(picture)
        pixels = picture.pixels
        if color and picture.profile:
            pixels = to_srgb(pixels, picture.profile)
        elif color and picture.space and not as_blender:
            pixels = space_to_srgb(pixels, picture.space)
            if pixels is not picture.pixels:
                picture.notes.append("states a colour space of its own, and was converted to sRGB")
    if notes is not None:
        notes += [f"{path.name} {note}" for note in picture.notes]
    return np.ascontiguousarray(pixels[::-1])


def _to_usable_depth(picture: Picture, *, color: bool, as_blender: bool) -> None:
    pixels = picture.pixels
    if pixels.dtype.kind == "f":
        _make_finite(pixels)
    if pixels.dtype.kind == "f" or pixels.dtype.name in ("uint8", "uint16"):
        return
    low, high = int(pixels.min()), int(pixels.max())
    centred = low < 0 and not color
    if centred and as_blender:
        picture.pixels = pixels.astype(np.float32) / np.float32(np.iinfo(pixels.dtype).max)
        return
    narrow = np.iinfo("int16" if low < 0 else "uint16")
    if pixels.itemsize > 2 and not as_blender and narrow.min <= low and high <= narrow.max:
        # Heights in whole metres would all be one grey, if a range of 32 bits were made 16.
        pixels = pixels.astype(narrow.dtype)
        picture.notes.append("has 32 bits but uses only 16, which were taken as its range")
    limits = np.iinfo(pixels.dtype)
    bottom = limits.min if centred else 0
    if centred:
        picture.notes.append("has values below zero, so its zero was moved to middle grey")
    elif low < 0:
        picture.notes.append("has values below zero, which are black in a colour map")
    depth = np.uint8 if pixels.itemsize == 1 and centred else np.uint16
    picture.pixels = np.empty(pixels.shape, depth)
    for start in range(0, len(pixels), _STRIP):
        strip = pixels[start : start + _STRIP].astype(np.float64)
        picture.pixels[start : start + _STRIP] = from_float(
            (strip - bottom) / (limits.max - bottom), depth
        )


def _make_finite(pixels: np.ndarray) -> None:
    """Replace infinities with their channel's extremes, and NaN with its median, in place."""
    for channel in np.moveaxis(pixels, 2, 0):
        finite = np.isfinite(channel)
        if not finite.all():
            values = np.sort(channel[finite]) if finite.any() else np.zeros(1)
            low, middle, high = (float(values[i]) for i in (0, len(values) // 2, -1))
            np.nan_to_num(channel, copy=False, nan=middle, posinf=high, neginf=low)


def _straighten_alpha(picture: Picture) -> None:
    pixels = picture.pixels
    alpha = pixels[..., -1]
    if picture.alpha == "spare":
        picture.pixels = pixels[..., :-1]
        if alpha.min() != alpha.max():
            picture.notes.append(
                "has a channel that is not marked as transparency, which was left out"
            )
        return
    if picture.alpha == "straight" or alpha.min() >= full_scale(pixels.dtype):
        return
    if not _is_premultiplied(pixels):
        picture.notes.append(
            "has values that premultiplied alpha cannot give, so it was taken as straight"
        )
        return
    for start in range(0, len(pixels), _STRIP):
        strip = pixels[start : start + _STRIP]
        cover = to_float(strip[..., -1:])
        values = to_float(strip[..., :-1]) / np.where((cover > 0) & (cover < 1), cover, 1)
        strip[..., :-1] = np.nan_to_num(from_float(values, pixels.dtype))


def _is_premultiplied(pixels: np.ndarray) -> bool:
    """Whether the values fit premultiplied alpha, which only emitted light can exceed.

    Programs also pack a map into alpha, and mark it as premultiplied all the same.
    """
    step = max(1, min(pixels.shape[:2]) // 512)
    values = to_float(pixels[::step, ::step])
    brightest, alpha = values[..., :-1].max(axis=2), values[..., -1]
    if (np.abs(alpha - 0.5) > 0.5 + _OVERSHOOT).mean() > _STRAYS:
        return False
    above = (brightest > alpha + _ROUNDING).sum()
    return bool(brightest.max() > 1 + _ROUNDING or above <= _STRAYS * (alpha < 1).sum())
