"""The first panel. It shows the material in hand, or offers a new one."""

from contextlib import suppress
from functools import cache
from typing import Any

import bpy
from bpy.types import Context, Image, Material, UILayout

from ...core.base.errors import PatchfieldError
from ...core.base.roles import ROLES, output_name
from ..data import active, stored_recipe
from ..data.blender_types import present
from ..data.endless_nodes import endless_nodes, originals
from ..data.settings_types import Settings, memory_of, settings_of
from ..data.terrain_types import terrain_settings
from ..jobs import inputs
from ..jobs.client import warm_up
from ..materials.linked_images import material_images
from ..ui import stored_icons
from ..ui.memory import kind_of, shown_material
from ..ui.report import draw_failure
from ..ui.seeds import draw_material_seed
from ..ui.sidebar import Sidebar, draw_progress, paragraph, set_properties
from ..ui.sizes import size_in
from .notes import shown_notes
from .operators import PATCHFIELD_OT_synthesize, click_arguments
from .sample_icon import file_icon
from .table_hazards import hazards

_THUMBNAIL = 4  # rows
_BUTTON = 1.6  # rows


class PATCHFIELD_PT_synthesize(Sidebar, bpy.types.Panel):
    bl_label = "Patchfield"

    def draw(self, context: Context) -> None:
        layout = self.layout
        _warm_up_once()
        draw_failure(layout, context)
        if found := hazards(context):
            box = layout.box()
            paragraph(box, context, f"Patches will be scrambled by {' and '.join(found)}", "ERROR")
            box.operator("patchfield.fix_settings")
        if material := shown_material(context):
            _draw_material(layout, context, material)
        else:
            _draw_new(layout, context)
        for note in shown_notes(context)[0]:
            paragraph(layout, context, note, "INFO")


@cache
def _warm_up_once() -> None:
    warm_up()


def _draw_material(layout: UILayout, context: Context, material: Material) -> None:
    kind, memory, row = kind_of(material), memory_of(material), layout.row()
    if icon := _material_icon(layout, material):
        row = row.split(factor=0.36)
        row.template_icon(icon, scale=_THUMBNAIL)
    column = row.column(align=True)
    top = column.row(align=True)
    top.label(text=_title(material), translate=False)
    top.operator("patchfield.browse_sample", text="", icon="FILEBROWSER")
    top.operator("patchfield.offer_new", text="", icon="ADD")
    column.separator()
    if size_in(material):
        column.prop(settings_of(context), "shown_size")
    draw_material_seed(column, layout, context)
    if kind == "endless":
        endless: Any = material
        column.prop(endless.patchfield_endless, "copies_differ")
    if kind == "recipe" and memory.use_faces:
        layout.prop(memory, "bond", text="")
    if draw_progress(layout) or kind == "terrain":
        return
    row = layout.row()
    row.scale_y = _BUTTON
    if kind == "baked":
        text = f"Back to {present(memory.baked_from).name}"
        row.operator("patchfield.leave_bake", text=text, icon="LOOP_BACK", translate=False)
    else:
        row.operator("patchfield.synthesize_again", icon="FILE_REFRESH")


def _title(material: Material) -> str:
    """The name of a material's sample, or else what kind of material it is."""
    if node := stored_recipe.group_node(material):
        with suppress(PatchfieldError):  # the buttons report a damaged recipe
            return str(stored_recipe.manifest(node.node_tree)["samples"][0]["name"])
    return str(kind_of(material)).title()


def _material_icon(layout: UILayout, material: Material) -> int:
    material = memory_of(material).baked_from or material
    for layer in terrain_settings(material).layers[:1]:
        material = layer.material or material
    if icon := stored_icons.icon(memory_of(material).thumbnail):
        return icon
    images: list[Image | None] = [originals(n.node_tree)[0].image for n in endless_nodes(material)]
    if node := stored_recipe.group_node(material):
        with suppress(PatchfieldError):
            images = list(stored_recipe.map_images(node).values())
    return layout.icon(images[0]) if images and images[0] else 0


def _draw_new(layout: UILayout, context: Context) -> None:
    settings, row = settings_of(context), layout.row()
    row.prop(settings, "source", expand=True)
    if kind_of(active.in_hand(context)) and context.mode != "EDIT_MESH":
        set_properties(row.operator("patchfield.offer_new", text="", icon="X"), offer=False)
    try:
        _draw_sample(layout, context)
        PATCHFIELD_OT_synthesize.check_context(context)
        problem = inputs.missing(settings, active.material(context))
    except PatchfieldError as error:
        problem = str(error)
    layout.prop(settings, "shown_size")
    if draw_progress(layout):
        return
    row = layout.row(align=True)
    row.scale_y, row.enabled = _BUTTON, not problem
    text = "Synthesize on faces" if context.mode == "EDIT_MESH" else "Synthesize texture"
    button = row.operator("patchfield.synthesize", text=text, icon="TEXTURE")
    set_properties(button, **click_arguments(context))
    if active.own_recipe_material(context) and context.mode == "OBJECT":
        button = row.operator("patchfield.synthesize", text="", icon="PASTEDOWN")
        set_properties(button, selected=True, in_place=True, relief=settings.relief)
    if problem:
        paragraph(layout, context, problem, "INFO")


def _draw_sample(layout: UILayout, context: Context) -> None:
    settings = settings_of(context)
    if settings.source == "FILE":
        row = layout.row(align=True)
        row.prop(settings, "typed_path", text="")
        row.operator("patchfield.browse_sample", text="", icon="FILEBROWSER")
        if settings.use_faces:
            _draw_faces(layout, context, settings)
        else:
            _draw_files(layout, context, settings)
    elif settings.source == "IMAGE":
        layout.template_ID(settings, "image", open="image.open")
        _draw_maps(layout, context, layout.icon(settings.image) if settings.image else 0, [])
    elif images := material_images(active.material(context)):
        icon = layout.icon(images[min(images, key=lambda part: part.role != "color")])
        _draw_maps(layout, context, icon, [part.role for part in images])


def _draw_faces(layout: UILayout, context: Context, settings: Settings) -> None:
    faces = inputs.chosen_faces(settings)
    _draw_maps(layout, context, file_icon(faces[0]), [])
    if len(faces) > 1:
        paragraph(layout, context, f"{len(faces)} faces. Size is one tile's width", "NONE")
    layout.prop(settings, "bond", text="")


def _draw_files(layout: UILayout, context: Context, settings: Settings) -> None:
    if settings.problem:
        paragraph(layout, context, settings.problem, "ERROR")
    listed = inputs.listed_files(settings)
    files = [file for file in listed if file.parts]
    roles = [part.role for file in files for part in file.parts]
    if files:
        color = min(files, key=lambda file: file.parts[0].role != "color")
        _draw_maps(layout, context, file_icon(color.path), roles)
    if any(file.kind == "auto" for file in listed):
        text = "Some files' names do not say what they hold. Synthesizing will guess"
        paragraph(layout, context, text, "INFO")
    elif roles and "color" not in roles:
        paragraph(layout, context, "No colour map. Give a file that role under Maps", "ERROR")


def _draw_maps(layout: UILayout, context: Context, icon: int, roles: list[str]) -> None:
    if icon:
        layout.template_icon(icon, scale=_THUMBNAIL)
    if len(roles) > 1:
        paragraph(layout, context, ", ".join(output_name(r) for r in ROLES if r in roles), "NONE")


CLASSES = (PATCHFIELD_PT_synthesize,)
