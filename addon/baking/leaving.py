"""Going back from a baked material to the one that it was baked from."""

import bpy
from bpy.types import Context, Object

from ...core.base.errors import PatchfieldError
from ..data import active
from ..data.blender_types import Outcome, present
from ..data.settings_types import memory_of
from ..jobs.job_operator import polled
from ..materials import old_tries

BAKED_FROM = "patchfield_baked_from"  # on a baked copy: the name of the object that it replaced


class PATCHFIELD_OT_leave_bake(bpy.types.Operator):
    """Bring back the materials that were baked, to go on working on them. The bake is kept"""

    bl_idname = "patchfield.leave_bake"
    bl_label = "Back from bake"
    bl_options = {"INTERNAL", "UNDO"}

    @classmethod
    def check_context(cls, context: Context) -> None:
        material = active.in_hand(context)
        if not (material and memory_of(material).baked_from):
            raise PatchfieldError("The active material was not baked by Patchfield")
        if context.mode != "OBJECT":
            raise PatchfieldError("Switch to Object Mode")

    @classmethod
    def poll(cls, context: Context) -> bool:
        return polled(cls, context)

    def execute(self, context: Context) -> Outcome:
        for target in {context.active_object, *context.selected_objects}:
            if target and not target.library:
                leave_bake(context, target)
        return {"FINISHED"}


def leave_bake(context: Context, target: Object) -> None:
    """Give an object back the materials that it was baked from.

    A baked copy gives way to its original instead, which has the modifiers and the UVs.
    """
    objects = present(context.view_layer).objects
    original = objects.get(str(target.get(BAKED_FROM, "")))
    if original and original.hide_render:
        was_active = objects.active == target
        for one, shown in ((target, False), (original, True)):
            one.hide_render = not shown
            one.hide_set(not shown)
            one.select_set(shown)
        objects.active = original if was_active else objects.active
        return
    for slot in target.material_slots:
        if (baked := slot.material) and (source := memory_of(baked).baked_from):
            old_tries.shield(baked)
            slot.material = source
