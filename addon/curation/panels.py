"""The panels for choosing an interchange material's tile and patches."""

from contextlib import suppress

import bpy
from bpy.types import Context, OperatorProperties, UILayout

from ...core.base.errors import PatchfieldError
from ...core.base.options import BASE_CHOICES
from ...core.model.interchange import Interchange
from ..data import active, held_tools, stored_recipe
from ..data.blender_types import present
from ..ui.sidebar import Sidebar, set_properties
from ..ui.tools import tool_button
from . import tool
from .gallery import gallery, identity_of, interchange_of

_COLUMNS = 2


def _tables(context: Context) -> Interchange:
    return interchange_of(active.node(context).node_tree)


class PATCHFIELD_PT_patches(Sidebar, bpy.types.Panel):
    bl_label = "Patches"

    @classmethod
    def poll(cls, context: Context) -> bool:
        with suppress(PatchfieldError):  # the buttons report a damaged recipe
            return active.kind(context) == "interchange" and _tables(context) is not None
        return False

    def draw(self, context: Context) -> None:
        layout = self.layout
        tables = _tables(context)
        layout.label(text=f"{len(tables.patches)} patches, {tables.rejected.sum()} rejected")
        if present(context.area).type == "VIEW_3D":
            row, held = layout.row(), held_tools.is_held(context, tool.NAME, "VIEW_3D")
            row.scale_y = 1.3
            tool_button(
                row,
                "patchfield.start_rejecting",
                held,
                text="Reject by clicking",
                icon="EYEDROPPER",
            )
        row = layout.row(align=True)
        row.operator("patchfield.more_patches")
        row.operator("patchfield.set_incidence", text=f"Incidence {tables.incidence:.2f}")
        if stored_recipe.shader(active.node(context).node_tree) == "OSL":
            button = layout.operator("patchfield.set_layouts", depress=not tables.layouts)
            set_properties(button, unlimited=bool(tables.layouts))
        if gallery.identity != identity_of(tables):
            layout.operator("patchfield.show_patches", icon="IMAGE_DATA")
            return
        row = layout.row(align=True)
        set_properties(row.operator("patchfield.turn_page", text="", icon="TRIA_LEFT"), step=-1)
        row.label(text=f"  Page {gallery.page + 1} of {gallery.page_count}")
        set_properties(row.operator("patchfield.turn_page", text="", icon="TRIA_RIGHT"), step=1)
        grid = layout.grid_flow(row_major=True, columns=_COLUMNS, even_columns=True)
        for index in gallery.on_page():
            if index < len(tables.patches):  # an undo may have taken it away
                rejected = gallery.is_rejected(tables, index)
                text = "Restore" if rejected else "Reject"
                button = _tile(grid, f"patch {index}", "patchfield.reject_patch", text, rejected)
                set_properties(button, index=index, rejected=not rejected)


class PATCHFIELD_PT_tiles(Sidebar, bpy.types.Panel):
    bl_label = "Tile Under the Patches"
    bl_parent_id = "PATCHFIELD_PT_patches"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return gallery.identity == identity_of(_tables(context))

    def draw(self, context: Context) -> None:
        chosen = stored_recipe.peek(active.node(context).node_tree)[1].get("base")
        grid = self.layout.grid_flow(row_major=True, columns=_COLUMNS, even_columns=True)
        for index in range(BASE_CHOICES):
            text = "In use" if index == chosen else "Use"
            cell = grid.column()
            cell.enabled = index != chosen  # choosing it again would forget the rejections
            button = _tile(cell, f"tile {index}", "patchfield.choose_tile", text, index == chosen)
            set_properties(button, index=index)


def _tile(grid: UILayout, icon: str, operator: str, text: str, pressed: bool) -> OperatorProperties:
    column = grid.column(align=True)
    column.template_icon(present(gallery.icons)[icon].icon_id, scale=5.5)
    return column.operator(operator, text=text, depress=pressed)


CLASSES = (PATCHFIELD_PT_patches, PATCHFIELD_PT_tiles)
