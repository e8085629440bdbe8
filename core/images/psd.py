"""The merged image of a Photoshop document, from Adobe's description of the format.

pillow reads only 8 bits, takes any saved selection for transparency, and leaves the white that
Photoshop lays under transparent pixels.
"""

import struct
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image

from ..base.depth import convert, from_float, to_float
from ..base.errors import PatchfieldError
from .picture import Picture, check_size, damaged
from .profiles import cmyk_to_srgb

_GREY, _INDEXED, _RGB, _CMYK, _DUOTONE = 1, 2, 3, 4, 8
_COLORS = {_GREY: 1, _INDEXED: 1, _RGB: 3, _CMYK: 4, _DUOTONE: 1}  # channels, by colour mode
_DEPTHS = {8: ">u1", 16: ">u2", 32: ">f4"}
_ROUNDING = 0.02
_PROFILE, _VERSION = 1039, 1057  # resources
_DEEP_LAYERS, _MERGED_ALPHA = (b"Lr16", b"Lr32", b"Layr"), (b"Mt16", b"Mt32", b"Mtrn")
# In a large document, these blocks' lengths take 8 bytes.
_LONG_BLOCKS = b"LMsk Alph FMsk lnk2 FEid FXid PxSD".split() + [*_DEEP_LAYERS, *_MERGED_ALPHA]


def read_psd(path: Path, *, color: bool) -> Picture:
    try:
        with path.open("rb") as stream:
            return _picture(path, stream, color)
    except PatchfieldError:
        raise
    except (ValueError, OverflowError, OSError, struct.error) as error:
        raise damaged(path, "its merged image cannot be read") from error


def _picture(path: Path, stream: IO[bytes], color: bool) -> Picture:
    version, channels, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", stream.read(26))
    check_size(path, width, height)
    if mode not in _COLORS or bits not in _DEPTHS:
        raise PatchfieldError(
            f"{path}: is a Photoshop document in a colour mode that Patchfield does not read; "
            "change it to RGB Color under Image > Mode"
        )
    wide, colors = 8 if version == 2 else 4, _COLORS[mode]
    if channels < colors:
        raise ValueError("channels are missing")
    palette = _block(stream)
    resources = _resources(_block(stream))
    if resources.get(_VERSION, b"")[4:5] == b"\0":
        raise PatchfieldError(
            f"{path}: this Photoshop document was saved without its merged image; "
            "save it with Maximize Compatibility, or as PNG or TIFF"
        )
    transparent = _skip_layers(stream, wide) and channels > colors
    shape = (min(channels, colors + 1), height, width)
    planes = _planes(stream, shape, np.dtype(_DEPTHS[bits]), channels, wide)
    if transparent:
        _lift_from_white(planes)
    pixels, profile = np.moveaxis(planes, 0, 2), resources.get(_PROFILE)
    if mode == _INDEXED:
        table = np.frombuffer(palette, np.uint8, 768).reshape(3, 256).T
        pixels = np.dstack([table[convert(planes[0], np.uint8, color=False)], pixels[..., 1:]])
    elif mode == _CMYK:  # no ink is stored as white
        pixels = convert(pixels, np.uint8, color=False)
        inks = Image.frombytes("CMYK", (width, height), (~pixels[..., :4]).tobytes())
        pixels = np.dstack([cmyk_to_srgb(inks, profile if color else None), pixels[..., 4:]])
        profile = None
    return Picture(pixels, profile, alpha="straight" if transparent else "spare")


def _number(stream: IO[bytes], size: int) -> int:
    return int.from_bytes(stream.read(size), "big")


def _block(stream: IO[bytes]) -> bytes:
    return stream.read(_number(stream, 4))


def _resources(data: bytes) -> dict[int, bytes]:
    found, at = {}, 0
    while at + 12 <= len(data):
        number, name_size = struct.unpack_from(">4xHB", data, at)
        at += 6 + (name_size + 2) // 2 * 2
        (size,) = struct.unpack_from(">I", data, at)
        found[number] = data[at + 4 : at + 4 + size]
        at += 4 + size + size % 2
    return found


def _skip_layers(stream: IO[bytes], wide: int) -> bool:
    """Skip the layers, and return whether the channel after the colours is transparency.

    A negative count of layers says so.
    """
    end = _number(stream, wide) + stream.tell()
    transparent = False
    if stream.tell() < end:
        size = _number(stream, wide)
        after = stream.tell() + size
        transparent = size > 0 and _number(stream, 2) >= 2**15
        stream.seek(after)
        stream.seek(_number(stream, 4), 1)  # the global mask
    while stream.tell() + 12 <= end and stream.read(4) in (b"8BIM", b"8B64"):
        key = stream.read(4)
        size = _number(stream, wide if key in _LONG_BLOCKS else 4)
        after = stream.tell() + size + -size % 4
        negative = key in _DEEP_LAYERS and size > 0 and _number(stream, 2) >= 2**15
        transparent = transparent or negative or key in _MERGED_ALPHA
        stream.seek(after)
    stream.seek(end)
    return transparent


def _planes(
    stream: IO[bytes], shape: tuple[int, int, int], depth: np.dtype, channels: int, wide: int
) -> np.ndarray:
    """Read the first `shape[0]` of the file's `channels`."""
    count, height, width = shape
    row, compression = width * depth.itemsize, _number(stream, 2)
    if compression == 1:
        sizes = np.frombuffer(stream.read(channels * height * wide // 2), f">u{wide // 2}")
        sizes = np.minimum(sizes.reshape(channels, height), 2 * row + 2).sum(axis=1, dtype=np.int64)
    elif compression:
        raise ValueError("Photoshop compresses only layers so")
    planes = np.empty(shape, depth.newbyteorder("="))
    for index in range(count):
        if compression:
            packed = stream.read(int(sizes[index]))
            data = Image.frombytes("L", (row, height), packed, "packbits", "L").tobytes()
        else:
            data = stream.read(row * height)
        planes[index] = np.frombuffer(data, depth).reshape(height, width)
    return planes


def _lift_from_white(planes: np.ndarray) -> None:
    """Remove the white that Photoshop lays under sheer pixels, in place.

    Other programs lay none, which shows in values that are too dark for it.
    """
    alpha = to_float(planes[-1])
    sheer = (alpha > 0) & (alpha < 1)
    if (to_float(planes[:-1, sheer]) < 1 - alpha[sheer] - _ROUNDING).any():
        return
    for plane in planes[:-1]:
        plane[sheer] = from_float(1 - (1 - to_float(plane[sheer])) / alpha[sheer], plane.dtype)
