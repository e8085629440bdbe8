"""The Paint and Drag tools of the toolbars."""

from contextlib import suppress

import bpy
from bpy.types import Context, UILayout, WorkSpaceTool

from ...core.base.errors import PatchfieldError
from ...core.loading.file_names import without_suffix
from ..data import canvas_image, stored_recipe
from ..data.blender_types import present
from ..data.settings_types import settings_of
from ..ui.tools import PRESS, draw_caption
from .gestures import view_of
from .overlay import draw_ring
from .stitched import canvas_of, stitched_node


def name_of(tool: str) -> str:
    """Return the `bl_idname` of the tool PAINT or DRAG."""
    return f"patchfield.{tool.lower()}_tool"


def _draw_cursor(context: Context, tool: WorkSpaceTool, place: tuple[int, int]) -> None:
    with suppress(PatchfieldError):
        point = place[0] - present(context.region).x, place[1] - present(context.region).y
        if zoom := view_of(context).zoom_at(point):
            draw_ring(place, settings_of(context).brush_radius * zoom)


def _draw_settings(context: Context, layout: UILayout, tool: WorkSpaceTool) -> None:
    layout.prop(settings_of(context), "brush_radius")


def _sample_names(context: Context) -> list[str]:
    samples = stored_recipe.manifest(stitched_node(context).node_tree)["samples"]
    return [without_suffix(str(sample["name"])) for sample in samples]


def _caption_canvas(context: Context) -> None:
    """Draw captions over the canvas's samples and its tile."""
    canvas, region = canvas_of(stitched_node(context).node_tree), present(context.region)
    width, height = present(canvas_image.image()).size
    captions = {"Samples" if len(canvas.samples) > 1 else "Sample": canvas.samples[0]}
    for text, (left, bottom, across, up) in (captions | {"Tile": canvas.tile}).items():
        top = (left + across / 2) / width, (bottom + up) / height
        x, y = present(region.view2d).view_to_region(*top, clip=False)
        draw_caption(context, text, x, y + 2)


def _painting_advice(context: Context, where: str) -> list[str]:
    names, chosen = _sample_names(context), settings_of(context).brush_sample
    if len(names) == 1:
        return ["Click Add sample, in the Patchfield tab, to have something to paint with."]
    if not 0 <= chosen < len(names):
        return ["Choose a sample to paint with, in the Patchfield tab."]
    what = f"paint with {names[chosen]}" if chosen else "rub the other samples out"
    return [f"Drag over the {where} to {what}. The stroke shows in every repeat."]


class _Paint:
    bl_idname = "patchfield.paint_tool"
    bl_label = "Paint Sample"
    bl_description = "Paint a further sample into a stitched Patchfield material"
    bl_icon = "brush.particle.add"
    bl_keymap = (("patchfield.paint", PRESS, None),)
    draw_cursor = staticmethod(_draw_cursor)
    draw_settings = staticmethod(_draw_settings)


class _PaintObject(_Paint, bpy.types.WorkSpaceTool):
    bl_space_type, bl_context_mode = "VIEW_3D", "OBJECT"

    @staticmethod
    def advice(context: Context) -> list[str]:
        view_of(context)
        return _painting_advice(context, "object")


class _PaintCanvas(_Paint, bpy.types.WorkSpaceTool):
    bl_space_type, bl_context_mode = "IMAGE_EDITOR", "VIEW"

    @classmethod
    def advice(cls, context: Context) -> list[str]:
        view_of(context)
        _caption_canvas(context)
        return cls.usage(context)

    @staticmethod
    def usage(context: Context) -> list[str]:
        return _painting_advice(context, "tile")


class _DragCanvas(_PaintCanvas):
    bl_idname = "patchfield.drag_tool"
    bl_label = "Drag Feature"
    bl_description = "Drag a feature from a sample onto a stitched Patchfield tile"
    bl_icon = "ops.transform.translate"
    bl_keymap = (("patchfield.drop", PRESS, None),)

    @staticmethod
    def usage(context: Context) -> list[str]:
        return ["Press on something in a sample, drag it onto the tile, and let go."]


TOOLS = (_PaintObject, _PaintCanvas, _DragCanvas)
