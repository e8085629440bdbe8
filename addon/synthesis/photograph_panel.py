"""The panel that prepares a photograph."""

import bpy
from bpy.types import Context

from ..data.settings_types import settings_of
from ..ui.sidebar import Sidebar


class PATCHFIELD_PT_photograph(Sidebar, bpy.types.Panel):
    bl_label = "Photograph"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context)
        layout.prop(settings, "flatten")
        layout.prop(settings, "use_crop")
        if settings.use_crop:
            column = layout.column(align=True)
            for index, side in enumerate(("Left", "Right", "Bottom", "Top")):
                column.prop(settings, "crop", index=index, text=f"{side} %", slider=True)
        layout.label(text="Exclude (white in a mask):")
        layout.template_ID(settings, "exclude", open="image.open")
        layout.prop(settings, "alpha")
