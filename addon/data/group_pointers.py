"""Pointers from a node group to another datablock, which one of the group's nodes holds for it.

They cannot be the group's own custom properties. Up to Blender 4.5, EEVEE takes a user away from
whatever those point to each time that it compiles, and a datablock with no users is not saved.
"""

from typing import Any

from bpy.types import ID, NodeTree

from .blender_types import has_key


def set_pointer(group: NodeTree, key: str, target: ID | None) -> None:
    """Point to `target`, or with None to nothing."""
    for holder in (group, *group.nodes):
        if has_key(holder, key):
            del holder[key]
    if target is not None:
        # The output is the node that an artist is least likely to delete.
        max(group.nodes, key=lambda node: node.type == "GROUP_OUTPUT")[key] = target


def pointer(group: NodeTree, key: str) -> Any:
    """Return what the group points to, or None. Version 0.2.0 kept it on the group itself."""
    return next((one[key] for one in (group, *group.nodes) if has_key(one, key)), None)
