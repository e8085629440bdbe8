"""What an object's bake is made from: its materials, and what they hold."""

from collections import defaultdict, deque

import bpy
from bpy.types import ID, Material, Object

from ..data import stored_recipe
from ..data.blender_types import GroupNode, group_nodes, has_key
from ..terrain.groups import MARK, terrain_node


def patchfield_path(material: Material) -> list[GroupNode]:
    """The group nodes that lead to the outermost terrain or Patchfield node, and then that node."""
    if node := terrain_node(material) or stored_recipe.group_node(material):
        return [node]
    paths, seen = deque([node] for node in group_nodes(material.node_tree)), set()
    while paths:
        path = paths.popleft()
        group = path[-1].node_tree
        if has_key(group, MARK) or stored_recipe.is_recipe_group(group):
            return path
        if group not in seen:
            seen.add(group)
            paths.extend([*path, node] for node in group_nodes(group))
    return []


def used_by(item: ID) -> set[ID]:
    """Return all that a datablock uses, even indirectly, as through modifiers or a terrain's layers."""
    uses = defaultdict(list)
    for used, users in bpy.data.user_map().items():
        for user in users:
            uses[user].append(used)
    found, waiting = set[ID](), [item]
    while waiting:
        new = set(uses[waiting.pop()]) - found
        found |= new
        waiting += new
    return found


def materials_of(target: Object) -> list[Material]:
    """Return the materials in an object's slots, and those that its Geometry Nodes add."""
    evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    slots = (*target.material_slots, *evaluated.material_slots)
    found = (slot.material.original for slot in slots if slot.material)
    return [item for item in dict.fromkeys(found) if isinstance(item, Material)]
