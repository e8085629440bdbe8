"""The Terrain panels of the sidebar."""

import bpy
from bpy.types import Context, UILayout

from ..data import active, stored_recipe
from ..data.blender_types import present, tree_of
from ..data.settings_types import settings_of
from ..data.terrain_types import Layer, Terrain
from ..nodes.terrain import FADE
from ..ui.seeds import draw_seed
from ..ui.sidebar import Sidebar, paragraph, set_properties
from .building import terrain_of
from .groups import own_nodes
from .layers import is_stale, pattern_note
from .limits import MAX_SAMPLERS, MAX_UNIFORM_BYTES, fit_layers, uniform_bytes


def _terrain(context: Context) -> Terrain | None:
    return terrain_of(active.material(context))


def limit_message(terrain: Terrain) -> str | None:
    shown, bulky = (list(terrain.layers), []) if terrain.shared else fit_layers(terrain)
    missing = [layer for layer in terrain.layers if layer not in shown + bulky]
    advice = "use Triplanar on fewer layers, or Shared"
    # The artist's own nodes count too, and the first release left no layer out for its nodes.
    if uniform_bytes(tree_of(terrain.id_data)) > MAX_UNIFORM_BYTES:
        return (
            f"EEVEE may draw this material pink, as it has too many nodes. Refresh it; or {advice}"
        )
    messages = [
        f"Left out: {', '.join(layer.name for layer in layers)}. {reason}"
        for layers, reason in (
            (missing, f"Past {MAX_SAMPLERS} images, only Shared has room"),
            (bulky, f"EEVEE has no room for more nodes: {advice}"),
        )
        if layers
    ]
    return ". ".join(messages) or None


class PATCHFIELD_MT_add_layer(bpy.types.Menu):
    """Add a layer from a Patchfield material, or from a new sample"""

    bl_label = "Add layer"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        layout.operator_context = "INVOKE_DEFAULT"
        for material in filter(stored_recipe.group_node, bpy.data.materials):
            button = layout.operator("patchfield.add_layer", text=material.name, icon="MATERIAL")
            set_properties(button, material=material.name)
        layout.operator("patchfield.add_layer", text="From a sample file…", icon="FILE_IMAGE")


class PATCHFIELD_PT_terrain(Sidebar, bpy.types.Panel):
    bl_label = "Terrain"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, terrain = self.layout, _terrain(context)
        if terrain is None:
            for name in ("ground", "cliff", "peak"):
                layout.prop(settings_of(context), name)
            layout.operator("patchfield.terrain_preset", icon="WORLD")
            layout.menu("PATCHFIELD_MT_add_layer", text="Or start with one layer")
            return
        row = layout.row()
        row.template_list(
            "UI_UL_list", "patchfield_layers", terrain, "layers", terrain, "active", rows=4
        )
        column = row.column(align=True)
        column.menu("PATCHFIELD_MT_add_layer", text="", icon="ADD")
        column.operator("patchfield.remove_layer", text="", icon="REMOVE")
        set_properties(column.operator("patchfield.move_layer", text="", icon="TRIA_UP"), step=-1)
        set_properties(column.operator("patchfield.move_layer", text="", icon="TRIA_DOWN"), step=1)
        row = layout.row(align=True)
        for text, shared in (("Blended", False), ("Shared", True)):
            button = row.operator(
                "patchfield.update_terrain", text=text, depress=terrain.shared == shared
            )
            set_properties(button, shared=shared)
        row.operator("patchfield.update_terrain", text="", icon="FILE_REFRESH")
        if message := limit_message(terrain):
            paragraph(layout, context, message, "ERROR")
        if note := pattern_note(terrain):
            paragraph(layout, context, note, "ERROR")
        if is_stale(terrain):
            layout.operator("patchfield.update_terrain", text="Apply the changes", icon="ERROR")


class _Part(Sidebar):
    bl_parent_id = "PATCHFIELD_PT_terrain"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _terrain(context) is not None


class PATCHFIELD_PT_layer(_Part, bpy.types.Panel):
    bl_label = "Layer"

    def draw(self, context: Context) -> None:
        layout, terrain = self.layout, present(_terrain(context))
        index = min(terrain.active, len(terrain.layers) - 1)
        layer = terrain.layers[index]
        if terrain.shared:
            layout.prop(terrain, "scale", text="Size of All")
        else:
            layout.prop(layer, "projection", text="")
            column = layout.column(align=True)
            column.prop(layer, "scale")
            draw_seed(column, context, layer, "sidebar_seed")
            column.prop(layer, "relief")
        if index == 0:
            paragraph(layout, context, "The first layer lies under all the others", "INFO")
            return
        for rule in ("slope", "altitude"):
            layout.prop(layer, f"use_{rule}")
            if getattr(layer, f"use_{rule}"):
                _props(layout, layer, *(f"{rule}_{part}" for part in ("min", "max", "fade")))
        layout.prop(layer, "mask")
        data = present(context.active_object).data
        if layer.mask == "ATTRIBUTE" and hasattr(data, "color_attributes"):
            layout.prop_search(layer, "attribute", data, "color_attributes", text="")
        elif layer.mask == "IMAGE":
            layout.template_ID(layer, "splat", new="image.new", open="image.open")
            layout.prop(terrain, "splat_place")
        if layer.mask != "NONE":
            layout.row().prop(layer, "channel", expand=True)
        layout.prop(layer, "noise")


class PATCHFIELD_PT_all_layers(_Part, bpy.types.Panel):
    bl_label = "All Layers"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, terrain = self.layout, present(_terrain(context))
        layout.row().prop(terrain, "space", expand=True)
        _props(layout, terrain, *([] if terrain.shared else ["blend"]), "noise_size")
        _props(layout, terrain, "variation", "variation_size")
        for node in own_nodes(terrain.id_data)[:1]:
            if FADE in node.inputs:
                layout.prop(node.inputs[FADE], "default_value", text=FADE)


def _props(layout: UILayout, holder: Terrain | Layer, *names: str) -> None:
    column = layout.column(align=True)
    for name in names:
        column.prop(holder, name)


CLASSES = (
    PATCHFIELD_MT_add_layer,
    PATCHFIELD_PT_terrain,
    PATCHFIELD_PT_layer,
    PATCHFIELD_PT_all_layers,
)
