"""What PNG, AVIF and JPEG 2000 files say of their colour and depth, where the libraries do not tell."""

import re
import struct
from pathlib import Path

from .color_spaces import ColorSpace, of_code_points, power, stated

_BOXES = 2**22  # bytes at a file's start, within which its description lies
_PNG_SIZES = {b"cICP": 4, b"sRGB": 1, b"gAMA": 4, b"cHRM": 32}


def png_space(path: Path) -> ColorSpace | None:
    chunks = {}
    with path.open("rb") as stream:
        stream.seek(8)
        while len(head := stream.read(8)) == 8 and head[4:] != b"IDAT":
            size, kind = struct.unpack(">I4s", head)
            end = stream.tell() + size + 4
            if _PNG_SIZES.get(kind) == size:
                chunks[kind] = stream.read(size)
            stream.seek(end)
    if b"cICP" in chunks:
        return of_code_points(*chunks[b"cICP"][:2])
    if b"sRGB" in chunks or not chunks:
        return None
    primaries = None
    if b"cHRM" in chunks:  # white comes first
        numbers = [number / 1e5 for number in struct.unpack(">8I", chunks[b"cHRM"])]
        primaries = numbers[2:] + numbers[:2]
    encoding = int.from_bytes(chunks.get(b"gAMA", b""), "big") / 1e5
    return stated(primaries, power(1 / encoding) if 0.1 <= encoding <= 10 else None)


def avif_space_and_bits(path: Path) -> tuple[ColorSpace | None, int]:
    boxes = _start(path).partition(b"mdat")[0]
    color = re.search(rb"colrnclx.(.).(.)", boxes, re.S)
    coding = re.search(rb"av1C\x81.(.)", boxes, re.S)
    flags = ord(coding[1]) if coding else 0
    bits = 8 if not flags & 0x40 else 12 if flags & 0x20 else 10
    return (of_code_points(ord(color[1]), ord(color[2])) if color else None), bits


def jpeg2000_description(path: Path) -> tuple[bytes | None, int, int]:
    """Return a JPEG 2000 file's profile, the bits of a channel, and the number of channels."""
    boxes, _, code = _start(path).partition(b"\xff\x4f\xff\x51")
    profile = None
    if found := re.search(rb"(....)colr[\2\3]..", boxes, re.S):
        profile = boxes[found.end() : found.start() + int.from_bytes(found[1], "big")]
    return (profile, (code[38] & 0x7F) + 1, code[37]) if len(code) > 38 else (profile, 8, 1)


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_BOXES)
