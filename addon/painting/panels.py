"""The panels for painting on a stitched material."""

import bpy
from bpy.types import Context

from ...core.loading.file_names import without_suffix
from ..data import active, canvas_image, held_tools, stored_recipe
from ..data.blender_types import Icon, present
from ..data.settings_types import settings_of
from ..ui.sidebar import Sidebar, paragraph, set_properties
from ..ui.tools import tool_button
from .tools import name_of

_REPEATS = "This texture is a tile that repeats, so each stroke or drop shows in every repeat."


class _Painting(Sidebar):
    bl_label = "Paint and Drag"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active.kind(context) == "field"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context)
        group = active.node(context).node_tree
        samples = stored_recipe.manifest(group)["samples"]
        column = layout.column(align=True)
        for index, sample in enumerate(samples if len(samples) > 1 else ()):
            text, chosen = without_suffix(str(sample["name"])), index == settings.brush_sample
            set_properties(
                column.operator("patchfield.choose_sample", text=text, depress=chosen), index=index
            )
        column.operator("patchfield.add_sample", icon="ADD")
        layout.prop(settings, "brush_radius")
        column = layout.column(align=True)
        buttons = [("Paint on tile", "PAINT", True), ("Drag and drop", "DRAG", True)]
        if present(context.area).type == "VIEW_3D":
            buttons.insert(0, ("Paint on object", "PAINT", False))
        for text, tool, on_canvas in buttons if len(samples) > 1 else buttons[-1:]:
            icon: Icon = "BRUSH_DATA" if tool == "PAINT" else "VIEW_PAN"
            editor = "IMAGE_EDITOR" if on_canvas else "VIEW_3D"
            held = held_tools.is_held(context, name_of(tool), editor)
            held &= not on_canvas or canvas_image.shows(group)
            if button := tool_button(column, "patchfield.start_tool", held, text=text, icon=icon):
                set_properties(button, tool=tool, on_canvas=on_canvas)
        paragraph(layout, context, _REPEATS, "INFO")
        if len(samples) > 1:
            layout.label(text="Or a guide image:")
            layout.template_ID(settings, "guide", new="image.new", open="image.open")
            if settings.guide:
                layout.operator("patchfield.apply_guide")


class PATCHFIELD_PT_painting(_Painting, bpy.types.Panel):
    pass


class PATCHFIELD_PT_canvas(_Painting, bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"


CLASSES = (PATCHFIELD_PT_painting, PATCHFIELD_PT_canvas)
