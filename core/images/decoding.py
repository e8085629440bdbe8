"""Choosing the decoder for a file, by what it holds."""

from pathlib import Path

import numpy as np

from ..base.errors import PatchfieldError
from . import tiff
from .dds import read_dds
from .deep import DEEP, read_deep, read_deep_tiff, read_exr
from .formats import HEADER_BYTES, format_of, unread_message
from .heic import read_heic
from .library import openimageio_reads
from .picture import Picture, only_one, to_full_range
from .psd import read_psd
from .shallow import NeedsOpenImageIO, read_shallow, tga_alpha
from .stated_color import avif_space_and_bits, jpeg2000_description, png_space


def decode(path: Path, *, color: bool) -> Picture:
    """Decode a file by its contents. `color` matters only to CMYK, whose profile is applied at once."""
    with path.open("rb") as stream:
        header = stream.read(HEADER_BYTES)
    if not header:
        raise PatchfieldError(f"{path}: the file is empty, not an image")
    if message := unread_message(path, header):
        raise PatchfieldError(message)
    match kind := format_of(header):
        case "PNG":
            deep = header[24:25] == bytes([16])
            picture = read_deep(path) if deep else _with_either(path, kind, color)
            picture.space = png_space(path)
            return picture
        case "TIFF":
            return _read_tiff(path, color)
        case "EXR":
            return read_exr(path)
        case "HDR":
            return read_deep(path)
        case "PSD":
            return read_psd(path, color=color)
        case "DDS":
            return read_dds(path)
        case "HEIC":
            return read_heic(path)
        case "AVIF":
            return _read_avif(path)
        case "JPEG2000":
            return _read_jpeg2000(path, color)
        case None:
            picture = read_shallow(path, "TGA", color=color)
            picture.alpha = tga_alpha(path, header)
            return picture
        case _:
            return _with_either(path, kind, color)


def _with_either(path: Path, kind: str, color: bool) -> Picture:
    try:
        return read_shallow(path, kind, color=color)
    except NeedsOpenImageIO as why:
        return read_deep(path, str(why))


def _read_tiff(path: Path, color: bool) -> Picture:
    pages = tiff.full_pages(path)
    page, tags = next(iter(pages.items()))
    bits, formats = (np.atleast_1d(tags.get(tag, 1)) for tag in (tiff.BITS, tiff.FORMAT))
    try:
        if bits.dtype.kind == "i" and (bits > 8).any():
            raise NeedsOpenImageIO(DEEP)
        if 2 in formats.tolist():
            raise NeedsOpenImageIO("an image with values below zero")
        picture = read_shallow(path, "TIFF", color=color, page=page)
    except NeedsOpenImageIO as why:
        picture = read_deep_tiff(path, page, tags, str(why))
    picture.notes += only_one(len(pages), "pages")
    return picture


def _read_avif(path: Path) -> Picture:
    picture = read_shallow(path, "AVIF", color=False)
    picture.space, bits = avif_space_and_bits(path)
    if bits > 8:
        picture.notes.append(f"has {bits} bits, but was read at 8; save it as PNG to keep them all")
    return picture


def _read_jpeg2000(path: Path, color: bool) -> Picture:
    profile, bits, channels = jpeg2000_description(path)
    if bits <= 8 or channels == 1:
        picture = read_shallow(path, "JPEG2000", color=color)
        picture.pixels = to_full_range(picture.pixels, bits)
    elif openimageio_reads("jpeg2000"):
        picture = read_deep(path)
    else:  # pillow would drop bits, and turn the brightest values black
        raise PatchfieldError(
            f"{path}: is a JPEG 2000 image with {bits}-bit colour, which only the OpenImageIO of an "
            "official Blender reads; use it there, or save it as PNG or TIFF first"
        )
    picture.profile = profile
    return picture
