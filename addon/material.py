"""Making a material from the worker's files, and giving it to an object."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import bpy
import numpy as np

from ..core.errors import PatchfieldError
from ..core.naming import without_suffix
from . import stored
from .nodes.graph import Graph, Value
from .nodes.group import build_group, build_plain_group
from .nodes.projection import build_box, build_normal_map

_PRINCIPLED_INPUTS = {
    "Roughness": "Roughness",
    "Metallic": "Metallic",
    "Specular": "Specular IOR Level",
    "Emission": "Emission Color",
    "Alpha": "Alpha",
}
_RELIEF = 0.02  # the height map's range, in sample widths


def check_target(target: Any) -> None:
    """Raise unless the object can take a material."""
    if target is None or not hasattr(target.data, "materials") or target.type.startswith("G"):
        raise PatchfieldError("Select a mesh, or another object that takes a material")
    if target.library or target.data.library or target.data.override_library:
        raise PatchfieldError(f"{target.name} is linked from another file; make it local first")


def apply_recipe(target: Any, parts: dict[str, Any]) -> Any:
    """Put a new material in the object's active slot. The old one stays in the file."""
    return _apply(target, short_name(parts), partial(build_group, parts), stored.GROUP_NODE)


def apply_images(target: Any, parts: dict[str, Any], suffix: str) -> Any:
    """The same, for a material of plain images."""
    return _apply(
        target, f"{short_name(parts)} {suffix}", partial(build_plain_group, parts), "Images"
    )


def _apply(target: Any, name: str, build: Callable[[str], Any], label: str) -> Any:
    check_target(target)
    old = target.active_material
    with all_or_nothing():
        material = _build_material(target, build(name), name, label)
        if (old_node := stored.group_node(old)) and (node := stored.group_node(material)):
            node.inputs["Scale"].default_value = old_node.inputs["Scale"].default_value
        target.active_material = material
    if old is not None and old.library is None:
        old.use_fake_user = True
    return material


def short_name(parts: dict[str, Any]) -> str:
    """The sample's name, with room left in Blender's 63 bytes for what is added to it."""
    return without_suffix(parts["name"]).encode(errors="replace")[:40].decode(errors="ignore")


@contextmanager
def all_or_nothing() -> Iterator[None]:
    collections = (bpy.data.materials, bpy.data.node_groups, bpy.data.images)
    before = {item for collection in collections for item in collection}
    try:
        yield
    except BaseException:
        bpy.data.batch_remove([item for c in collections for item in c if item not in before])
        raise


def _build_material(target: Any, group: Any, name: str, label: str) -> Any:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    graph = Graph(material.node_tree)
    graph.tree.nodes.clear()
    has_uvs = bool(getattr(target.data, "uv_layers", None))
    if has_uvs:
        place = {"Vector": graph.result(graph.node("ShaderNodeTexCoord"), "UV")}
    else:
        place = graph.call(build_box(".Patchfield box"), (), stored.BOX_NODE)
    maps = graph.call(group, (place["Vector"],), label)

    surface = {_PRINCIPLED_INPUTS[key]: maps[key] for key in _PRINCIPLED_INPUTS if key in maps}
    if "Color" in maps:
        surface["Base Color"] = (
            _occluded(maps["Color"], maps["AO"]) if "AO" in maps else maps["Color"]
        )
    if "Normal" in maps and has_uvs:
        surface["Normal"] = graph.result(
            graph.node("ShaderNodeNormalMap", {"Color": maps["Normal"]})
        )
    elif "Normal" in maps:
        inputs = (maps["Normal"], place["Tangent"], place["Bitangent"])
        turned = graph.call(build_normal_map(".Patchfield normal map"), inputs, "Normal Map")
        surface["Normal"] = turned["Normal"]
    principled = graph.node("ShaderNodeBsdfPrincipled", dict(surface))
    if "Emission" in maps:
        principled.inputs["Emission Strength"].default_value = 1.0

    output = graph.node("ShaderNodeOutputMaterial", {"Surface": graph.result(principled)})
    if "Height" in maps:
        relief = _RELIEF * (_length_of_uv_unit(target.data) if has_uvs else 1.0)
        depth = (maps["Sample Width"] * relief).named("Relief")
        node = graph.node("ShaderNodeDisplacement", {0: maps["Height"], 1: 0.5, 2: depth})
        graph.connect(graph.result(node), output.inputs["Displacement"])
    graph.finish()
    return material


def _occluded(color: Value, occlusion: Value) -> Value:
    node = color.graph.node(
        "ShaderNodeMix",
        {"Factor_Float": 1.0, "A_Color": color, "B_Color": occlusion},
        data_type="RGBA",
        blend_type="MULTIPLY",
        label="Ambient Occlusion",
    )
    return color.graph.result(node, "Result_Color")


def _length_of_uv_unit(mesh: Any) -> float:
    """In the object's own units, from a few of its faces."""
    uvs = mesh.uv_layers.active.uv
    area = uv_area = 0.0
    for index in range(0, len(mesh.polygons) if len(uvs) else 0, len(mesh.polygons) // 256 + 1):
        face = mesh.polygons[index]
        u, v = np.array([uvs[loop].vector[:] for loop in face.loop_indices]).T
        area += face.area
        uv_area += abs(u @ np.roll(v, 1) - v @ np.roll(u, 1)) / 2
    return math.sqrt(area / uv_area) if area and uv_area else 1.0
