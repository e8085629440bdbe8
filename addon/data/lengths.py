"""Lengths in a scene whose unit is not the metre."""

import bpy
from bpy.types import Scene

# The limits of any length that the artist sets. They leave room for kilometres and for millimetres.
SHORTEST, LONGEST = 1e-7, 1e9


def metre(scene: Scene | None = None) -> float:
    """One real metre, in the units of this scene or the current one."""
    units = getattr(scene or bpy.context.scene, "unit_settings", None)
    if units is None or units.system == "NONE":
        return 1.0
    return float(f"{1 / units.scale_length:.6g}")  # without float32's tail
