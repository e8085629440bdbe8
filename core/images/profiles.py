"""Bringing a colour map from its profile or colour space to sRGB, which is linear if it holds floats."""

import io
import struct

import numpy as np
from PIL import Image, ImageCms

from ..base.depth import convert, from_float, linear_to_srgb, to_float
from .color_spaces import ColorSpace, Curve, usual_curve


def to_srgb(pixels: np.ndarray, profile: bytes | None) -> np.ndarray:
    """Convert from an ICC profile to sRGB, unless it is broken, for other channels, or sRGB already."""
    if not profile:
        return pixels
    count = 3 if pixels.shape[2] >= 3 else 1
    try:
        curves, matrix = _curves_and_matrix(profile, count)
    except (KeyError, IndexError, ValueError, struct.error):
        # A profile of look-up tables. pillow applies those, at 8 bits.
        result = pixels.copy()
        colors = result[..., :count]
        shallow = convert(colors, np.uint8, color=False)
        moved = _transformed(Image.fromarray(shallow), profile) if count == 3 else None
        if moved is not None and pixels.dtype.kind == "u":
            colors[:] = from_float(
                to_float(colors) + to_float(moved) - to_float(shallow), colors.dtype
            )
        return result
    return _recoded(pixels, curves, matrix)


def space_to_srgb(pixels: np.ndarray, space: ColorSpace) -> np.ndarray:
    """Convert pixels from a stated space to sRGB. If it is sRGB already, return the same array."""
    curve = space.curve or usual_curve(pixels.dtype)
    if pixels.shape[2] < 3:
        return _recoded(pixels, [curve], np.eye(1))
    return _recoded(pixels, [curve] * 3, space.matrix())


def _recoded(pixels: np.ndarray, curves: list[Curve], matrix: np.ndarray) -> np.ndarray:
    floats, count = pixels.dtype.kind == "f", len(curves)
    probe = np.linspace(0, 1, 33)
    if np.allclose(matrix, np.eye(count), atol=0.005):
        usual = usual_curve(pixels.dtype)(probe)
        if all(np.allclose(curve(probe), usual, atol=0.001) for curve in curves):
            return pixels
        matrix = np.eye(count)
    result = pixels.copy()
    colors = result[..., :count]
    for start in range(0, len(colors), 256):
        strip = to_float(colors[start : start + 256])
        linear = np.stack([curve(strip[..., i]) for i, curve in enumerate(curves)], -1) @ matrix.T
        encoded = linear if floats else linear_to_srgb(linear)
        colors[start : start + 256] = np.nan_to_num(
            from_float(np.nan_to_num(encoded), pixels.dtype)
        )
    return result


def cmyk_to_srgb(image: Image.Image, profile: bytes | None) -> np.ndarray:
    pixels = _transformed(image, profile) if profile else None
    return np.asarray(image.convert("RGB")) if pixels is None else pixels


def _transformed(image: Image.Image, profile: bytes) -> np.ndarray | None:
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        target = ImageCms.createProfile("sRGB")
        return np.asarray(ImageCms.profileToProfile(image, source, target, outputMode="RGB"))
    except (OSError, ImageCms.PyCMSError):
        return None


def _curves_and_matrix(profile: bytes, count: int) -> tuple[list[Curve], np.ndarray]:
    """Each channel's curve to linear light, and the matrix from there to sRGB's primaries."""
    tags = _tags(profile)
    if count == 1:
        return [_curve(tags[b"kTRC" if b"kTRC" in tags else b"gTRC"])], np.eye(1)
    srgb = _tags(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    own, target = (
        np.array([_fixed(table[name][8:20]) for name in (b"rXYZ", b"gXYZ", b"bXYZ")]).T
        for table in (tags, srgb)
    )
    curves = [_curve(tags[name]) for name in (b"rTRC", b"gTRC", b"bTRC")]
    return curves, np.linalg.solve(target, own)


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, 128)
    entries = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * min(count, 256)])
    return {name: profile[start : start + size] for name, start, size in entries}


def _fixed(data: bytes) -> list[float]:
    return list(np.frombuffer(data, ">i4") / 65536)


def _curve(tag: bytes) -> Curve:
    if tag[:4] == b"curv":
        table = np.frombuffer(tag, ">u2", count=struct.unpack_from(">I", tag, 8)[0], offset=12)
        if len(table) > 1:
            return lambda x: np.interp(x, np.linspace(0, 1, len(table)), table / 65535)
        gamma = float(table[0]) / 256 if len(table) else 1.0
        return lambda x: np.sign(x) * np.abs(x) ** gamma
    if tag[:4] != b"para":
        raise ValueError("unknown curve")
    # The five parametric kinds are special cases of: (a x + b)^g + e from d on, c x + f below it.
    kind = tag[9]
    values = _fixed(tag[12 : 12 + 4 * (1, 3, 4, 5, 7)[kind]])
    g, a, b, c, d, e, f = values + [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0][len(values) :]
    if kind == 2:
        c, e, f = 0.0, c, c
    return lambda x: np.where(x >= d, np.maximum(a * x + b, 0) ** g + e, c * x + f)
