"""The buttons that paint a terrain's layer, and the one that reconnects its masks."""

from typing import Any

import bpy
from bpy.props import EnumProperty
from bpy.types import Context

from ...core.base.errors import PatchfieldError
from ..data.blender_types import Outcome, present
from ..data.meshes import has_linked_data
from ..data.terrain_types import Layer, chosen_layer, terrain_settings
from ..jobs import viewport
from . import attributes, paint
from .building import changing
from .operators import ChangesTerrain, active_terrain

STROKES = [
    ("ADD", "Add", "Paint the layer on, whatever its rules say. With Ctrl held, erase it"),
    ("ERASE", "Erase", "Take the layer away, whatever its rules say. With Ctrl held, add it"),
    ("RESTORE", "Restore", "Wipe your paint off, so that the rules place the layer again"),
]


def _layer(context: Context) -> Layer:
    return chosen_layer(terrain_settings(active_terrain(context)))


class PATCHFIELD_OT_paint_layer(ChangesTerrain, bpy.types.Operator):
    bl_idname = "patchfield.paint_layer"
    bl_label = "Paint layer"

    stroke: EnumProperty(name="Stroke", items=STROKES, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return next(text for key, _, text in STROKES if key == properties.stroke)

    @classmethod
    def check_context(cls, context: Context) -> None:
        if _layer(context) == terrain_settings(active_terrain(context)).layers[0]:
            raise PatchfieldError("The first layer lies under all others. Erase them to show it")
        target = present(context.active_object)
        if target.type != "MESH":
            raise PatchfieldError("Only a mesh can be painted; convert the object to one")
        if target.library or has_linked_data(target):
            raise PatchfieldError(
                f"The mesh of {target.name} is linked from another file; make it local first"
            )

    def execute(self, context: Context) -> Outcome:
        layer, target, notes = _layer(context), present(context.active_object), []
        if not paint.is_under_brush(context, layer, target):
            mode = target.mode
            bpy.ops.object.mode_set(mode="OBJECT")
            try:
                notes.append(paint.prepare(layer, target))
            except PatchfieldError as error:
                bpy.ops.object.mode_set(mode=mode)
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
            if self.options.is_invoke:
                # A paint mode's own undo steps hold only strokes.
                bpy.ops.ed.undo_push(message="Paint layer")
                notes += viewport.show_materials(context)
            paint.begin(context, layer, target)
        paint.load_brush(context, target, self.stroke)
        if any(notes):
            self.report({"WARNING"}, ". ".join(filter(None, notes)))
        return {"FINISHED"}


class PATCHFIELD_OT_finish_painting(ChangesTerrain, bpy.types.Operator):
    """Go back to Object Mode. Shared patches are then placed anew, by what you painted"""

    bl_idname = "patchfield.finish_painting"
    bl_label = "Done"

    @classmethod
    def check_context(cls, context: Context) -> None:
        active_terrain(context)
        if present(context.active_object).mode not in paint.MODES:
            raise PatchfieldError("Nothing is being painted")

    def execute(self, context: Context) -> Outcome:
        bpy.ops.object.mode_set(mode="OBJECT")
        if terrain_settings(active_terrain(context)).shared:
            operators: Any = bpy.ops
            how = "INVOKE_DEFAULT" if self.options.is_invoke else "EXEC_DEFAULT"
            try:
                operators.patchfield.update_terrain(how)
            except RuntimeError as error:
                self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
        return {"FINISHED"}


class PATCHFIELD_OT_clear_paint(ChangesTerrain, bpy.types.Operator):
    """Remove all that you painted on this layer, and leave it to its rules"""

    bl_idname = "patchfield.clear_paint"
    bl_label = "Clear paint"

    @classmethod
    def check_context(cls, context: Context) -> None:
        if not paint.is_painted(_layer(context)):
            raise PatchfieldError("The layer has no paint")
        if context.mode != "OBJECT":  # in other modes, undo would not bring the paint back
            raise PatchfieldError("Switch to Object Mode")

    def execute(self, context: Context) -> Outcome:
        with changing(active_terrain(context)):
            paint.clear(_layer(context))
        return {"FINISHED"}


class PATCHFIELD_OT_connect_masks(ChangesTerrain, bpy.types.Operator):
    """Look at the masks' attributes again, and add the modifier that a vertex group needs"""

    bl_idname = "patchfield.connect_masks"
    bl_label = "Connect the mask"

    def execute(self, context: Context) -> Outcome:
        with changing(active_terrain(context)) as terrain:
            attributes.connect(terrain.id_data)
        return {"FINISHED"}


CLASSES = (
    PATCHFIELD_OT_paint_layer,
    PATCHFIELD_OT_finish_painting,
    PATCHFIELD_OT_clear_paint,
    PATCHFIELD_OT_connect_masks,
)
