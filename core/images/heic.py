"""Reading HEIC, as phones save it. Neither pillow nor Blender has its decoder."""

from pathlib import Path

import numpy as np

from ..base.errors import PatchfieldError, reason
from ..base.libraries import load_failure
from .color_spaces import of_code_points
from .picture import Picture, check_size, damaged, only_one, to_full_range


def read_heic(path: Path) -> Picture:
    """Read a HEIC's main image. The decoder rotates and crops it, so its EXIF orientation is ignored."""
    try:
        import pillow_heif

        pillow_heif.libheif_version()  # it keeps a failure to load until it is used
    except ImportError as error:
        raise PatchfieldError(
            f"{path}: a HEIC image cannot be read without pillow-heif ({load_failure(error)}); "
            "install that, or save the image as JPEG or PNG first"
        ) from error
    try:
        file = pillow_heif.open_heif(path, convert_hdr_to_8bit=False)
        image = file[file.primary_index]
        check_size(path, *image.size)
        pixels = np.atleast_3d(np.array(image))
    except PatchfieldError:
        raise
    except (ValueError, EOFError, SyntaxError, RuntimeError, OSError, IndexError) as error:
        raise damaged(path, " ".join(reason(error).split())) from error
    codes = image.info.get("nclx_profile")
    space = None
    if codes:
        space = of_code_points(codes["color_primaries"], codes["transfer_characteristics"])
    return Picture(
        to_full_range(pixels, image.info["bit_depth"]),
        image.info.get("icc_profile"),
        space,
        "premultiplied" if image.premultiplied_alpha else "straight",
        notes=only_one(len(file), "pictures"),
    )
