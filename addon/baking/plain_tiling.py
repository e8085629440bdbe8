"""Showing Patchfield's materials as plainly tiled images for a while, as an exporter needs them.

Each of Patchfield's nodes stays where it is, and lends its links to ordinary nodes beside it.
"""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import bpy
from bpy.types import Image, Material, NodeTree, Object

from ...core.base.errors import PatchfieldError
from ...core.base.roles import output_name
from ..data import stored_recipe
from ..data.blender_types import group_nodes, has_key
from ..data.endless_nodes import is_endless_node, originals
from ..data.meshes import uv_lengths
from ..data.terrain_types import terrain_settings
from ..materials.tracing import Node
from ..materials.wiring import projection_node
from ..nodes.controls import ROTATION
from ..nodes.graph import Graph, Value
from ..nodes.rewiring import source
from ..terrain.groups import MARK

_Outputs = dict[str, Value]
_Builder = Callable[[Graph, Node, Material, Object | None], _Outputs]


def tile_plainly(undo: ExitStack) -> list[str]:
    """Rewire every material, and name those that a mesh shows. Closing `undo` puts all back."""
    users = {s.material: o for o in bpy.data.objects for s in o.material_slots if o.type == "MESH"}
    done: set[NodeTree] = set()
    changed = []
    for material in bpy.data.materials:
        user = users.get(material)
        if material.node_tree and _rewire(material.node_tree, material, user, done, undo) and user:
            changed.append(material.name)
    return changed


def _rewire(
    tree: NodeTree, material: Material, user: Object | None, done: set[NodeTree], undo: ExitStack
) -> bool:
    """Rewire Patchfield's nodes in a tree at any depth, and return whether it has any."""
    found = False
    nodes: list[Node] = list(group_nodes(tree))
    for node in nodes:
        if build := _builder(node):
            found = True
            if tree not in done:
                graph = Graph(tree)
                undo.callback(_remove, tree, graph.made, tree.nodes.active)
                _lend_links(node, build(graph, node, material, user), undo)
        else:
            found |= _rewire(node.node_tree, material, user, done, undo)
    done.add(tree)
    return found


def _builder(node: Node) -> _Builder | None:
    if is_endless_node(node):
        return _artists_images
    if stored_recipe.is_recipe_group(node.node_tree):
        return _sample
    if has_key(node.node_tree, MARK):
        return _first_layer
    if node.node_tree.name.startswith(".Patchfield normal"):
        return _normal_map
    return None


def _lend_links(node: Node, outputs: _Outputs, undo: ExitStack) -> None:
    links = node.id_data.links
    for socket in node.outputs:
        for link in socket.links:
            end, muted = link.to_socket, link.is_muted
            undo.callback(_link, socket, end, muted)
            links.remove(link)
            if socket.name in outputs:
                _link(outputs[socket.name].socket, end, muted)


def _link(start: Any, end: Any, muted: bool) -> None:
    start.id_data.links.new(start, end).is_muted = muted


def _remove(tree: NodeTree, nodes: list[Node], active: Node) -> None:
    for node in nodes:
        tree.nodes.remove(node)
    tree.nodes.active = active


def _artists_images(graph: Graph, node: Node, material: Material, user: Object | None) -> _Outputs:
    outputs, place = {}, source(node.inputs[0])
    for original in originals(node.node_tree):
        image = graph.node(
            "ShaderNodeTexImage",
            {0: Value(graph, place)} if place else None,
            image=original.image,
            interpolation=original.interpolation,
        )
        outputs[original.color] = graph.result(image, "Color")
        outputs[original.alpha] = graph.result(image, "Alpha")
    return outputs


def _sample(graph: Graph, node: Node, material: Material, user: Object | None) -> _Outputs:
    scale, place = node.inputs["Scale"].default_value, source(node.inputs["Vector"])
    angle = node.inputs[ROTATION].default_value if ROTATION in node.inputs else 0.0
    if projection_node(material):
        return _tiled(graph, _images(node), _metres_to_uvs(user, scale), angle)
    return _tiled(
        graph, _images(node), (scale, scale), angle, Value(graph, place) if place else None
    )


def _first_layer(graph: Graph, node: Node, material: Material, user: Object | None) -> _Outputs:
    """Tile a terrain's first layer, since one set of images cannot show the others."""
    layer = next(iter(terrain_settings(material).layers), None)
    if layer is None or (sample := stored_recipe.group_node(layer.material)) is None:
        return {}
    scale = 1 / (terrain_settings(material) if terrain_settings(material).shared else layer).scale
    repeats = (scale, scale) if layer.projection == "UV" else _metres_to_uvs(user, scale)
    outputs = _tiled(graph, _images(sample), repeats, layer.rotation)
    if "Normal" in outputs:  # a terrain gives the shader's normal, and not a normal map's colour
        normal = graph.node("ShaderNodeNormalMap", {"Color": outputs["Normal"]})
        outputs["Normal"] = graph.result(normal)
    return outputs


def _normal_map(graph: Graph, node: Node, material: Material, user: Object | None) -> _Outputs:
    plain = graph.node("ShaderNodeNormalMap", {"Strength": node.inputs["Strength"].default_value})
    if color := source(node.inputs["Color"]):
        graph.connect(Value(graph, color), plain.inputs["Color"])
    return {"Normal": graph.result(plain)}


def _images(node: Node) -> dict[str, Image]:
    with suppress(PatchfieldError):  # the artist has taken the group apart
        return stored_recipe.map_images(node)
    return {}


def _metres_to_uvs(user: Object | None, scale: float) -> tuple[float, float]:
    """The repeats to one unit of u and of v, from the repeats to a metre."""
    lengths = uv_lengths(user, scaled=True) if user else None
    width, height = lengths or (1.0, 1.0)
    return width * scale, height * scale


def _tiled(
    graph: Graph,
    images: dict[str, Image],
    repeats: tuple[float, float],
    angle: float,
    place: Value | None = None,
) -> _Outputs:
    """Add nodes that tile the images. `repeats` count the sample's width along both axes, as Scale does."""
    width, height = next((image.size[:] for image in images.values()), (1, 1))
    scale = (repeats[0], repeats[1] * width / max(height, 1), 1.0)
    place = place or graph.result(graph.node("ShaderNodeUVMap"))
    if angle or scale != (1, 1, 1):
        inputs: dict[str, Any] = {"Vector": place, "Rotation": (0, 0, -angle), "Scale": scale}
        place = graph.result(graph.node("ShaderNodeMapping", inputs))
    return {
        output_name(role): graph.result(graph.node("ShaderNodeTexImage", {0: place}, image=image))
        for role, image in images.items()
    }
