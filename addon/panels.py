"""The Patchfield tab of the 3D view's sidebar."""

import textwrap
from typing import Any

import bpy

from ..core.errors import PatchfieldError
from ..core.roles import ROLES
from . import sources, stored
from .client import current_job
from .nodes.maps import output_name
from .operators import PATCHFIELD_OT_synthesize
from .thumbnails import file_icon
from .wiring import material_images


class Sidebar:
    layout: Any
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Patchfield"


class PATCHFIELD_PT_synthesize(Sidebar, bpy.types.Panel):
    bl_label = "Patchfield"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.patchfield
        layout.row().prop(settings, "source", expand=True)
        try:
            _draw_sample(layout, context)
            PATCHFIELD_OT_synthesize.check_context(context)
            problem = sources.missing(settings, context.active_object)
        except PatchfieldError as error:
            problem = str(error)
        layout.prop(settings, "seed")
        if draw_progress(layout):
            return
        row = layout.row()
        row.scale_y = 1.6
        row.enabled = not problem
        row.operator("patchfield.synthesize", icon="TEXTURE")
        if problem:
            _paragraph(layout, context, problem, "INFO")
        for note in settings.notes.splitlines():
            _paragraph(layout, context, note, "INFO")


class PATCHFIELD_PT_maps(Sidebar, bpy.types.Panel):
    bl_label = "Maps"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        settings = context.scene.patchfield
        return settings.source == "FILE" and len(settings.files) > 0

    def draw(self, context: Any) -> None:
        for file in context.scene.patchfield.files:
            column = self.layout.column(align=True)
            # Names differ at their ends.
            room = _line_length(context)
            column.label(text=file.name if len(file.name) <= room else "…" + file.name[2 - room :])
            column.prop(file, "kind", text="")


class PATCHFIELD_PT_photograph(Sidebar, bpy.types.Panel):
    bl_label = "Photograph"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.patchfield
        layout.prop(settings, "flatten")
        layout.prop(settings, "use_crop")
        if settings.use_crop:
            column = layout.column(align=True)
            for index, side in enumerate(("Left", "Right", "Bottom", "Top")):
                column.prop(settings, "crop", index=index, text=f"{side} %", slider=True)
        layout.label(text="Exclude (white in a mask):")
        layout.template_ID(settings, "exclude", open="image.open")
        layout.prop(settings, "alpha")


class PATCHFIELD_PT_settings(Sidebar, bpy.types.Panel):
    bl_label = "Settings"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.patchfield
        layout.prop(settings, "method")
        column = layout.column(align=True)
        for name in ("patch", "overlap"):
            column.prop(
                settings, name, text=name.title() + ("" if getattr(settings, name) else " (auto)")
            )
        layout.prop(settings, "variety")
        if settings.method == "interchange":
            column = layout.column(align=True)
            column.prop(settings, "patches")
            column.prop(settings, "incidence")
            return
        if settings.method == "stitch":
            layout.prop(settings, "radius", text="Radius" + ("" if settings.radius else " (auto)"))
            layout.prop(settings, "auto_bend")
            if not settings.auto_bend:
                layout.prop(settings, "bend")
        layout.prop(
            settings, "use_tile", text="Set Tile Size" if settings.method == "stitch" else None
        )
        column = layout.column(align=True)
        column.active = settings.use_tile
        column.prop(settings, "tile", index=0, text="Width")
        column.prop(settings, "tile", index=1, text="Height")


class PATCHFIELD_PT_repair(Sidebar, bpy.types.Panel):
    bl_label = "Repair"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.patchfield
        layout.label(text="Replace (white in a mask):")
        layout.template_ID(settings, "mask", new="image.new", open="image.open")
        layout.operator("patchfield.fill")
        layout.separator()
        layout.prop(settings, "band", text="Band" + ("" if settings.band else " (auto)"))
        layout.operator("patchfield.make_seamless")


class PATCHFIELD_PT_material(Sidebar, bpy.types.Panel):
    bl_label = "Material"

    def draw(self, context: Any) -> None:
        layout, target = self.layout, context.active_object
        if node := stored.group_node(getattr(target, "active_material", None)):
            layout.template_ID(target, "active_material")
            column = layout.column(align=True)
            for socket in node.inputs:
                if socket.name in ("Scale", "Seed") and not socket.is_linked:
                    column.prop(socket, "default_value", text=socket.name)
            if getattr(getattr(context.space_data, "shading", None), "type", None) == "SOLID":
                _paragraph(
                    layout, context, "Switch to Material Preview to see it", "SHADING_TEXTURE"
                )
        layout.operator("patchfield.bake", icon="RENDER_STILL")
        column = layout.column(align=True)
        column.operator("patchfield.import_recipe", icon="IMPORT")
        column.operator("patchfield.export_recipe", icon="EXPORT")


def draw_progress(layout: Any) -> bool:
    """If there is a job."""
    if job := current_job():
        row = layout.row()
        row.scale_y = 1.6
        row.progress(factor=job.progress[0], text=job.progress[1])
        layout.label(text="Esc cancels")
    return job is not None


def _draw_sample(layout: Any, context: Any) -> None:
    settings = context.scene.patchfield
    icon, roles = 0, []
    if settings.source == "FILE":
        layout.prop(settings, "filepath", text="")
        if settings.problem:
            _paragraph(layout, context, settings.problem, "ERROR")
        files = [file for file in sources.listed_files(settings) if file.parts]
        roles = [part.role for file in files for part in file.parts]
        if files:
            icon = file_icon(min(files, key=lambda file: file.parts[0].role != "color").path)
    elif settings.source == "IMAGE":
        layout.template_ID(settings, "image", open="image.open")
        icon = layout.icon(settings.image) if settings.image else 0
    elif images := material_images(getattr(context.active_object, "active_material", None)):
        roles = [part.role for part in images]
        icon = layout.icon(images[min(images, key=lambda part: part.role != "color")])
    if icon:
        layout.template_icon(icon, scale=6)
    if len(roles) > 1:
        _paragraph(layout, context, ", ".join(output_name(r) for r in ROLES if r in roles), "NONE")


def _line_length(context: Any) -> int:
    return max(12, int(context.region.width / context.preferences.system.ui_scale / 6.3) - 7)


def _paragraph(layout: Any, context: Any, text: str, icon: str) -> None:
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, _line_length(context) - 3 * (icon != "NONE"))):
        column.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)


CLASSES = (
    PATCHFIELD_PT_synthesize,
    PATCHFIELD_PT_maps,
    PATCHFIELD_PT_photograph,
    PATCHFIELD_PT_settings,
    PATCHFIELD_PT_repair,
    PATCHFIELD_PT_material,
)
