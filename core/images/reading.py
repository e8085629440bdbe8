"""Reading an image file at its own depth."""

import struct
import tempfile
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin, UnidentifiedImageError

from ..base.errors import PatchfieldError, reason
from ..model.sample import MAX_SIDE
from .library import has_openimageio, openimageio
from .planar_tiff import channel_files
from .profiles import cmyk_to_srgb, to_srgb
from .quiet import quiet_codecs

_PILLOW_FORMATS = ("PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "TGA")
_DEEP_MAGIC = {
    b"\x89PNG": "png",
    b"II": "tiff",
    b"MM": "tiff",
    b"v/1\x01": "openexr",
    b"#?": "hdr",
}
_TIFF_BITS, _TIFF_SAMPLES, _TIFF_EXTRA = 258, 277, 338
_JPEG_MAGIC = b"\xff\xd8\xff"
_DEEP = "an image of more than 8 bits"
_UNUSUAL = "a damaged or unusual image"


def read_image(
    path: Path, *, color: bool, notes: list[str] | None = None, alpha_is_data: bool = False
) -> np.ndarray:
    """The upright picture as (height, width, channels), with row 0 at the bottom.

    The channels are grey or RGB, then straight alpha if there is one. An embedded profile is
    applied only if `color` is set. Floats come back finite.
    """
    try:
        with path.open("rb") as stream:
            header = stream.read(32)
    except OSError as error:
        raise PatchfieldError(f"{path}: cannot be read ({reason(error)})") from error
    if not header:
        raise PatchfieldError(f"{path}: the file is empty, not an image")
    with quiet_codecs():
        found = _read_shallow(path, header, color)
        try:
            pixels = _read_deep(path, header, color, found) if isinstance(found, str) else found
        except UnicodeDecodeError as error:  # OpenImageIO passes on names as it finds them
            raise _damaged(path, "its header cannot be read") from error
    return np.ascontiguousarray(pixels[::-1])


def _damaged(path: Path, why: str) -> PatchfieldError:
    return PatchfieldError(f"{path}: the image is truncated or damaged ({why})")


def _check_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE:
        raise PatchfieldError(
            f"{path}: the image is too large at {width} x {height}; the limit is {MAX_SIDE} a side"
        )


def _open(stream: IO[bytes], header: bytes) -> Image.Image:
    """pillow's limit on size is below ours, and is the whole process's. OpenImageIO needs less memory."""
    try:
        return Image.open(stream, formats=_PILLOW_FORMATS)
    except Image.DecompressionBombError:
        if has_openimageio() or not header.startswith((b"\x89PNG", _JPEG_MAGIC)):
            raise
    stream.seek(0)
    if header.startswith(_JPEG_MAGIC):
        return JpegImagePlugin.JpegImageFile(stream)
    return PngImagePlugin.PngImageFile(stream)


def _read_shallow(path: Path, header: bytes, color: bool) -> np.ndarray | str:
    """The pixels; or what the file is, if pillow cannot read it or would drop bits."""
    png_depth = header[24] if header.startswith(b"\x89PNG") and len(header) > 24 else None
    if png_depth == 16 or header.startswith((b"v/1\x01", b"#?")):
        return _DEEP
    try:
        # Given a name, pillow maps a raw file into memory, and scrambles a TIFF that must be turned.
        with path.open("rb") as stream, _open(stream, header) as opened:
            _check_size(path, *opened.size)
            tags = getattr(opened, "tag_v2", {})
            if np.max(tags.get(_TIFF_BITS, 8)) > 8:
                return _DEEP
            if tags.get(_TIFF_SAMPLES, 1) > len(opened.getbands()) and _TIFF_EXTRA in tags:
                return "a TIFF with a channel that is not marked as alpha"  # pillow hides it
            if png_depth in (2, 4) and opened.mode == "L" and opened.has_transparency_data:
                top = 2**png_depth - 1  # pillow does not scale the transparent grey with the others
                if opened.info["transparency"] <= top:
                    opened.info["transparency"] *= 255 // top
            opened.load()
            profile = opened.info.get("icc_profile") if color else None
            image = ImageOps.exif_transpose(opened)
            if image.mode == "CMYK":
                return cmyk_to_srgb(image, profile)
            mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
            image = image.convert(mode + "A" if image.has_transparency_data else mode)
    except UnidentifiedImageError:
        return f"{_DEEP}, or {_UNUSUAL}," if header[:2] in (b"II", b"MM") else _UNUSUAL
    except Image.DecompressionBombError:
        return "an image of this size"
    except PatchfieldError:
        raise
    except Exception as error:  # each of pillow's decoders has errors of its own
        if header[:2] in (b"II", b"MM"):
            return _UNUSUAL
        raise _damaged(path, reason(error)) from error
    return to_srgb(np.atleast_3d(np.asarray(image)), profile)


def _read_deep(path: Path, header: bytes, color: bool, what: str = _DEEP) -> np.ndarray:
    kind = next((name for magic, name in _DEEP_MAGIC.items() if header.startswith(magic)), None)
    if kind is None and header.startswith(_JPEG_MAGIC):
        kind = "jpeg"
    if kind is None:
        raise PatchfieldError(f"{path}: not an image, or not in a format that Patchfield reads")
    oiio = openimageio(f"{path}: {what} cannot be read")
    options = oiio.ImageSpec()
    options.attribute("oiio:UnassociatedAlpha", 1)
    reader = oiio.ImageInput.open(str(path), options)
    if reader is None:
        oiio.geterror()
        raise _damaged(path, "its header cannot be read")
    try:
        spec = reader.spec()
        _check_size(path, spec.width, spec.height)
        channels = _picture_channels(path, list(spec.channelnames), layered=kind == "openexr")
        depths = {"uint8": "uint8", "uint16": "uint16", "half": "half"}
        depth = depths.get(str(spec.format), "float" if str(spec.format)[0] in "fd" else "uint16")
        pixels = reader.read_image(0, 0, 0, max(channels) + 1, depth)
        if pixels is None or reader.has_error:
            reader.geterror()
            pixels = _read_planes(path) if kind == "tiff" and spec.nchannels > 1 else None
        if pixels is None:
            raise _damaged(path, "its pixels cannot be read")
        orientation = spec.get_int_attribute("Orientation", 1)
        profile = spec.getattribute("ICCProfile") if color else None
    finally:
        reader.close()
    if pixels.ndim != 3:
        raise PatchfieldError(f"{path}: holds a volume, not a picture")
    if channels != list(range(pixels.shape[2])):
        pixels = pixels[..., channels]
    if pixels.dtype.kind == "f":
        _make_finite(pixels)
    return to_srgb(_upright(pixels, orientation), None if profile is None else bytes(profile))


def _read_planes(path: Path) -> np.ndarray | None:
    planes = []
    with tempfile.TemporaryDirectory() as folder:
        single = Path(folder, "channel.tif")
        try:
            for content in channel_files(path):
                single.write_bytes(content)
                planes.append(_read_deep(single, content[:32], color=False))
        except (ValueError, KeyError, TypeError, SyntaxError, struct.error):
            return None
    return np.dstack(planes) if planes else None


def _picture_channels(path: Path, names: list[str], *, layered: bool) -> list[int]:
    """Which channels are the picture. An EXR may carry depth or render passes beside it."""
    if layered:
        endings = [name.rsplit(".", 1)[-1].upper() for name in names]
        for wanted in ("RGBA", "RGB", "YA", "XYZ", "Y"):
            if all(letter in endings for letter in wanted):
                return [endings.index(letter) for letter in wanted]
    if len(names) > 4:
        raise PatchfieldError(f"{path}: has {len(names)} channels, and is not grey or RGB")
    return list(range(len(names)))


def _make_finite(pixels: np.ndarray) -> None:
    """Infinities become a channel's extremes, and NaN its median."""
    for channel in np.moveaxis(pixels, 2, 0):
        finite = np.isfinite(channel)
        if not finite.all():
            values = np.sort(channel[finite]) if finite.any() else np.zeros(1)
            low, middle, high = (float(values[i]) for i in (0, len(values) // 2, -1))
            np.nan_to_num(channel, copy=False, nan=middle, posinf=high, neginf=low)


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Undo an EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels
