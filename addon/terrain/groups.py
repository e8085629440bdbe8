"""Finding and replacing a terrain's group, wherever the artist has put it and whatever is in it."""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Material, NodeTree

from ..data.blender_types import GroupNode, group_nodes, has_key, present, tree_of
from ..data.datablocks import remove_group, set_aside
from ..data.fingerprints import custom_properties
from ..data.terrain_types import terrain_settings
from ..nodes.graph import Graph
from ..nodes.one_tap import EXACT
from ..nodes.replay import NumberedGraph, foreign_nodes
from ..nodes.shared_cells import coverage_names
from ..nodes.terrain_reader import socket_names

TERRAIN_NODE = "Patchfield Terrain"
MARK = "patchfield_terrain"  # on the group: all that decided which nodes it has
KEY = "patchfield_key"  # on the group: the `key` of the terrain that it follows

_SOCKETS = 5  # not counting Exact and Coverage, which the first release lacked
_BELOW = 700  # room for what is added under the artist's nodes


def terrain_node(material: Material | None) -> GroupNode | None:
    """Return the terrain's node in the material's own tree, without looking inside groups."""
    if material is None:
        return None
    found = [n for n in group_nodes(material.node_tree) if has_key(n.node_tree, MARK)]
    return min(found, key=lambda node: not _follows(node, material), default=None)


def own_nodes(material: Material) -> list[GroupNode]:
    """Return the terrain nodes, at any depth, that follow the material's settings.

    One pasted from another terrain does not.
    """
    found = [
        node
        for node in _nested_nodes(material.node_tree)
        if has_key(node.node_tree, MARK) and _follows(node, material)
    ]
    if terrain_settings(material).key or not found:
        return found
    first = min(found, key=lambda node: node.name != TERRAIN_NODE)  # the first release had no keys
    return [node for node in found if node.node_tree[MARK] == first.node_tree[MARK]]


def held_by_others(material: Material) -> set[NodeTree]:
    """Return the groups that this material may not change. A copy of a terrain shares them at first."""
    held = {n.node_tree for n in _nested_nodes(material.node_tree) if n.node_tree.library}
    for other in bpy.data.materials:
        if other != material and len(terrain_settings(other).layers):
            theirs = {node.node_tree for node in own_nodes(other)}
            held |= {n.node_tree for n in _nested_nodes(other.node_tree) if _leads_to(n, theirs)}
    return held


def successor(old: NodeTree | None) -> NumberedGraph:
    """Return a group to fill, which has all that the artist added to the old one."""
    foreign = {node.name for node in foreign_nodes(old)} if old else set()
    if not old or not (foreign or custom_properties(old) or _has_other_sockets(old)):
        text = "Made from the Terrain panel, which overwrites changes to its own nodes in here"
        return NumberedGraph.group(TERRAIN_NODE, text)
    group = old.copy()
    group.use_fake_user = False
    for node in [node for node in group.nodes if node.name not in foreign]:
        group.nodes.remove(node)
    interface: Any = group.interface
    for name in coverage_names(socket_names(group)):  # there may be fewer layers now
        interface.remove(interface.items_tree[name])
    return NumberedGraph(group)


def replace(material: Material, old: NodeTree, new: NodeTree, held: set[NodeTree]) -> None:
    if old in held:
        _replace_privately(tree_of(material), old, new, held, {})
    else:
        trees: list[NodeTree | None] = [
            *(m.node_tree for m in bpy.data.materials),
            *bpy.data.node_groups,
        ]
        for tree in (tree for tree in trees if tree and not tree.library):
            for node in group_nodes(tree):
                if node.node_tree == old:
                    _swap(node, new)
    if old.users or old.library:
        return
    name, foreign = old.name, set(foreign_nodes(old))
    # Links between the artist's nodes and the terrain's have no place among the new ones.
    cut = any((link.from_node in foreign) != (link.to_node in foreign) for link in old.links)
    if cut or old.animation_data or old.asset_data:
        set_aside(old)
    else:
        remove_group(old)
    new.name = name


def wire(material: Material, group: NodeTree) -> None:
    """Add the terrain's node, and link it to whatever is free. Nothing else moves or goes."""
    tree = present(material.node_tree)
    graph, earlier = Graph(tree), tree.nodes[:]
    maps = graph.call(group, (), TERRAIN_NODE)
    output = tree.get_output_node("ALL") or graph.node("ShaderNodeOutputMaterial")
    surface = output.inputs["Surface"]
    if not surface.is_linked:
        shader = graph.node("ShaderNodeBsdfPrincipled", {"Specular IOR Level": 0.25})
        graph.connect(graph.result(shader), surface)
    shader = present(present(surface.links)[0].from_node)
    if shader.type == "BSDF_PRINCIPLED" and not shader.inputs["Base Color"].is_linked:
        for name, source in (("Base Color", "Color"), ("Roughness",) * 2, ("Normal",) * 2):
            if not shader.inputs[name].is_linked:
                graph.connect(maps[source], shader.inputs[name])
    graph.finish()
    if earlier:
        for node in graph.made:
            node.location.y += min(other.location.y for other in earlier) - _BELOW


def _swap(node: Any, group: NodeTree) -> None:
    """Give the node another group, relinking Coverage by name. Blender would go by the sockets' order."""
    links, names = node.id_data.links, coverage_names(node.outputs)
    kept = [
        (x, x.from_socket.name, x.to_socket, x.is_muted)
        for n in names
        for x in node.outputs[n].links
    ]
    for link, *_ in kept:
        links.remove(link)
    node.node_tree = group
    for _, name, end, muted in kept:
        if name in node.outputs:
            links.new(node.outputs[name], end).is_muted = muted


def _has_other_sockets(group: NodeTree) -> bool:
    names = socket_names(group)
    return len(names) - (EXACT in names) - len(coverage_names(names)) != _SOCKETS


def _follows(node: GroupNode, material: Material) -> bool:
    return bool(node.node_tree.get(KEY, "") == terrain_settings(material).key)


def _nested_nodes(tree: NodeTree | None) -> Iterator[GroupNode]:
    """Yield the tree's group nodes at any depth, without entering a terrain's own group."""
    for node in group_nodes(tree):
        yield node
        if not has_key(node.node_tree, MARK):
            yield from _nested_nodes(node.node_tree)


def _leads_to(node: GroupNode, groups: set[NodeTree]) -> bool:
    return any(n.node_tree in groups for n in (node, *_nested_nodes(node.node_tree)))


def _replace_privately(
    tree: NodeTree,
    old: NodeTree,
    new: NodeTree,
    held: set[NodeTree],
    copies: dict[NodeTree, NodeTree],
) -> None:
    """Replace a group in this tree alone, copying the groups round it too if others hold them."""
    for node in group_nodes(tree):
        if (group := node.node_tree) == old:
            _swap(node, new)
        elif _leads_to(node, {old}):
            if group in held:
                node.node_tree = copies[group] = copies.get(group) or group.copy()
            _replace_privately(node.node_tree, old, new, held, copies)
