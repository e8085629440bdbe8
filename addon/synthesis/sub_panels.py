"""The folded panels under the first. They show the settings of the material in hand, or of a new one."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..data import active, stored_pictures, stored_recipe
from ..data.settings_types import Settings
from ..ui import picture_settings, stored_icons, unit_settings
from ..ui.memory import kind_of, shown_material, shown_settings
from ..ui.sidebar import Sidebar, draw_or_auto, line_length, paragraph
from .notes import shown_notes
from .remembered_sample import is_relief_guessed

_CORNERS = ("Bottom Left", "Bottom Right", "Top Right", "Top Left")


class _Folded(Sidebar):
    bl_parent_id = "PATCHFIELD_PT_synthesize"
    bl_options: Any = {"DEFAULT_CLOSED"}


def _has_sample(context: Context) -> bool:
    return kind_of(shown_material(context)) in (None, "recipe")


def _is_floor(settings: Settings) -> bool:
    return settings.source == "FILE" and settings.use_faces


class PATCHFIELD_PT_notes(_Folded, bpy.types.Panel):
    bl_label = "More Notes"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.region and shown_notes(context)[1])

    def draw(self, context: Context) -> None:
        for note in shown_notes(context)[1]:
            paragraph(self.layout, context, note, "INFO")


class PATCHFIELD_PT_maps(_Folded, bpy.types.Panel):
    bl_label = "Maps"

    @classmethod
    def poll(cls, context: Context) -> bool:
        settings = shown_settings(context)
        return _has_sample(context) and settings.source == "FILE" and bool(settings.filepath)

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, shown_settings(context)
        layout.prop(settings, "use_faces")
        if settings.use_faces:
            layout.prop(settings, "joint")
            layout.row().prop(settings, "joint_color")
            layout.prop(settings, "relief", text="Sunken Joints")
            return
        for file in settings.files:
            column, length = layout.column(align=True), line_length(context)
            # Names differ at their ends.
            column.label(
                text=file.name if len(file.name) <= length else "…" + file.name[2 - length :]
            )
            column.prop(file, "kind", text="")


class PATCHFIELD_PT_photograph(_Folded, bpy.types.Panel):
    bl_label = "Photograph"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _has_sample(context) and not _is_floor(shown_settings(context))

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, shown_settings(context)
        if picture_settings.is_the_scenes(settings) and picture_settings.stale(context):
            paragraph(
                layout, context, "What was set for another picture will be turned off", "INFO"
            )
        layout.prop(settings, "flatten")
        if not _has_own_relief(context, settings):
            row = layout.row()
            row.prop(settings, "relief")
            if settings.relief:
                row.prop(settings, "invert_relief")
        _draw_straightening(layout, settings)
        layout.prop(settings, "use_crop")
        if settings.use_crop:
            column = layout.column(align=True)
            for index, side in enumerate(("Left", "Right", "Bottom", "Top")):
                column.prop(settings, "crop", index=index, text=f"{side} %", slider=True)
        row = layout.row(align=True)
        row.label(text="Exclude:")
        row.operator("patchfield.paint_mask", text="Paint")
        if settings.exclude:
            row.operator("patchfield.fill")
        layout.template_ID(settings, "exclude", open="image.open")
        layout.prop(settings, "alpha")


def _has_own_relief(context: Context, settings: Settings) -> bool:
    """Whether the sample is known to have a height or a normal map, so that none would be guessed."""
    if node := stored_recipe.group_node(shown_material(context)):
        outputs = getattr(node, "outputs", ())
        return ("Height" in outputs or "Normal" in outputs) and not is_relief_guessed(settings)
    kinds = [file.kind for file in settings.files] if settings.source == "FILE" else []
    return any(kind.startswith(("height", "normal")) for kind in kinds)


def _draw_straightening(layout: UILayout, settings: Settings) -> None:
    row = layout.row()
    row.active = not settings.use_corners
    row.prop(settings, "straighten")
    row = layout.row()
    row.prop(settings, "use_corners")
    row.operator("patchfield.place_corners", text="Place")
    if settings.use_corners:
        column = layout.column(align=True)
        for index, name in enumerate(_CORNERS):
            row = column.split(factor=0.4, align=True)
            row.label(text=name)
            row.prop(settings, "corners", index=2 * index, text="")
            row.prop(settings, "corners", index=2 * index + 1, text="")


class PATCHFIELD_PT_units(_Folded, bpy.types.Panel):
    bl_label = "Bricks and Tiles"

    @classmethod
    def poll(cls, context: Context) -> bool:
        settings = shown_settings(context)
        takes_counts = settings.method in unit_settings.UNIT_METHODS and not _is_floor(settings)
        return _has_sample(context) and takes_counts

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, shown_settings(context)
        if found := unit_settings.recipe_settings(settings).get("found"):
            paragraph(layout, context, str(found).capitalize(), "NONE")
        node = stored_recipe.group_node(shown_material(context))
        if node and (icon := stored_icons.icon(stored_pictures.outlines(node.node_tree))):
            layout.template_icon(icon, scale=10)
        column = layout.column(align=True)
        for name in ("rows", "columns"):
            how = " (counted)" if unit_settings.shown_count(settings, name) else " (auto)"
            column.prop(
                settings,
                f"shown_{name}",
                text=name.title() + ("" if getattr(settings, name) else how),
            )


class PATCHFIELD_PT_settings(_Folded, bpy.types.Panel):
    bl_label = "Method"

    @classmethod
    def poll(cls, context: Context) -> bool:
        kind = kind_of(shown_material(context))
        return kind == "endless" or (
            _has_sample(context) and not _is_floor(shown_settings(context))
        )

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, shown_settings(context)
        material: Any = shown_material(context)
        if kind_of(material) == "endless":
            layout.prop(material.patchfield_endless, "method", text="")
            return
        layout.prop(settings, "method", text="")
        if not material:  # a material's Seed is beside its Size
            layout.prop(settings, "seed")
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
            if not material or active.kind(context) != "interchange":  # or Patches has it
                column.prop(settings, "incidence")
            return
        if settings.method == "stitch":
            draw_or_auto(layout, settings, "radius")
            layout.prop(settings, "auto_bend")
            if not settings.auto_bend:
                layout.prop(settings, "bend")
        # An artist gets a tile by baking. So this shows only for a recipe that is one.
        if settings.use_tile or settings.method == "stitch":
            _draw_tile(layout, context, settings)


def _draw_tile(layout: UILayout, context: Context, settings: Settings) -> None:
    layout.prop(settings, "use_tile", text="Set Tile Size" if settings.method == "stitch" else None)
    if settings.use_tile:
        column = layout.column(align=True)
        column.prop(settings, "tile", index=0, text="Width")
        column.prop(settings, "tile", index=1, text="Height")
        if settings.tile_sizes and settings.method in unit_settings.UNIT_METHODS:
            paragraph(layout, context, settings.tile_sizes, "INFO")


CLASSES = (
    PATCHFIELD_PT_notes,
    PATCHFIELD_PT_maps,
    PATCHFIELD_PT_photograph,
    PATCHFIELD_PT_units,
    PATCHFIELD_PT_settings,
)
