"""The first panel's Size: that of the material in hand if it has one, and otherwise the next one's."""

from typing import Any

import bpy
from bpy.props import FloatProperty
from bpy.types import Material

from ..data.lengths import LONGEST, SHORTEST, metre
from ..data.settings_types import Settings
from ..data.terrain_types import terrain_settings
from ..materials.principled import set_size, size_of
from .memory import shown_material

DEFAULT_SIZE = 2.0  # metres


def size_property(**more: object) -> object:
    define: Any = FloatProperty
    return define(
        name="Size",
        description="The whole picture's width on the surface. For tile faces, one tile's width",
        subtype="DISTANCE",
        default=DEFAULT_SIZE,
        min=SHORTEST,
        max=LONGEST,
        **more,
    )


def next_size(settings: Any) -> float:
    """Return the next material's Size. Until set, it is the default in real metres, at any Unit Scale."""
    return float(settings.get("size", DEFAULT_SIZE * metre(settings.id_data)))


def set_next_size(settings: Any, size: float) -> None:
    settings["size"] = size


def shown_size(settings: Settings) -> float:
    material = shown_material(bpy.context)
    return (size_in(material) if material else None) or settings.size


def set_shown_size(settings: Settings, size: float) -> None:
    """Resize the shown material, or else set the next one's Size. A terrain's layers all grow alike."""
    material = shown_material(bpy.context)
    if not material or not (old := size_in(material)):
        settings.size = size
    elif material.library or material.override_library:
        return
    elif (terrain := terrain_settings(material)).shared:
        terrain.scale = size
    elif terrain.layers:
        for layer in terrain.layers:
            layer.scale *= size / old
    else:
        set_size(material, min(max(size, SHORTEST), LONGEST))


def size_in(material: Material) -> float | None:
    """The material's Size, if it has one. A terrain's is that of its first layer."""
    terrain = terrain_settings(material)
    if terrain.layers:
        return terrain.scale if terrain.shared else terrain.layers[0].scale
    return size_of(material)
