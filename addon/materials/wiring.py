"""Linking a Patchfield node's maps to the shader, and the relief that its height gives."""

from collections.abc import Callable, Collection
from typing import Any

import bpy
from bpy.types import Material, NodeTree

from ...core.base.errors import PatchfieldError
from ...core.base.roles import output_name
from ..data import stored_recipe
from ..data.blender_types import group_nodes, has_key, node_named, tree_of
from ..data.fingerprints import is_untouched
from ..nodes.graph import Graph, Value
from ..nodes.projection import build_normal_map
from ..nodes.rewiring import readers, source

PRINCIPLED_INPUTS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "specular": "Specular IOR Level",
    "emission": "Emission Color",
    "alpha": "Alpha",
}
RELIEF = 0.02  # the height map's range, in sample widths
PROJECTION_NODE = "Real Size"
OCCLUSION = "Ambient Occlusion"  # the label of the node that darkens the colour by the occlusion
IMAGES_NODE = "Images"  # in a material of plain images
PROJECTION = "patchfield_projection"  # on the projection node's group: the projection and the space


def projection_node(material: Material | None) -> Any:
    """The node that gives a material of real size its coordinates, or None."""
    nodes: list[Any] = group_nodes(material.node_tree) if material else []
    return next(
        (n for n in nodes if has_key(n.node_tree, PROJECTION) and n.outputs[0].is_linked), None
    )


def common_group(name: str, build: Callable[[str], NodeTree]) -> NodeTree:
    """Find or build a group that is the same for every material. They share it until someone changes it."""
    ours = (g for g in bpy.data.node_groups if g.name.startswith(name) and not g.library)
    return next(filter(is_untouched, ours), None) or build(name)


def world_normal_map() -> NodeTree:
    return common_group(".Patchfield normals", lambda name: build_normal_map(name, world=True))


def wire_maps(
    graph: Graph, material: Material, node: Any, names: Collection[str], relief: float
) -> None:
    """Link these outputs of the node, each only to an input that is free."""
    maps = {name: Value(graph, node.outputs[name]) for name in names}
    shaders = [n for n in graph.tree.nodes if n.type == "BSDF_PRINCIPLED"]
    if shader := max(shaders, key=lambda n: n.outputs[0].is_linked, default=None):
        inputs: Any = shader.inputs
        for role, label in PRINCIPLED_INPUTS.items():
            if output_name(role) in maps and not inputs[label].is_linked:
                graph.connect(maps[output_name(role)], inputs[label])
                if role == "emission" and not inputs["Emission Strength"].default_value:
                    inputs["Emission Strength"].default_value = 1.0
        color = node.outputs.get("Color")
        if "AO" in maps and color and source(inputs["Base Color"]) == color:
            graph.connect(occluded(Value(graph, color), maps["AO"]), inputs["Base Color"])
        if "Normal" in maps and not inputs["Normal"].is_linked:
            graph.connect(_shading_normal(material, maps["Normal"]), inputs["Normal"])
    if "Height" in maps:
        depth = (Value(graph, node.outputs["Sample Width"]) * relief).named("Relief")
        space = "WORLD" if projection_node(material) else "OBJECT"
        graph.node("ShaderNodeDisplacement", {0: maps["Height"], 1: 0.5, 2: depth}, space=space)


def _shading_normal(material: Material, color: Value) -> Value:
    graph, sized = color.graph, projection_node(material)
    if not (place := sized or node_named(graph.tree, stored_recipe.BOX_NODE)):
        return graph.result(graph.node("ShaderNodeNormalMap", {"Color": color}))
    group = world_normal_map() if sized else build_normal_map(".Patchfield normal map")
    axes = [Value(graph, place.outputs[name]) for name in ("Tangent", "Bitangent")]
    return graph.call(group, (color, *axes), "Normal Map")["Normal"]


def occluded(color: Value, occlusion: Value) -> Value:
    node = color.graph.node(
        "ShaderNodeMix",
        {"Factor_Float": 1.0, "A_Color": color, "B_Color": occlusion},
        data_type="RGBA",
        blend_type="MULTIPLY",
        label=OCCLUSION,
    )
    return color.graph.result(node, "Result_Color")


def relief_socket(material: Material) -> Any:
    """The number that sets the height's depth, or None."""
    nodes: list[Any] = tree_of(material).nodes[:]
    return next((n.inputs[1] for n in nodes if n.label == "Relief" and n.type == "MATH"), None)


def roughness_socket(material: Material) -> Any:
    """The shader's Roughness if nothing is linked to it, or None."""
    nodes: list[Any] = tree_of(material).nodes[:]
    shaders = [n for n in nodes if n.type == "BSDF_PRINCIPLED" and n.outputs[0].is_linked]
    if not shaders:
        return None
    socket = shaders[0].inputs["Roughness"]
    return None if socket.is_linked else socket


def displacement_node(material: Material) -> Any:
    """The Displacement node that Relief feeds, or None."""
    relief = relief_socket(material)
    nodes: list[Any] = [s.node for s in readers(relief.node.outputs[0])] if relief else []
    return next((node for node in nodes if node.type == "DISPLACEMENT"), None)


def link_height(material: Material) -> None:
    """Link or unlink the height at the material's output.

    It is linked as displacement if that is on, and as bump only if it adds no second slope to a normal map's.
    """
    tree: Any = tree_of(material)
    node = displacement_node(material)
    if node is None or (output := tree.get_output_node("CYCLES")) is None:
        return
    projected = projection_node(material) or stored_recipe.BOX_NODE in tree.nodes
    socket: Any = output.inputs["Displacement"]
    if is_displaced(material) or not projected or not _has_normals(material):
        if not socket.is_linked:
            tree.links.new(node.outputs[0], socket)
    elif source(socket) == node.outputs[0]:
        tree.links.remove(socket.links[0])


def _has_normals(material: Material) -> bool:
    node: Any = stored_recipe.group_node(material) or node_named(tree_of(material), IMAGES_NODE)
    return node is not None and "Normal" in node.outputs


def is_displaced(material: Material) -> bool:
    return material.displacement_method != "BUMP"


def set_displaced(material: Material, displaced: bool) -> None:
    if displacement_node(material) is None:
        raise PatchfieldError("The material has no height map that leads to a Displacement node")
    if not displaced:
        material.displacement_method = "BUMP"
    else:  # a normal map has the fine slopes already
        material.displacement_method = "DISPLACEMENT" if _has_normals(material) else "BOTH"
    link_height(material)
