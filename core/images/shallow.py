"""Decoding with pillow, which keeps no more than 8 bits of a colour."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError, features

from ..base.errors import PatchfieldError, reason
from .library import has_openimageio
from .picture import Alpha, Picture, check_size, damaged, only_one
from .profiles import cmyk_to_srgb
from .tiff import EXTRA, SAMPLES

_STRIP = 1024  # rows
_TGA_FOOTER = b"TRUEVISION-XFILE.\0"
_TGA_ALPHAS: dict[int, Alpha] = {3: "straight", 4: "premultiplied"}


class NeedsOpenImageIO(Exception):
    """Raised for a file that pillow cannot read. Its text says what kind of file that is."""


def read_shallow(path: Path, kind: str, *, color: bool, page: int = 0) -> Picture:
    # Given a name, pillow maps a raw file into memory, and scrambles a TIFF that must be rotated.
    with _failures(path, kind), path.open("rb") as stream, _open(path, stream, kind) as image:
        if page:
            image.seek(page)
        check_size(path, *image.size)
        if kind == "TIFF" and _hides_a_channel(image):
            raise NeedsOpenImageIO("a TIFF with a channel that is not marked as alpha")
        if kind == "PNG" and image.mode == "L" and image.has_transparency_data:
            _scale_transparent_grey(path, image)
        # A phone's JPEG has previews and gain maps as further frames.
        frames = 1 if kind in ("JPEG", "TIFF") else getattr(image, "n_frames", 1)
        image.load()
        profile = image.info.get("icc_profile")
        ImageOps.exif_transpose(image, in_place=True)
        if image.mode == "CMYK":
            return Picture(cmyk_to_srgb(image, profile if color else None))
        return Picture(_pixels(image), profile, notes=only_one(frames, "frames"))


def read_blocks(path: Path, dds: bytes) -> np.ndarray:
    """Decode the compressed blocks of a DDS file, given with a header that pillow knows."""
    with _failures(path, "DDS"), _open(path, io.BytesIO(dds), "DDS") as image:
        return _pixels(image)


def tga_alpha(path: Path, header: bytes) -> Alpha:
    """Tell what a TGA's fourth channel is. Many programs only pad to 32 bits, and version 2 says if so."""
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 26))
        footer = stream.read()
        if footer.endswith(_TGA_FOOTER) and (extension := int.from_bytes(footer[:4], "little")):
            stream.seek(extension + 494)
            if use := stream.read(1):
                return _TGA_ALPHAS.get(use[0], "spare")
    paletted, alpha_bits = header[2] & 7 == 1, header[17] & 15
    return "straight" if alpha_bits or paletted else "spare"


@contextmanager
def _failures(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except (PatchfieldError, NeedsOpenImageIO, MemoryError):
        raise
    except Image.DecompressionBombError as error:  # some decoders check again
        raise NeedsOpenImageIO("an image of this size") from error
    except Exception as error:  # each of pillow's decoders has errors of its own
        unknown = isinstance(error, UnidentifiedImageError)
        if kind == "TIFF" or (unknown and kind in ("PNG", "JPEG")):
            raise NeedsOpenImageIO("a damaged or unusual image") from error
        if unknown and kind == "TGA":
            raise PatchfieldError(
                f"{path}: not an image, or not in a format that Patchfield reads; "
                "save it as PNG, TIFF or EXR first"
            ) from error
        raise damaged(path, "its header cannot be read" if unknown else reason(error)) from error


def _open(path: Path, stream: IO[bytes], kind: str) -> Image.Image:
    """Open an image with pillow, whose size limit is below ours and is the whole process's.

    A larger image is left to OpenImageIO where possible, which needs less memory.
    """
    codec = {"AVIF": "avif", "JPEG2000": "jpg_2000", "WEBP": "webp"}.get(kind)
    if codec and not features.check(codec):
        raise PatchfieldError(
            f"{path}: is in the {kind} format, which this pillow was built without; "
            "save it as PNG first"
        )
    try:
        return Image.open(stream, formats=[kind])
    except Image.DecompressionBombError:
        if kind == "TIFF" or (kind in ("PNG", "JPEG") and has_openimageio()):
            raise
    stream.seek(0)
    return Image.OPEN[kind][0](stream, "")


def _hides_a_channel(image: Image.Image) -> bool:
    tags = getattr(image, "tag_v2", {})
    return bool(tags.get(SAMPLES, 1) > len(image.getbands()) and EXTRA in tags)


def _scale_transparent_grey(path: Path, image: Image.Image) -> None:
    """Scale a 2- or 4-bit PNG's transparent grey to 8 bits, as pillow does only for the pixels."""
    with path.open("rb") as stream:
        depth = stream.read(25)[24]
    if depth in (2, 4) and image.info["transparency"] < 2**depth:
        image.info["transparency"] *= 255 // (2**depth - 1)


def _pixels(image: Image.Image) -> np.ndarray:
    """Copy an image to an array in strips, or the largest picture would be in memory four times over."""
    if image.mode == "I;16":
        return np.atleast_3d(np.asarray(image))
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    mode += "A" if image.has_transparency_data else ""
    width, height = image.size
    pixels = np.empty((height, width, len(mode)), np.uint8)
    for top in range(0, height, _STRIP):
        strip = image.crop((0, top, width, min(top + _STRIP, height))) if height > _STRIP else image
        pixels[top : top + _STRIP] = np.atleast_3d(np.asarray(strip.convert(mode)))
    return pixels
