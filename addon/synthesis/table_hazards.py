"""Settings that resample a material's table image, which scrambles its patches."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.types import Context, Image

from ..data.blender_types import Outcome, present
from ..data.images import mark_as_data
from ..data.texture_cache import endangered


def hazards(context: Context) -> dict[str, Callable[[], object]]:
    """Return a function that mends each setting that would scramble a table, by the setting's name."""
    tables = [i for i in bpy.data.images if i.users and i.get("patchfield") == "table"]
    if not tables:
        return {}
    found: dict[str, Callable[[], object]] = {}
    scene, system = present(context.scene), present(context.preferences).system
    cycles = getattr(scene, "cycles", None) if scene.render.use_simplify else None
    side = partial(_longest_side, tables)  # asking loads the images, so only where there is a limit
    for suffix, use in (("", "viewport"), ("_render", "render")):
        limit = getattr(cycles, f"texture_limit{suffix}", "OFF")
        if limit != "OFF" and int(limit) < side():
            found[f"Simplify's {use} texture limit"] = partial(
                setattr, cycles, f"texture_limit{suffix}", "OFF"
            )
        if getattr(cycles, f"texture_resolution{suffix}", 1) < 1:
            found[f"Simplify's {use} texture resolution"] = partial(
                setattr, cycles, f"texture_resolution{suffix}", 1
            )
    limit = system.gl_texture_limit
    if limit != "CLAMP_OFF" and int(limit.removeprefix("CLAMP_")) < side():
        found["the preferences' Limit Size"] = partial(
            setattr, system, "gl_texture_limit", "CLAMP_OFF"
        )
    # Cycles' texture cache takes only external files.
    loose = [i for i in bpy.data.images if i.get("patchfield") and not (i.packed_file or i.library)]
    if any(image in tables for image in loose):
        found["an unpacked table"] = partial(_each, lambda image: image.pack(), loose)
    if names := ", ".join(material.name for material in endangered(context)):
        found[f"the Texture Cache, which may turn {names} black"] = partial(
            setattr, scene.render, "use_texture_cache", False
        )
    if tinted := [
        i
        for i in tables
        if " table" in i.name and not (present(i.colorspace_settings).is_data or i.library)
    ]:
        found["a table's colour space"] = partial(_each, mark_as_data, tinted)
    return found


def _each(mend: Callable[[Image], None], images: list[Image]) -> None:
    for image in images:
        mend(image)


def _longest_side(images: list[Image]) -> int:
    return max(max(image.size) for image in images)


class PATCHFIELD_OT_fix_settings(bpy.types.Operator):
    """Turn off whatever resizes or recolours a table, the hidden image that lists a material's patches"""

    bl_idname = "patchfield.fix_settings"
    bl_label = "Fix settings"
    bl_options = {"UNDO"}

    def execute(self, context: Context) -> Outcome:
        for name, mend in hazards(context).items():
            try:
                mend()
            except RuntimeError:
                self.report({"ERROR"}, f"Could not mend {name}; is its file missing?")
        return {"FINISHED"}


CLASSES = (PATCHFIELD_OT_fix_settings,)
