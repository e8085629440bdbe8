"""Reading DDS textures. pillow knows the compressed kinds by only some names, and is slow on the others."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..base.depth import from_float
from ..base.errors import PatchfieldError
from .deep import read_deep
from .picture import Alpha, Picture, check_size, damaged, with_empty_blue
from .shallow import read_blocks

_HAS_ALPHA, _HAS_CODE, _LUMINANCE = 0x1, 0x4, 0x20000  # flags of the pixel format
_CUBE_OR_VOLUME = 0x200200
_HEADER, _LONG_HEADER = 128, 148  # bytes
_ALPHAS: dict[int, Alpha] = {2: "premultiplied", 3: "spare"}

# The tables below go by DXGI's format numbers. This one gives the number for each older code.
_CODES = {
    **{b"DXT1": 71, b"DXT2": 74, b"DXT3": 74, b"DXT4": 77, b"DXT5": 77},
    **{b"ATI1": 80, b"BC4U": 80, b"ATI2": 83, b"BC5U": 83, b"BC5S": 84},
    **{
        struct.pack("<I", code): number
        for code, number in {
            36: 11,
            110: 13,
            111: 54,
            112: 34,
            113: 10,
            114: 41,
            115: 16,
            116: 2,
        }.items()
    },
}
# For each compressed kind, the number that pillow knows it by.
_BLOCKS = {
    number: known
    for known, numbers in {
        71: (70, 71, 72),
        74: (73, 74, 75),
        77: (76, 77, 78),
        80: (79, 80),
        83: (82, 83),
        84: (84,),
        98: (97, 98, 99),
    }.items()
    for number in numbers
}
_RED_AND_GREEN, _FLOAT_BLOCKS = (83, 84), (94, 95, 96)
_ARRAYS = {
    **{2: ("<f4", 4), 6: ("<f4", 3), 16: ("<f4", 2), 41: ("<f4", 1)},
    **{10: ("<f2", 4), 34: ("<f2", 2), 54: ("<f2", 1)},
    **{
        11: ("<u2", 4),
        35: ("<u2", 2),
        56: ("<u2", 1),
        13: ("<i2", 4),
        37: ("<i2", 2),
        58: ("<i2", 1),
    },
    **{27: ("u1", 4), 28: ("u1", 4), 29: ("u1", 4), 49: ("u1", 2), 61: ("u1", 1), 65: ("u1", 1)},
    **{31: ("i1", 4), 51: ("i1", 2), 63: ("i1", 1)},
}
_BGRA = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_MASKS = {
    **dict.fromkeys((87, 90, 91), (32, _BGRA)),
    **dict.fromkeys((88, 92, 93), (32, _BGRA[:3])),
    24: (32, (0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000)),
    85: (16, (0xF800, 0x7E0, 0x1F)),
}


def read_dds(path: Path) -> Picture:
    """Read the largest mip level of a DDS file's first picture."""
    data = path.read_bytes()
    try:
        return _picture(path, data)
    except PatchfieldError:
        raise
    except (ValueError, struct.error) as error:
        raise damaged(path, "it ends too soon") from error


def _picture(path: Path, data: bytes) -> Picture:
    height, width = struct.unpack_from("<2I", data, 12)
    flags, code, bits, *masks, _, shape = struct.unpack_from("<I4s7I", data, 80)
    check_size(path, width, height)
    number, start, several = _CODES.get(code), _HEADER, shape & _CUBE_OR_VOLUME
    alpha: Alpha = "premultiplied" if code in (b"DXT2", b"DXT4") else "straight"
    if flags & _HAS_CODE and code == b"DX10":
        number, _, _, count, use = struct.unpack_from("<5I", data, _HEADER)
        start, several, alpha = _LONG_HEADER, several or count > 1, _ALPHAS.get(use & 7, alpha)
    if not flags & _HAS_CODE and bits in (8, 16, 24, 32) and any(masks):
        colors = masks[:1] if flags & _LUMINANCE or not any(masks[1:3]) else masks[:3]
        used = colors + masks[3:] if flags & _HAS_ALPHA and masks[3] else colors
        pixels = _unpacked(data, start, (height, width), bits, used if any(used) else masks[3:])
    elif number in _MASKS:
        pixels = _unpacked(data, start, (height, width), *_MASKS[number])
    elif number in _ARRAYS:
        depth, count = _ARRAYS[number]
        pixels = np.frombuffer(data, depth, height * width * count, start).reshape(
            height, width, -1
        )
        pixels = with_empty_blue(pixels) if count == 2 else pixels.copy()
    elif number in _BLOCKS:
        header = data[:84] + b"DX10" + data[88:_HEADER] + struct.pack("<I16x", _BLOCKS[number])
        pixels = read_blocks(path, header + data[start:])
        if _BLOCKS[number] in _RED_AND_GREEN:
            pixels[..., 2] = 0
    elif number in _FLOAT_BLOCKS:
        pixels = read_deep(path).pixels
    else:
        raise PatchfieldError(
            f"{path}: is a DDS texture in a pixel format that Patchfield does not read; "
            "save it as PNG, TIFF or EXR first"
        )
    notes = ["holds several faces or layers, and only one was read"] if several else []
    return Picture(pixels, alpha=alpha, notes=notes)


def _unpacked(
    data: bytes, start: int, shape: tuple[int, int], bits: int, masks: Sequence[int]
) -> np.ndarray:
    """Unpack pixels of `bits` bits into one channel for each bit mask."""
    size = bits // 8
    stored = np.frombuffer(data, np.uint8, shape[0] * shape[1] * size, start).reshape(*shape, size)
    words = np.pad(stored, ((0, 0), (0, 0), (0, 4 - size))).view("<u4")[..., 0]
    depth = np.uint16 if max(mask.bit_count() for mask in masks) > 8 else np.uint8
    pixels = np.zeros((*shape, len(masks)), depth)
    for channel, mask in enumerate(masks):
        if mask:
            share = (words & np.uint32(mask)).astype(np.float32) / np.float32(mask)
            pixels[..., channel] = from_float(share, depth)
    return pixels
