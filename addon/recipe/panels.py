"""The panels for the active material and its recipe."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Context, NodeTree, UILayout

from ...core.base.errors import PatchfieldError
from ...core.storage.summary import compression, period_of
from ..data import active, osl_scene, stored_recipe
from ..data.blender_types import present
from ..data.datablocks import set_aside_names
from ..materials.baked import has_baked_height
from ..ui.properties import SHADER_ITEMS
from ..ui.sidebar import Sidebar, paragraph, set_properties
from . import material_controls


class PATCHFIELD_PT_material(Sidebar, bpy.types.Panel):
    bl_label = "Material"

    def draw(self, context: Context) -> None:
        layout, material = self.layout, active.material(context)
        if material is None:
            return
        layout.prop(context.active_object, "active_material", text="")
        if node := stored_recipe.group_node(material):
            material_controls.draw_main_controls(layout, material, node)
            with suppress(PatchfieldError):  # the buttons report a damaged recipe
                _draw_arrangement(layout, stored_recipe.manifest(node.node_tree))
            is_script = stored_recipe.shader(node.node_tree) == "OSL"
            if is_script and (obstacle := osl_scene.obstacle(context)):
                text = f"{obstacle}. Click OSL, under Recipe, to set the scene up"
                paragraph(layout, context, text, "ERROR")
        elif has_baked_height(material):
            material_controls.draw_relief(layout, material)
            material_controls.draw_displacement(layout, context, material)
        if names := ", ".join(set_aside_names()):
            text = f"Patchfield remade parts that you had changed. Yours are kept: {names}"
            paragraph(layout, context, text, "INFO")
        if getattr(getattr(context.space_data, "shading", None), "type", None) == "SOLID":
            button = layout.operator(
                "wm.context_set_enum", text="Show in Material Preview", icon="SHADING_TEXTURE"
            )
            set_properties(button, data_path="space_data.shading.type", value="MATERIAL")
        column = layout.column(align=True)
        set_properties(column.operator("patchfield.bake_object", icon="UV"), selected=True)
        if node:
            column.operator("patchfield.bake", icon="RENDER_STILL")


class PATCHFIELD_PT_placement(Sidebar, bpy.types.Panel):
    bl_label = "Placement"
    bl_parent_id = "PATCHFIELD_PT_material"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return stored_recipe.group_node(active.material(context)) is not None

    def draw(self, context: Context) -> None:
        material = present(active.material(context))
        material_controls.draw_placement(self.layout, material, active.node(context))
        material_controls.draw_displacement(self.layout, context, material)


class PATCHFIELD_PT_recipe(Sidebar, bpy.types.Panel):
    bl_label = "Recipe"
    bl_parent_id = "PATCHFIELD_PT_material"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        with suppress(PatchfieldError):
            _draw_recipe(self.layout, context, active.node(context).node_tree)
        column = self.layout.column(align=True)
        column.operator("patchfield.import_recipe", icon="IMPORT")
        column.operator("patchfield.export_recipe", icon="EXPORT")
        column.operator("patchfield.export_shader", icon="SCRIPT")


def _draw_arrangement(layout: UILayout, manifest: dict[str, Any]) -> None:
    if manifest["method"] == "compat":
        period, row = period_of(manifest), layout.row(align=True)
        row.operator("patchfield.reshuffle", icon="FILE_REFRESH")
        row.operator("patchfield.resize", text="{} x {}".format(*period) if period else "Endless")


def _draw_recipe(layout: UILayout, context: Context, group: NodeTree) -> None:
    facts, shader, row = (
        compression(stored_recipe.manifest(group)),
        stored_recipe.shader(group),
        layout.row(align=True),
    )
    for name, label, _ in SHADER_ITEMS:
        button = row.operator("patchfield.set_shader", text=label, depress=name == shader)
        set_properties(button, shader=name)
    if shader == "OSL":
        paragraph(layout, context, "OSL does not run in EEVEE or Material Preview", "INFO")
    paragraph(layout, context, size_in_words(facts), "NONE")


def size_in_words(facts: dict[str, Any]) -> str:
    width, height = facts["bake_size"]
    own, baked = facts["recipe_bytes"], width * height * facts["bake_bits_per_pixel"] // 8
    return (
        f"The sample and its layout take {_bytes_in_words(own)}. As images of {width} x {height} "
        f"pixels, the texture would take {_bytes_in_words(baked)}. Both are before compression"
    )


def _bytes_in_words(count: int) -> str:
    value, unit = (count / 1e6, "MB") if count >= 1e6 else (count / 1e3, "kB")
    decimals = 1 if value < 10 else 0
    return f"{value:,.{decimals}f} {unit}"


CLASSES = (PATCHFIELD_PT_material, PATCHFIELD_PT_placement, PATCHFIELD_PT_recipe)
