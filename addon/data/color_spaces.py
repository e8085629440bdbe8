"""Converting between Patchfield's colours and Blender's.

Patchfield's files are sRGB in integers and linear Rec.709 in floats. Blender may work in another
space, such as ACEScg, which the `OCIO` variable or the .blend file chooses.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import Image
from mathutils import Color

from .blender_types import present

# As Blender's own configuration and the editions of ACES name them.
_SRGB = ("sRGB", "sRGB Encoded Rec.709 (sRGB)", "sRGB - Texture", "Utility - sRGB - Texture")
_LINEAR = ("Linear Rec.709", "Linear Rec.709 (sRGB)", "Utility - Linear - sRGB")


def mark_as_color(image: Image) -> None:
    """Set the colour space of an image that Patchfield wrote.

    Blender's guess depends on the configuration.
    """
    space: Any = image.colorspace_settings  # the stubs know no colour space
    for name in _LINEAR if image.filepath_raw.endswith(".exr") else _SRGB:
        with suppress(TypeError):
            space.name = name
            return


def is_foreign(image: Image) -> bool:
    """Whether Blender reads its floats in a colour space that is not one of Patchfield's."""
    space = present(image.colorspace_settings)
    return not space.is_data and space.name not in (*_SRGB, *_LINEAR) and image.is_float


def to_rec709(pixels: np.ndarray) -> None:
    """Convert RGB from Blender's working space, in place."""
    primaries = [Color(row).from_scene_linear_to_rec709_linear()[:] for row in np.eye(3).tolist()]
    if not np.allclose(primaries, np.eye(3), atol=1e-4):
        for row in pixels:
            row[:] = row @ primaries


def from_rec709(color: Sequence[float]) -> Sequence[float]:
    return Color(color).from_rec709_linear_to_scene_linear()[:]


def working_space() -> str:
    """Return the .blend file's working colour space, or "" before Blender 5.0."""
    return getattr(getattr(bpy.data, "colorspace", None), "working_space", "")
