"""The panel for materials that the artist already has."""

from typing import cast

import bpy
from bpy.types import Context, Material

from ..data.blender_types import image_nodes, present
from ..data.endless_nodes import endless_nodes, trees_of
from ..data.stored_recipe import group_node
from ..data.terrain_types import terrain_settings
from ..ui.sidebar import Sidebar, paragraph
from .listing import draw_list, listed
from .operators import selected_materials

_PURPOSE = "Stops their images from repeating, and keeps your nodes."


class PATCHFIELD_PT_endless(Sidebar, bpy.types.Panel):
    bl_label = "Your Own Materials"

    @classmethod
    def poll(cls, context: Context) -> bool:
        own = filter(_is_the_artists, _materials(context))
        shows_images = any(endless_nodes(m) or any(map(image_nodes, trees_of(m))) for m in own)
        places_copies = any(target.instance_collection for target in context.selected_objects)
        return shows_images or places_copies or bool(listed())

    def draw(self, context: Context) -> None:
        layout = self.layout
        converted = [bool(endless_nodes(one)) for one in _materials(context)]
        if not (converted and all(converted)):
            row = layout.row()
            row.scale_y = 1.6
            row.operator("patchfield.make_endless", icon="MOD_ARRAY")
            paragraph(layout, context, _PURPOSE, "NONE")
        if any(converted):
            layout.operator("patchfield.restore_tiling", icon="LOOP_BACK")
        if listed():
            draw_list(layout, context)


def _materials(context: Context) -> list[Material]:
    """Return the selection's materials, with those that Geometry Nodes last set.

    Drawing must not evaluate the scene.
    """
    graph = present(context.view_layer).depsgraph
    targets = [t.evaluated_get(graph) for t in context.selected_objects if graph and t.modifiers]
    made = [slot.material.original for t in targets for slot in t.material_slots if slot.material]
    return list(dict.fromkeys([*selected_materials(context), *cast(list[Material], made)]))


def _is_the_artists(material: Material) -> bool:
    return not (group_node(material) or terrain_settings(material).layers)


CLASSES = (PATCHFIELD_PT_endless,)
