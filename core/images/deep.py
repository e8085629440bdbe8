"""Decoding with OpenImageIO: files of more than 8 bits, and what else pillow cannot read."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import PatchfieldError
from ..base.files import Scratch
from . import tiff
from .color_spaces import ACES_AP0, NAMED_PRIMARIES, ColorSpace, stated
from .exr_layers import picture_layers
from .library import openimageio
from .picture import Picture, check_size, damaged, with_empty_blue

DEEP = "an image of more than 8 bits"
_DEPTHS = {"double": "float", "uint": "uint32", "int": "int32"}
_NO_DECODER = re.compile(
    r"(\w+) compression support is not configured|(scheme \d+) \w+ decoding is not implemented"
)


def read_deep(path: Path, what: str = DEEP) -> Picture:
    with _opened(path, what) as reader:
        return _picture(reader, _present(path, _plain_pixels(path, reader)))


def read_deep_tiff(path: Path, page: int, tags: tiff.Tags, what: str = DEEP) -> Picture:
    with _opened(path, what) as reader:
        if not reader.seek_subimage(page, 0):
            raise damaged(path, "its header cannot be read")
        pixels = _plain_pixels(path, reader)
        if pixels is None and reader.spec().nchannels > 1:
            pixels = _read_planes(path, tags)
        picture = _picture(reader, _present(path, pixels))
    pixels, extra = picture.pixels, tags.get(tiff.EXTRA)
    # OpenImageIO inverts a TIFF whose zero is white only if it has 8 bits.
    negative = tags.get(tiff.PHOTOMETRIC) == tiff.MIN_IS_WHITE
    picture.zero_is_white = negative and pixels.dtype != np.uint8
    if extra == (tiff.ASSOCIATED,):
        picture.alpha = "premultiplied"
    elif extra == (tiff.UNSPECIFIED,) and not pixels[..., -1].any():
        picture.alpha = "spare"
    return picture


def read_exr(path: Path) -> Picture:
    with _opened(path, DEEP) as reader:
        parts: list[tuple[str, list[str]]] = []
        space = _exr_space(reader.spec())
        while reader.seek_subimage(len(parts), 0):
            spec = reader.spec()
            parts.append(
                (spec.get_string_attribute("name"), [] if spec.deep else spec.channelnames)
            )
        layers = picture_layers(parts)
        if not layers:
            raise PatchfieldError(f"{path}: is a deep EXR, and holds no picture; flatten it first")
        layer = layers[0]
        reader.seek_subimage(layer.part, 0)
        pixels = _present(path, _pixels(path, reader, layer.channels))
        picture = _picture(reader, with_empty_blue(pixels) if layer.letters == "RG" else pixels)
    picture.space, picture.alpha = space, "premultiplied"
    if layer.name and len(layers) > 1:
        picture.notes.append(f"has {len(layers)} layers, of which {layer.name} was read")
    return picture


def _exr_space(spec: Any) -> ColorSpace:
    primaries = spec.getattribute("chromaticities")
    if spec.get_int_attribute("acesImageContainerFlag"):
        primaries = ACES_AP0
    words = spec.get_string_attribute("colorInteropID").split("_")
    named = next((NAMED_PRIMARIES[word] for word in words if word in NAMED_PRIMARIES), None)
    return stated(primaries if isinstance(primaries, tuple) else named)


@contextmanager
def _opened(path: Path, what: str) -> Iterator[Any]:
    oiio = openimageio(f"{path}: {what} cannot be read")
    options = oiio.ImageSpec()
    options.attribute("oiio:UnassociatedAlpha", 1)  # it then leaves the values as they are stored
    reader = oiio.ImageInput.open(str(path), options)
    if reader is None:
        _check_decoder(path, oiio.geterror())
        raise damaged(path, "its header cannot be read")
    try:
        yield reader
    except UnicodeDecodeError as error:  # OpenImageIO passes on names as it finds them
        raise damaged(path, "its header cannot be read") from error
    finally:
        reader.close()


def _check_decoder(path: Path, error: str) -> None:
    """Raise if OpenImageIO's error says that it lacks a TIFF's compression. Each build has other ones."""
    if found := _NO_DECODER.search(error):
        raise PatchfieldError(
            f"{path}: is compressed with {found[1] or found[2]}, which the libraries here cannot "
            "decode; save it with LZW or ZIP compression, or as PNG"
        )


def _plain_pixels(path: Path, reader: Any) -> np.ndarray | None:
    count = reader.spec().nchannels
    if count > 4:
        raise PatchfieldError(f"{path}: has {count} channels, and is not grey or RGB")
    return _pixels(path, reader, list(range(count)))


def _pixels(path: Path, reader: Any, channels: list[int]) -> np.ndarray | None:
    spec, first = reader.spec(), min(channels)
    check_size(path, spec.width, spec.height)
    depths = {str(spec.channelformat(channel)) for channel in channels}
    depth = depths.pop() if len(depths) == 1 else "float"
    pixels: np.ndarray | None = reader.read_image(
        reader.current_subimage(), 0, first, max(channels) + 1, _DEPTHS.get(depth, depth)
    )
    if pixels is None or reader.has_error:
        _check_decoder(path, reader.geterror())
        return None
    if pixels.ndim != 3:
        raise PatchfieldError(f"{path}: holds a volume, not a picture")
    order = [channel - first for channel in channels]
    return pixels if order == list(range(pixels.shape[2])) else pixels[..., order]


def _present(path: Path, pixels: np.ndarray | None) -> np.ndarray:
    if pixels is None:
        raise damaged(path, "its pixels cannot be read")
    return pixels


def _picture(reader: Any, pixels: np.ndarray) -> Picture:
    spec = reader.spec()
    profile = spec.getattribute("ICCProfile")
    upright = _upright(pixels, spec.get_int_attribute("Orientation", 1))
    return Picture(upright, None if profile is None else bytes(profile))


def _read_planes(path: Path, tags: tiff.Tags) -> np.ndarray | None:
    planes = []
    with Scratch() as folder:
        single = folder / "channel.tif"
        try:
            for content in tiff.channel_files(path, tags):
                single.write_bytes(content)
                planes.append(read_deep(single).pixels)
        except (ValueError, KeyError, TypeError, SyntaxError, struct.error):
            return None
    return np.dstack(planes) if planes else None


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Undo an EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels
