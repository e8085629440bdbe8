"""The Terrain panels of the sidebar."""

import bpy
from bpy.types import Context, Object, UILayout

from ..data import active
from ..data.blender_types import Icon, present, tree_of
from ..data.settings_types import settings_of
from ..data.terrain_types import Layer, Terrain, chosen_layer
from ..nodes.terrain import FADE
from ..ui.seeds import draw_seed
from ..ui.sidebar import Sidebar, paragraph, set_properties
from . import attributes, paint
from .building import terrain_of
from .groups import own_nodes
from .layers import can_be_a_layer, is_stale, pattern_note, sample_image, sample_name
from .limits import MAX_SAMPLERS, MAX_UNIFORM_BYTES, fit_layers, uniform_bytes
from .paint_operators import STROKES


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


def _draw_sources(layout: UILayout, operator: str, **options: bool) -> None:
    layout.operator_context = "INVOKE_DEFAULT"
    button = layout.operator(operator, text="From a sample file…", icon="FILE_IMAGE")
    set_properties(button, **options)
    for material in filter(can_be_a_layer, bpy.data.materials):
        button = layout.operator(operator, text=material.name, icon="MATERIAL", translate=False)
        set_properties(button, material=material.name, keep_look=True, **options)


def _thumbnail(layer: Layer) -> int:
    image = sample_image(layer)
    return UILayout.icon(image) if image else 0


class PATCHFIELD_MT_add_layer(bpy.types.Menu):
    """Add a layer from a sample file, or from any material that has image textures"""

    bl_label = "Add layer"

    def draw(self, context: Context) -> None:
        _draw_sources(present(self.layout), "patchfield.add_layer", use_slope=False)


class PATCHFIELD_MT_swap_layer(bpy.types.Menu):
    """Give this layer another sample. Its rules, its mask and its paint stay"""

    bl_label = "Swap sample"

    def draw(self, context: Context) -> None:
        _draw_sources(present(self.layout), "patchfield.swap_layer")


class PATCHFIELD_UL_layers(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: UILayout,
        terrain: Terrain,
        layer: Layer,
        own_icon: int,
        holder: Terrain,
        chosen: str,
    ) -> None:
        layout.prop(layer, "name", text="", emboss=False, icon_value=_thumbnail(layer))
        icon: Icon = "SOLO_ON" if layer.solo else "SOLO_OFF"
        layout.prop(layer, "solo", text="", emboss=False, icon=icon)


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
        row.template_list("PATCHFIELD_UL_layers", "", terrain, "layers", terrain, "active", rows=4)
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
        for layer in terrain.layers:
            if layer.solo:
                paragraph(layout, context, f"Only {layer.name} shows, in bakes too", "SOLO_ON")
        if is_stale(terrain):
            layout.operator("patchfield.update_terrain", text="Apply the changes", icon="ERROR")
        _draw_paint(layout, context, terrain)


def _draw_paint(layout: UILayout, context: Context, terrain: Terrain) -> None:
    layer, target = chosen_layer(terrain), present(context.active_object)
    row = layout.row(align=True)
    row.scale_y = 1.3
    if paint.is_under_brush(context, layer, target):
        loaded = paint.loaded_stroke(context, target)
        for stroke, text, _ in STROKES:
            button = row.operator("patchfield.paint_layer", text=text, depress=stroke == loaded)
            set_properties(button, stroke=stroke)
    else:
        row.operator("patchfield.paint_layer", icon="BRUSH_DATA")
        if paint.is_painted(layer):
            row.operator("patchfield.clear_paint", text="", icon="TRASH")
    for other in terrain.layers:
        if problem := paint.why_unseen(other, target):
            paragraph(layout, context, problem, "ERROR")
        if paint.is_under_brush(context, other, target):
            layout.operator("patchfield.finish_painting", icon="CHECKMARK")
            paragraph(layout, context, _paint_hint(terrain, other), "INFO")


def _paint_hint(terrain: Terrain, layer: Layer) -> str:
    hints = [f"The brush paints {layer.name}", "F sets its size"]
    if not (layer.use_slope or layer.use_altitude or layer.mask != "NONE"):
        hints.append("Without rules, it shows only where you paint")
    if terrain.shared:
        hints.append("Strokes show when you click Done")
    return ". ".join(hints)


class _Part(Sidebar):
    bl_parent_id = "PATCHFIELD_PT_terrain"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _terrain(context) is not None


class PATCHFIELD_PT_layer(_Part, bpy.types.Panel):
    bl_label = "Layer"

    def draw(self, context: Context) -> None:
        layout, terrain = self.layout, present(_terrain(context))
        layer = chosen_layer(terrain)
        row = layout.row()
        row.template_icon(_thumbnail(layer), scale=3)
        column = row.column()
        column.label(text=sample_name(layer) or "Its material is gone", translate=False)
        column.menu("PATCHFIELD_MT_swap_layer")
        if not terrain.shared:
            layout.prop(layer, "projection", text="")
            column = layout.column(align=True)
            column.prop(layer, "scale", text="Layer Size")
            column.prop(layer, "rotation")
            draw_seed(column, context, layer, "sidebar_seed", "Layer Seed")
            column.prop(layer, "relief")
        layout.row().prop(layer, "tint")
        _props(layout, layer, "roughness", "normal_strength")


class PATCHFIELD_PT_layer_place(_Part, bpy.types.Panel):
    bl_label = "Where It Lies"

    def draw(self, context: Context) -> None:
        layout, terrain = self.layout, present(_terrain(context))
        layer = chosen_layer(terrain)
        if layer == terrain.layers[0]:
            paragraph(layout, context, "The first layer lies under all the others", "INFO")
            return
        for rule in ("slope", "altitude"):
            layout.prop(layer, f"use_{rule}")
            if getattr(layer, f"use_{rule}"):
                _props(layout, layer, *(f"{rule}_{part}" for part in ("min", "max", "fade")))
        layout.prop(layer, "mask")
        if layer.mask != "NONE":
            _draw_mask(layout, context, terrain, present(context.active_object))
        layout.prop(layer, "noise")


def _draw_mask(layout: UILayout, context: Context, terrain: Terrain, target: Object) -> None:
    layer = chosen_layer(terrain)
    if layer.mask == "ATTRIBUTE":
        layout.prop(layer, "attribute", text="", icon="GROUP_VERTEX")
    else:
        layout.template_ID(layer, "splat", new="image.new", open="image.open")
        layout.prop(terrain, "splat_place")
    if layer.mask == "IMAGE" or layer.attribute_kind == "COLOR":
        layout.row().prop(layer, "channel", expand=True)
    if layer.use_slope or layer.use_altitude:
        layout.row().prop(layer, "mask_mode", expand=True)
    if problem := attributes.mask_problem(layer, target):
        paragraph(layout, context, problem, "ERROR")
    elif attributes.is_unconnected(layer, target):
        layout.operator("patchfield.connect_masks", icon="ERROR")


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
    PATCHFIELD_MT_swap_layer,
    PATCHFIELD_UL_layers,
    PATCHFIELD_PT_terrain,
    PATCHFIELD_PT_layer,
    PATCHFIELD_PT_layer_place,
    PATCHFIELD_PT_all_layers,
)
