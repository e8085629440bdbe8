"""The first panel's Size: the active material's if it has one, and otherwise the next one's."""

from typing import Any

import bpy
from bpy.props import FloatProperty
from bpy.types import Context, Material

from ..data import active
from ..data.lengths import LONGEST, SHORTEST, metre
from ..data.settings_types import Settings
from ..materials.principled import set_size, size_of

DEFAULT_SIZE = 2.0  # metres


def size_property(**more: object) -> object:
    define: Any = FloatProperty
    return define(
        name="Size",
        description="The sample's width on the surface",
        subtype="DISTANCE",
        default=DEFAULT_SIZE,
        min=SHORTEST,
        max=LONGEST,
        **more,
    )


def next_size(settings: Any) -> float:
    """Until the artist sets it, it is the default in real metres, whatever the scene's Unit Scale."""
    return float(settings.get("size", DEFAULT_SIZE * metre(settings.id_data)))


def set_next_size(settings: Any, size: float) -> None:
    settings["size"] = size


def shown_size(settings: Settings) -> float:
    material = _sized_material(bpy.context)
    return (size_of(material) if material else None) or settings.size


def set_shown_size(settings: Settings, size: float) -> None:
    settings.size = size
    if material := _sized_material(bpy.context):
        set_size(material, settings.size)


def _sized_material(context: Context) -> Material | None:
    """In Edit Mode, Size is for the selected faces, and the others must stay as they are."""
    material = active.own_recipe_material(context) if context.mode == "OBJECT" else None
    return material if material and size_of(material) else None
