"""A material of baked image files, wired as exporters expect."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import bpy
from bpy.types import Image, Material, Node

from ...core.images.packing import COLOR_IMAGES, PACKED_IMAGES, SMOOTHNESS, width
from ..data.blender_types import has_key, tree_of
from ..data.color_spaces import mark_as_color
from ..data.datablocks import new_material
from ..data.images import mark_as_data
from ..nodes.graph import Graph, Operand, Value, multiply_add
from . import wiring
from .wiring import PRINCIPLED_INPUTS, occluded

_BUMPS = "patchfield_baked_bump"  # on a material with a height: whether that gives bump


class Relief(NamedTuple):
    """How a material uses its height."""

    depth: float
    midlevel: float
    space: str
    bumps: bool
    displaced: bool


def relief_of(material: Material, scale: float) -> Relief:
    """Read how a Patchfield material uses its height. `scale` is its node's Scale."""
    width = 1 / (scale or 1)
    if (node := wiring.displacement_node(material)) is None:
        return Relief(wiring.RELIEF * width, 0.5, "OBJECT", False, False)
    depth, linked = wiring.relief_socket(material).default_value * width, node.outputs[0].is_linked
    displaced = linked and wiring.is_displaced(material)
    bumps = linked and material.displacement_method != "DISPLACEMENT"
    return Relief(depth, node.inputs["Midlevel"].default_value, node.space, bumps, displaced)


def has_baked_height(material: Material | None) -> bool:
    return bool(material and has_key(material, _BUMPS) and wiring.displacement_node(material))


def set_displaced(material: Material, displaced: bool) -> None:
    """Switch displacement on or off in a material with a baked height.

    The height gives no bump where a normal map has the slopes already.
    """
    tree: Any = tree_of(material)
    bumps, socket = material[_BUMPS], wiring.displacement_node(material).outputs[0]
    material.displacement_method = ("BOTH" if bumps else "DISPLACEMENT") if displaced else "BUMP"
    if (output := tree.get_output_node("CYCLES")) is None:
        return
    if not displaced and not bumps:
        for link in socket.links:
            tree.links.remove(link)
    elif not output.inputs["Displacement"].is_linked:
        tree.links.new(socket, output.inputs["Displacement"])


def plain_material(
    name: str,
    files: dict[str, list[str]],
    uv_map: str,
    *,
    mapping: Sequence[Sequence[float]] | None = None,
    stretch: tuple[float, float] = (1.0, 1.0),
    rotation: float = 0.0,
    directx: bool = False,
    occlude: bool = False,
    relief: Relief | None = None,
    values: Mapping[str, float | Sequence[float]] | None = None,
    images: dict[str, Image] | None = None,
    roles: Collection[str] | None = None,
) -> Material:
    """Make a material of baked image files. Several files for a map are UDIMs.

    The UVs take `stretch`, then `rotation`, then the scale and the offset in `mapping`.
    `values` are for the shader's inputs, by name. Materials that are given one `images` share them.
    With `roles`, only those maps are read.
    """
    material = new_material(name)
    graph = Graph(tree_of(material))
    place = graph.result(graph.node("ShaderNodeUVMap", uv_map=uv_map))
    if rotation or stretch != (1, 1):
        inputs: dict[str, Operand] = {
            "Vector": place,
            "Scale": (*stretch, 1),
            "Rotation": (0, 0, -rotation),
        }
        place = graph.result(graph.node("ShaderNodeMapping", inputs))
    if mapping:
        place = graph.result(
            graph.node(
                "ShaderNodeMapping", {"Vector": place, "Scale": mapping[0], "Location": mapping[1]}
            )
        )
    maps: dict[str, Value] = {}
    images = {} if images is None else images
    for role, paths in files.items():
        images[role] = images.get(role) or _image(role, paths)
        node = graph.node("ShaderNodeTexImage", {0: place}, image=images[role], label=role)
        maps |= _unpacked(graph, node, role)
    maps = {role: value for role, value in maps.items() if roles is None or role in roles}

    surface = {socket: maps[role] for role, socket in PRINCIPLED_INPUTS.items() if role in maps}
    if occlude and "ao" in maps and "color" in maps:
        surface["Base Color"] = occluded(maps["color"], maps["ao"])
    if "normal" in maps:
        color = multiply_add(maps["normal"], (1, -1, 1), (0, 1, 0)) if directx else maps["normal"]
        if rotation:
            rotate_inputs: dict[str, Operand] = {"Vector": color, "Center": 0.5, "Angle": rotation}
            color = graph.result(
                graph.node("ShaderNodeVectorRotate", rotate_inputs, rotation_type="Z_AXIS")
            )
        surface["Normal"] = graph.result(
            graph.node("ShaderNodeNormalMap", {"Color": color}, uv_map=uv_map)
        )
    shader = graph.node(
        "ShaderNodeBsdfPrincipled", {**surface, "Emission Strength": float("emission" in maps)}
    )
    for label, value in (values or {}).items():
        shader.inputs[label].default_value = value
    graph.node("ShaderNodeOutputMaterial", {"Surface": graph.result(shader)})
    if relief and "height" in maps:
        depth = graph.node(
            "ShaderNodeMath", {0: 1.0, 1: relief.depth}, operation="MULTIPLY", label="Relief"
        )
        inputs = {
            "Height": maps["height"],
            "Midlevel": relief.midlevel,
            "Scale": graph.result(depth),
        }
        graph.node("ShaderNodeDisplacement", inputs, space=relief.space)
        material[_BUMPS] = relief.bumps
        set_displaced(material, relief.displaced)
    graph.finish()
    return material


def _unpacked(graph: Graph, node: Node, name: str) -> dict[str, Value]:
    """The maps that an image of this name holds, by role."""
    roles, color = PACKED_IMAGES.get(name, (name,)), graph.result(node, "Color")
    channels = [color]
    if len(roles) > 1 and width(roles[0]) == 1:
        parts = graph.node("ShaderNodeSeparateColor", {0: color})
        channels = [graph.result(parts, index) for index in range(3)]
    maps = dict(zip(roles, [*channels, graph.result(node, "Alpha")], strict=False))
    if SMOOTHNESS in maps:
        maps["roughness"] = 1 - maps.pop(SMOOTHNESS)
    return maps


def _image(role: str, paths: list[str]) -> Image:
    image = bpy.data.images.load(paths[0])
    if Path(paths[0]).stem.endswith(".1001"):
        image.source = "TILED"
        for path in paths[1:]:
            if (number := int(Path(path).stem[-4:])) not in [tile.number for tile in image.tiles]:
                image.tiles.new(number)
    if role in COLOR_IMAGES:
        mark_as_color(image)
    else:
        mark_as_data(image)
    if role in PACKED_IMAGES:
        image.alpha_mode = "CHANNEL_PACKED"
    return image
