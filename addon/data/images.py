"""Moving pictures between Blender's images and files."""

import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Image

from ...core.base.depth import from_float
from ...core.base.errors import PatchfieldError
from . import color_spaces
from .blender_types import Handlers, has_key, present

PAINT = "patchfield_paint"  # on the image that holds a terrain layer's paint
# Files that the worker decodes as Blender does. Of any other, Blender's own pixels are handed over.
_READ_ALIKE = (".exr", ".tif", ".tiff", ".png", ".tga", ".bmp", ".hdr", ".webp", ".jpg", ".jpeg")


def packed_image(path: Path, name: str, *, data: bool) -> Image:
    """The file as a packed image. Materials made from one sample share its images."""
    content = path.read_bytes()
    for image in bpy.data.images:
        packed = image.packed_file
        ours = image.name.startswith(name) and not image.library and not image.is_dirty
        alike = ours and packed and packed.size == len(content) and _is_data(image) == data
        if alike and packed and packed.data == content:
            return image
    image = bpy.data.images.load(str(path))
    image.name = name
    # Patchfield removes only its own images, and watches over its tables.
    image["patchfield"] = "table" if name.endswith((" table", " plan")) else "map"
    if data:
        mark_as_data(image)
        image.use_half_precision = False
    else:
        color_spaces.mark_as_color(image)
    image.alpha_mode = "CHANNEL_PACKED"
    image.pack()
    _name_file(image)
    return image


def _name_file(image: Image) -> None:
    """Say where Unpack is to put a packed image.

    Unpack takes any file of that name that is there already, so the name has the content's checksum.
    """
    stem, suffix = bpy.path.clean_name(image.name.lstrip(".")), Path(image.filepath_raw).suffix
    home = f"//textures/{stem}_{zlib.crc32(present(image.packed_file).data):08x}{suffix or '.png'}"
    image.filepath_raw = image.packed_files[0].filepath = home


@persistent
def _name_files(*_: object) -> None:
    """Renew the file names of Patchfield's packed images.

    An image may have been painted on, or be of a release that put no checksum in the name.
    """
    for image in bpy.data.images:
        ours = has_key(image, "patchfield") or has_key(image, PAINT)
        if ours and image.packed_file and not image.library:
            _name_file(image)


HANDLERS: Handlers = [
    (getattr(bpy.app.handlers, event), _name_files)
    for event in ("load_post", "save_pre", "blend_import_post")  # Blender 4.2 lacks the last
    if hasattr(bpy.app.handlers, event)
]


def stored_size(image: Image) -> int | None:
    """Return the size of an image's file, packed or not, or None if it is missing."""
    if image.packed_file:
        return image.packed_file.size
    with suppress(OSError):
        return file_of(image).stat().st_size
    return None


def stored_checksum(image: Image) -> int | None:
    """Return the checksum of an image's file, packed or not, or None if it is missing."""
    with suppress(OSError):
        packed = image.packed_file
        return zlib.crc32(packed.data if packed else file_of(image).read_bytes())
    return None


def file_of(image: Image) -> Path:
    return Path(bpy.path.abspath(image.filepath, library=image.library))


def mark_as_data(image: Image) -> None:
    space: Any = image.colorspace_settings  # the stubs know no colour space
    space.is_data = True  # its name differs between colour configurations
    with suppress(TypeError):
        space.name = "Non-Color"


def image_file(image: Image, folder: Path, *, color: bool = False) -> Path:
    """A file that holds the image as it is now: its own if it has one, or a new one in `folder`.

    With `color`, floats are in linear Rec.709, whatever the image's Color Space is.
    """
    own, foreign = file_of(image), color and color_spaces.is_foreign(image)
    # Where Blender has no decoder, as for HEIC, the worker has one or says what to do.
    readable = not own.suffix or own.suffix.lower() in _READ_ALIKE or not image.size[0]
    path = folder / f"{image.session_uid}" / bpy.path.clean_name(image.name)
    path.parent.mkdir(exist_ok=True)
    if image.source == "FILE" and not image.is_dirty and readable and not foreign:
        if image.packed_file:
            path.write_bytes(image.packed_file.data)
            return path
        if own.is_file():
            return own
    path = path.with_name(f"{path.name} {'color' if color else 'data'}.npy")
    pixels = image_pixels(image)
    if color and image.is_float and image.channels > 2 and not _is_data(image):
        color_spaces.to_rec709(pixels[..., :3])
    np.save(path, pixels if image.is_float else from_float(pixels, np.uint8))
    return path


def image_pixels(image: Image) -> np.ndarray:
    width, height = image.size
    stored: Any = image.pixels  # the stubs take it for one float
    if not width or len(stored) != width * height * image.channels:
        raise PatchfieldError(f"{image.name}: the image has no pixels; its file may be missing")
    pixels = np.empty((height, width, image.channels), np.float32)
    stored.foreach_get(pixels.ravel())
    return pixels


def fill_preview(preview: Any, pixels: np.ndarray) -> None:
    """Fill a preview with 8-bit RGB. It is `Any` because the stubs take its pixels for one integer."""
    preview.image_size = pixels.shape[1::-1]
    preview.image_pixels.foreach_set(np.insert(pixels, 3, 255, axis=2).view(np.int32).ravel())


def _is_data(image: Image) -> bool:
    return bool(present(image.colorspace_settings).is_data)
