"""How much of a point a layer covers: its rules, then its mask, then what was painted on it.

`core/terrain/planning.py` does the same for shared patches.
"""

from functools import reduce
from typing import Any, NamedTuple

from bpy.types import Image, Node

from ...core.terrain.rules import NOISE_GAIN, Rule
from ..data.terrain_types import Layer, Terrain, copy_name, mask_channel
from .graph import Operand, Value, math, mix, multiply_add


class Ground(NamedTuple):
    """What all the layers' rules and masks read."""

    slope: Value
    altitude: Value
    noise: Value
    coordinates: Node


def cover_of(terrain: Terrain, layer: Layer, rule: Rule, ground: Ground) -> Operand:
    covers = [
        unit(multiply_add(math("MINIMUM", value - band[0], band[1] - value), 1 / band[2], 0.5))
        for value, band in ((ground.slope, rule.slope), (ground.altitude, rule.altitude))
        if band
    ]
    mask = unit(_mask(terrain, layer, ground).at_least(0)) if layer.mask != "NONE" else None
    if mask and layer.mask_mode == "LIMIT":
        covers.append(mask)
    cover = reduce(Value.__mul__, covers) if covers else None
    if mask and layer.mask_mode == "ADD":
        cover = mix(cover, 1.0, mask) if cover else mask
    if paint := _paint(layer, ground):
        red, green, _ = paint.split()
        # Red counts only beyond green, so white adds too.
        left = cover * (1 - unit(red - green)) if cover else 0.0
        cover = unit(multiply_add(1 - green, left, green))
    if cover is None:
        return 1.0
    ragged = cover * (1 - cover) * ground.noise
    return multiply_add(ragged, NOISE_GAIN * rule.noise, cover).named("cover")


def unit(result: Value) -> Value:
    """Clamp a Math node's result between 0 and 1, by the node's own setting."""
    node: Any = result.socket.node
    if not node.use_clamp:  # each change makes Blender look the whole tree over
        node.use_clamp = True
    return result


def _mask(terrain: Terrain, layer: Layer, ground: Ground) -> Value:
    graph, channel = ground.slope.graph, mask_channel(layer)
    if layer.mask == "IMAGE":
        if not layer.splat:
            return ground.noise * 0
        node = _image(layer.splat, "UV" if terrain.splat_place == "UV" else "Generated", ground)
    elif layer.attribute_kind == "WEIGHTS":
        # Another object with the material may have a plain attribute of that name.
        names = (layer.attribute, copy_name(layer.attribute))
        own, copied = (graph.node("ShaderNodeAttribute", attribute_name=name) for name in names)
        return graph.result(own, "Fac").at_least(graph.result(copied, "Fac"))
    elif layer.attribute and channel < 3:
        node = graph.node("ShaderNodeAttribute", attribute_name=layer.attribute)
    else:  # only this node knows the mesh's default colours, and gives no alpha if they are missing
        node = graph.node("ShaderNodeVertexColor", layer_name=layer.attribute)
    if channel == 3:
        return graph.result(node, "Alpha")
    return graph.result(node, "Color").split()[channel]


def _paint(layer: Layer, ground: Ground) -> Value | None:
    graph = ground.slope.graph
    if layer.paint_image:
        return graph.result(_image(layer.paint_image, "UV", ground), "Color")
    if layer.paint_attribute:
        node = graph.node("ShaderNodeAttribute", attribute_name=layer.paint_attribute)
        return graph.result(node, "Color")
    return None


def _image(image: Image, place: str, ground: Ground) -> Node:
    graph = ground.slope.graph
    vector = graph.result(ground.coordinates, place)
    return graph.node("ShaderNodeTexImage", {0: vector}, image=image, extension="EXTEND")
