"""The Patchfield tab of the 3D view's sidebar."""

import textwrap
from contextlib import suppress
from functools import cache
from typing import Any

import bpy

from ..core.errors import PatchfieldError
from ..core.facts import compression, period_of
from ..core.roles import ROLES, output_name
from . import osl, sources, stored
from .client import current_job, warm_up
from .hazards import hazards
from .operators import PATCHFIELD_OT_synthesize
from .properties import SHADER_ITEMS
from .thumbnails import file_icon
from .wiring import material_images


class Sidebar:
    layout: Any
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Patchfield"


def in_shader_editor(panel: Any) -> Any:
    """A copy of the panel. Blender does not let one registered class derive from another."""
    members = {key: value for key, value in vars(panel).items() if not key.startswith("__")}

    def poll(cls: Any, context: Any) -> bool:
        return context.space_data.tree_type == "ShaderNodeTree" and getattr(panel, "poll", bool)(
            context
        )

    members |= {"bl_space_type": "NODE_EDITOR", "poll": classmethod(poll)}
    if parent := getattr(panel, "bl_parent_id", None):
        members["bl_parent_id"] = f"{parent}_in_nodes"
    return type(f"{panel.__name__}_in_nodes", panel.__bases__, members)


class PATCHFIELD_PT_synthesize(Sidebar, bpy.types.Panel):
    bl_label = "Patchfield"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.patchfield
        _warm_up_once()
        if found := hazards(context):
            box = layout.box()
            paragraph(box, context, f"Patches will be scrambled by {' and '.join(found)}", "ERROR")
            box.operator("patchfield.fix_settings")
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
            paragraph(layout, context, problem, "INFO")
        for note in settings.notes.splitlines():
            paragraph(layout, context, note, "INFO")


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
        if settings.method in ("auto", "quilt", "feather"):
            layout.prop(settings, "search")
        if settings.method == "compat":
            layout.prop(settings, "blocks")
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
            with suppress(PatchfieldError):  # the buttons report a damaged recipe
                _draw_recipe(layout, context, node.node_tree)
            if getattr(getattr(context.space_data, "shading", None), "type", None) == "SOLID":
                button = layout.operator(
                    "wm.context_set_enum", text="Show in Material Preview", icon="SHADING_TEXTURE"
                )
                button.data_path, button.value = "space_data.shading.type", "MATERIAL"
        column = layout.column(align=True)
        column.operator("patchfield.bake", icon="RENDER_STILL")
        column.operator("patchfield.bake_object", icon="UV")
        column = layout.column(align=True)
        column.operator("patchfield.import_recipe", icon="IMPORT")
        column.operator("patchfield.export_recipe", icon="EXPORT")
        column.operator("patchfield.export_shader", icon="SCRIPT")


def _draw_recipe(layout: Any, context: Any, group: Any) -> None:
    manifest, shader = stored.manifest(group), stored.shader(group)
    period, facts = period_of(manifest), compression(manifest)
    extent = "{} x {}".format(*period) if period else "Endless"
    if manifest["method"] == "compat":
        row = layout.row(align=True)
        row.operator("patchfield.reshuffle", icon="FILE_REFRESH")
        row.operator("patchfield.resize", text=extent)
    row = layout.row(align=True)
    for name, label, _ in SHADER_ITEMS:
        row.operator("patchfield.set_shader", text=label, depress=name == shader).shader = name
    if shader == "OSL" and (obstacle := osl.obstacle(context)):
        paragraph(layout, context, f"{obstacle}. Click OSL to set the scene up", "ERROR")
    elif shader == "OSL":
        paragraph(layout, context, "OSL does not run in EEVEE or Material Preview", "INFO")
    text = "Recipe: {:,} bytes, or {:.3g} bits a pixel of a {} x {} bake, which has {}".format(
        facts["recipe_bytes"],
        facts["bits_per_pixel"],
        *facts["bake_size"],
        facts["bake_bits_per_pixel"],
    )
    paragraph(layout, context, text, "NONE")


@cache
def _warm_up_once() -> None:
    warm_up()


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
            paragraph(layout, context, settings.problem, "ERROR")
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
        paragraph(layout, context, ", ".join(output_name(r) for r in ROLES if r in roles), "NONE")


def _line_length(context: Any) -> int:
    return max(12, int(context.region.width / context.preferences.system.ui_scale / 6.3) - 7)


def paragraph(layout: Any, context: Any, text: str, icon: str) -> None:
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
