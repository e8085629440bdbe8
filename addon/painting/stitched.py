"""The stitched material that the tools act on."""

from bpy.types import Context, NodeTree

from ...core.protocol.canvas import Canvas
from ..data import active, stored_recipe
from ..data.blender_types import GroupNode


def stitched_node(context: Context) -> GroupNode:
    """The active object's Patchfield node, if it can be edited."""
    return active.editable_node(context, "field", "Stitch")


def canvas_of(group: NodeTree) -> Canvas:
    manifest = stored_recipe.manifest(group)
    return Canvas.of(manifest["field"]["period"], [s["size"] for s in manifest["samples"]])
