"""The panel for materials that the artist already has."""

from typing import cast

import bpy
from bpy.types import Context, Material

from ..data import active
from ..data.blender_types import image_nodes, present
from ..data.stored_recipe import group_node
from ..data.terrain_types import terrain_settings
from ..ui.seeds import draw_seed
from ..ui.sidebar import Sidebar, draw_progress_in_header, paragraph
from .converting import stand_ins
from .groups import trees_of
from .listing import draw_list, listed
from .operators import selected_materials
from .settings import endless_of

_PURPOSE = "Stops this material's images from repeating, and keeps your nodes."


class PATCHFIELD_PT_endless(Sidebar, bpy.types.Panel):
    bl_label = "Your Material"

    @classmethod
    def poll(cls, context: Context) -> bool:
        own = filter(_is_the_artists, _materials(context))
        shows_images = any(stand_ins(m) or any(map(image_nodes, trees_of(m))) for m in own)
        places_copies = any(target.instance_collection for target in context.selected_objects)
        return shows_images or places_copies or bool(listed())

    def draw_header_preset(self, context: Context) -> None:
        draw_progress_in_header(self.layout)

    def draw(self, context: Context) -> None:
        layout, material = self.layout, active.material(context)
        converted = [bool(stand_ins(one)) for one in _materials(context)]
        if not (converted and all(converted)):
            row = layout.row()
            row.scale_y = 1.6
            row.operator("patchfield.make_endless", icon="MOD_ARRAY")
            paragraph(layout, context, _PURPOSE, "NONE")
        if material and stand_ins(material):
            column, settings = layout.column(), endless_of(material)
            column.enabled = not material.library
            draw_seed(column, context, settings, "seed")
            column.prop(settings, "copies_differ")
            column = column.box().column()  # the Method does nothing until the button is clicked
            column.prop(settings, "method")
            column.operator("patchfield.make_endless_again", icon="FILE_REFRESH")
        if any(converted):
            layout.operator("patchfield.restore_tiling", icon="LOOP_BACK")
        if listed():
            draw_list(layout, context)


def _materials(context: Context) -> list[Material]:
    """Also those that Geometry Nodes last set: drawing must not evaluate the scene."""
    graph = present(context.view_layer).depsgraph
    targets = [t.evaluated_get(graph) for t in context.selected_objects if graph and t.modifiers]
    made = [slot.material.original for t in targets for slot in t.material_slots if slot.material]
    return list(dict.fromkeys([*selected_materials(context), *cast(list[Material], made)]))


def _is_the_artists(material: Material) -> bool:
    return not (group_node(material) or terrain_settings(material).layers)


CLASSES = (PATCHFIELD_PT_endless,)
