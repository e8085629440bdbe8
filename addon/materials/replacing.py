"""Swapping another recipe into a material, round which the artist may have built."""

import json
import re
from typing import Any

import bpy
from bpy.types import ID, Material, NodeTree

from ..data import stored_recipe
from ..data.blender_types import group_nodes, present, tree_of
from ..data.datablocks import discard
from ..data.fingerprints import parts
from ..nodes.graph import Graph
from ..nodes.rewiring import finish_below, readers, swap_group
from . import wiring
from .control_stage import is_triplanar, set_triplanar

_LOOSE = "patchfield_loose"  # on the node: where the maps that it lost were linked
# What replaces a lost map, where an input's own value would show.
_NEUTRAL = {"AO": 1.0, "Emission": 0.0, "Height": 0.5, "Sample Width": 0.0}


def replace_group(material: Material, group: NodeTree, relief: float) -> None:
    """Swap another Patchfield group into a material. `relief` is for a height map that it did not have."""
    node: Any = present(stored_recipe.group_node(material))
    old, had = node.node_tree, set(node.outputs.keys())
    if is_triplanar(old):
        set_triplanar(group, True)
    for user in [n for n in group_nodes(material.node_tree) if n.node_tree == old]:
        _swap(user, group)
    graph, has = Graph(tree_of(material)), set(node.outputs.keys())
    new = [name for name in has - had if not node.outputs[name].is_linked]
    wiring.wire_maps(graph, material, node, new, relief)
    finish_below(graph)
    if (has ^ had) & {"Normal", "Height"}:
        wiring.link_height(material)
    discard(old)
    _drop_numbers(group)


def _swap(node: Any, group: NodeTree) -> None:
    """Swap a node's group, and note the links of lost maps, so that a map that comes back gets them again."""
    tree, loose = node.id_data, json.loads(node.get(_LOOSE, "[]"))
    links = [(socket.name, end) for socket in node.outputs for end in readers(socket)]
    swap_group(node, group)
    for name, end in links:
        if name not in node.outputs:
            loose.append([name, present(end.node).name, end.identifier])
            if name in _NEUTRAL and end.type in ("VALUE", "RGBA"):
                value = _NEUTRAL[name]
                Graph(tree).connect((value, value, value, 1) if end.type == "RGBA" else value, end)
    for name, reader, identifier in loose:
        for end in getattr(tree.nodes.get(reader), "inputs", ()):
            if name in node.outputs and end.identifier == identifier and not end.is_linked:
                tree.links.new(node.outputs[name], end)
    node[_LOOSE] = json.dumps([link for link in loose if link[0] not in node.outputs])


def _drop_numbers(item: ID) -> None:
    """Drop the ".001" that new parts got while the old ones still held their names."""
    name = re.sub(r"\.\d{3}(?=( finish)?$)", "", item.name)
    taken = bpy.data.images if item.id_type == "IMAGE" else bpy.data.node_groups
    if name not in taken and not item.library:
        item.name = name
    for part in set(parts(item)):
        _drop_numbers(part)
