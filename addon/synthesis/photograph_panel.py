"""The panel that prepares a photograph."""

import bpy
from bpy.types import Context, UILayout

from ..data.settings_types import settings_of
from ..ui import corner_settings
from ..ui.sidebar import Sidebar, paragraph

_CORNERS = ("Bottom Left", "Bottom Right", "Top Right", "Top Left")


class PATCHFIELD_PT_photograph(Sidebar, bpy.types.Panel):
    bl_label = "Photograph"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context)
        layout.prop(settings, "flatten")
        _draw_straightening(layout, context)
        layout.prop(settings, "use_crop")
        if settings.use_crop:
            column = layout.column(align=True)
            for index, side in enumerate(("Left", "Right", "Bottom", "Top")):
                column.prop(settings, "crop", index=index, text=f"{side} %", slider=True)
        layout.label(text="Exclude (white in a mask):")
        layout.template_ID(settings, "exclude", open="image.open")
        layout.prop(settings, "alpha")


def _draw_straightening(layout: UILayout, context: Context) -> None:
    settings = settings_of(context)
    stale = settings.use_corners and corner_settings.are_for_another(
        settings, corner_settings.chosen_picture(context)
    )
    row = layout.row()
    row.active = stale or not settings.use_corners
    row.prop(settings, "straighten")
    row = layout.row()
    row.prop(settings, "use_corners")
    row.operator("patchfield.place_corners", text="Place")
    if stale:
        paragraph(layout, context, "They were placed on another picture, and are not used", "INFO")
    elif settings.use_corners:
        column = layout.column(align=True)
        for index, name in enumerate(_CORNERS):
            row = column.split(factor=0.4, align=True)
            row.label(text=name)
            row.prop(settings, "corners", index=2 * index, text="")
            row.prop(settings, "corners", index=2 * index + 1, text="")
