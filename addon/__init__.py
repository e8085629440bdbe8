"""The Blender half: properties, panels, operators, node groups, and the worker's client."""

import atexit

import bpy

from . import (
    bake_operators,
    client,
    curation,
    curation_panels,
    editing_operators,
    editing_panels,
    operators,
    panels,
    properties,
    recipe_operators,
    repair,
    terrain,
    thumbnails,
    tools,
)
from .gallery import gallery

_CLASSES = (
    *properties.CLASSES,
    *operators.CLASSES,
    *bake_operators.CLASSES,
    *curation.CLASSES,
    *editing_operators.CLASSES,
    *recipe_operators.CLASSES,
    *repair.CLASSES,
    *panels.CLASSES,
    *curation_panels.CLASSES,
    *editing_panels.CLASSES,
    *terrain.CLASSES,
)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    properties.attach(terrain.settings.PatchfieldTerrain)
    tools.register()
    atexit.register(unregister)  # the bpy wheel hangs at exit while operators are registered


def unregister() -> None:
    if not hasattr(bpy.types.Scene, "patchfield"):
        return
    atexit.unregister(unregister)
    tools.unregister()
    client.stop_worker()
    thumbnails.clear()
    gallery.clear()
    properties.detach()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
