"""The toolbar's tool that rejects the patch under a click."""

from collections import deque

import bpy
from bpy.types import Context

from ..ui.tools import PRESS
from .gallery import curated_node

NAME = "patchfield.reject_tool"

answers: deque[str] = deque(maxlen=4)  # the outcomes of the last run of clicks


def answer(context: Context, text: str) -> None:
    """Show a click's outcome in the view, where the artist is looking, as well as in the status bar."""
    answers.append(text)
    if context.area:
        context.area.tag_redraw()


class _Reject(bpy.types.WorkSpaceTool):
    bl_space_type, bl_context_mode = "VIEW_3D", "OBJECT"
    bl_idname = NAME
    bl_label = "Reject Patch"
    bl_description = "Click a patch of a Patchfield Interchange material to keep it out"
    bl_icon = "ops.paint.weight_sample"
    bl_cursor = "EYEDROPPER"
    bl_keymap = (("patchfield.reject_at", PRESS, None),)

    @staticmethod
    def advice(context: Context) -> list[str]:
        curated_node(context)
        return [*(f"{text}." for text in answers), "Click a patch that looks wrong to reject it."]


TOOLS = (_Reject,)
