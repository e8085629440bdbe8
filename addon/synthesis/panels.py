"""The panels that choose a sample and synthesize it."""

from functools import cache

import bpy
from bpy.types import Context, UILayout

from ...core.base.errors import PatchfieldError
from ...core.base.roles import ROLES, output_name
from ..data import active, stored_recipe
from ..data.settings_types import settings_of
from ..jobs import inputs
from ..jobs.client import warm_up
from ..materials.linked_images import material_images
from ..ui import unit_settings
from ..ui.report import draw_failure
from ..ui.seeds import draw_material_seed
from ..ui.sidebar import (
    Sidebar,
    draw_or_auto,
    draw_progress,
    draw_progress_in_header,
    line_length,
    paragraph,
    set_properties,
)
from .operators import PATCHFIELD_OT_synthesize, click_arguments
from .photograph_panel import PATCHFIELD_PT_photograph
from .sample_icon import file_icon
from .table_hazards import hazards


class PATCHFIELD_PT_synthesize(Sidebar, bpy.types.Panel):
    bl_label = "Patchfield"

    def draw_header_preset(self, context: Context) -> None:
        draw_progress_in_header(self.layout)

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context)
        _warm_up_once()
        draw_failure(layout, context)
        if found := hazards(context):
            box = layout.box()
            paragraph(box, context, f"Patches will be scrambled by {' and '.join(found)}", "ERROR")
            box.operator("patchfield.fix_settings")
        layout.row().prop(settings, "source", expand=True)
        try:
            _draw_sample(layout, context)
            PATCHFIELD_OT_synthesize.check_context(context)
            problem = inputs.missing(settings, context.active_object)
        except PatchfieldError as error:
            problem = str(error)
        row = layout.row(align=True)
        row.prop(settings, "shown_size")
        draw_material_seed(row, layout, context)
        if draw_progress(layout):
            return
        row = layout.row(align=True)
        row.scale_y = 1.6
        row.enabled = not problem
        _draw_buttons(row, context)
        if problem:
            paragraph(layout, context, problem, "INFO")
        below = stored_recipe.notes(active.material(context))  # the Material panel has these
        for note in settings.notes.splitlines():
            if note not in below:
                paragraph(layout, context, note, "INFO")


class PATCHFIELD_PT_maps(Sidebar, bpy.types.Panel):
    bl_label = "Maps"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        settings = settings_of(context)
        return settings.source == "FILE" and len(settings.files) > 0

    def draw(self, context: Context) -> None:
        for file in settings_of(context).files:
            column = self.layout.column(align=True)
            # Names differ at their ends.
            room = line_length(context)
            column.label(text=file.name if len(file.name) <= room else "…" + file.name[2 - room :])
            column.prop(file, "kind", text="")


class PATCHFIELD_PT_settings(Sidebar, bpy.types.Panel):
    bl_label = "Settings"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context)
        layout.prop(settings, "method")
        if not stored_recipe.group_node(active.material(context)):  # or it is beside Size
            layout.prop(settings, "seed")
        if settings.method in unit_settings.UNIT_METHODS:
            unit_settings.draw(layout, settings)
        if settings.method != "units":
            draw_or_auto(layout.column(align=True), settings, "patch", "overlap")
            layout.prop(settings, "variety")
        if settings.method in ("auto", "quilt", "feather"):
            layout.prop(settings, "along")
            layout.prop(settings, "search")
        if settings.method == "compat":
            layout.prop(settings, "blocks")
        if settings.method == "interchange":
            column = layout.column(align=True)
            column.prop(settings, "patches")
            column.prop(settings, "incidence")
            return
        if settings.method == "stitch":
            draw_or_auto(layout, settings, "radius")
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
        if (
            settings.use_tile
            and settings.tile_sizes
            and settings.method in unit_settings.UNIT_METHODS
        ):
            paragraph(layout, context, settings.tile_sizes, "INFO")


class PATCHFIELD_PT_repair(Sidebar, bpy.types.Panel):
    bl_label = "Repair"
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context)
        layout.label(text="Replace (white in a mask):")
        layout.template_ID(settings, "mask", new="image.new", open="image.open")
        layout.operator("patchfield.fill")
        layout.separator()
        draw_or_auto(layout, settings, "band")
        layout.operator("patchfield.make_seamless")


@cache
def _warm_up_once() -> None:
    warm_up()


def _draw_buttons(row: UILayout, context: Context) -> None:
    again = active.own_recipe_material(context) is not None
    text = "Synthesize again" if again else "Synthesize texture"
    if context.mode == "EDIT_MESH":
        text = "Synthesize on faces"
    button = row.operator("patchfield.synthesize", text=text, icon="TEXTURE")
    set_properties(button, **click_arguments(context))
    if again:
        button = row.operator("patchfield.synthesize", text="", icon="DUPLICATE")
        set_properties(button, **click_arguments(context, in_place=False))


def _draw_sample(layout: UILayout, context: Context) -> None:
    settings = settings_of(context)
    icon, roles, undecided = 0, [], False
    if settings.source == "FILE":
        row = layout.row(align=True)
        row.prop(settings, "typed_path", text="")
        row.operator("patchfield.browse_sample", text="", icon="FILEBROWSER")
        if settings.problem:
            paragraph(layout, context, settings.problem, "ERROR")
        listed = inputs.listed_files(settings)
        files = [file for file in listed if file.parts]
        undecided = any(file.kind == "auto" for file in listed)
        roles = [part.role for file in files for part in file.parts]
        if files:
            icon = file_icon(min(files, key=lambda file: file.parts[0].role != "color").path)
    elif settings.source == "IMAGE":
        layout.template_ID(settings, "image", open="image.open")
        icon = layout.icon(settings.image) if settings.image else 0
    elif images := material_images(active.material(context)):
        roles = [part.role for part in images]
        icon = layout.icon(images[min(images, key=lambda part: part.role != "color")])
    if icon:
        layout.template_icon(icon, scale=6)
    if len(roles) > 1:
        paragraph(layout, context, ", ".join(output_name(r) for r in ROLES if r in roles), "NONE")
    if undecided:
        paragraph(
            layout,
            context,
            "Some files' names do not say what they hold. Synthesizing will guess",
            "INFO",
        )
    elif roles and "color" not in roles and settings.source == "FILE":
        paragraph(layout, context, "No colour map. Give a file that role under Maps", "ERROR")


CLASSES = (
    PATCHFIELD_PT_synthesize,
    PATCHFIELD_PT_maps,
    PATCHFIELD_PT_photograph,
    PATCHFIELD_PT_settings,
    PATCHFIELD_PT_repair,
)
