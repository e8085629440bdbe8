"""Making a material from the worker's files, and giving it to an object."""

import math
from pathlib import Path

import numpy as np
from bpy.types import Material, NodeTree, Object

from ...core.base.errors import PatchfieldError
from ...core.loading.file_names import without_suffix
from ...core.protocol.recipes import MaterialParts, RepairResult
from ..data import stored_pictures, stored_recipe
from ..data.blender_types import mesh_of, present, tree_of
from ..data.datablocks import all_or_nothing, new_material
from ..data.meshes import has_linked_data, has_uvs, render_uvs, rendered_mesh
from ..nodes.graph import Graph
from ..nodes.projection import build_box
from . import old_tries
from .first_choice import first_choice
from .fitting import fit, users_of
from .group import build_group, build_plain_group
from .projecting import check_size, projection_group, set_projection, set_size, size_of
from .replacing import replace_group
from .wiring import (
    IMAGES_NODE,
    PRINCIPLED_INPUTS,
    PROJECTION_NODE,
    RELIEF,
    link_height,
    projection_node,
    wire_maps,
)

__all__ = [
    "PRINCIPLED_INPUTS",
    "apply_images",
    "apply_recipe",
    "assign",
    "check_target",
    "make_material",
    "replace_recipe",
    "set_size",
    "short_name",
    "size_of",
]


def check_target(target: Object | None) -> None:
    """Raise unless the object can take a material."""
    if (
        target is None
        or target.data is None
        or not hasattr(target.data, "materials")
        or target.type.startswith("G")
    ):
        raise PatchfieldError("Select a mesh, or another object that takes a material")
    if target.library:
        raise PatchfieldError(f"{target.name} is linked from another file; make it local first")
    if target.override_library and target.override_library.is_system_override:
        raise PatchfieldError(f"{target.name} is a library override; make it editable first")
    slots = target.material_slots
    if has_linked_data(target) and not (
        slots and slots[target.active_material_index or 0].link == "OBJECT"
    ):
        remedy = ", or link its material slot to the object" if slots else " first"
        raise PatchfieldError(
            f"The data of {target.name} is linked from another file; make it local{remedy}"
        )


def apply_recipe(target: Object, parts: MaterialParts, size: float | None = None) -> Material:
    """Put a new material in the object's active slot."""
    check_target(target)
    with all_or_nothing():
        material, old = (
            make_material(target, parts, size),
            stored_recipe.group_node(target.active_material),
        )
        if old and size is None and projection_node(target.active_material) is None:
            scale = present(stored_recipe.group_node(material)).inputs["Scale"]
            scale.default_value = old.inputs["Scale"].default_value
        return assign(target, material)


def make_material(target: Object, parts: MaterialParts, size: float | None = None) -> Material:
    """Make a recipe's material.

    With a `size` in metres it is projected as suits the object. Without, it lies on the UVs.
    """
    if size is not None:
        check_size(size)
    name = short_name(parts["name"])
    return _build_material(target, _recipe_group(parts), name, stored_recipe.GROUP_NODE, size)


def replace_recipe(material: Material, parts: MaterialParts) -> None:
    """Give a material another recipe, in place.

    All else in the material stays, and others that share its group keep the old recipe.
    """
    if stored_recipe.group_node(material) is None:
        raise PatchfieldError(f"{material.name} is not a Patchfield material")
    if material.library:
        raise PatchfieldError("The material is linked from another file; make it local first")
    with all_or_nothing():
        group = _recipe_group(parts)
    target = None if projection_node(material) else next(iter(users_of(material)), None)
    replace_group(material, group, RELIEF * (_length_of_uv_unit(target) if target else 1.0))


def _recipe_group(parts: MaterialParts) -> NodeTree:
    group = build_group(parts, short_name(parts["name"]))
    if "outlines" in parts:
        stored_pictures.keep_outlines(group, Path(parts["outlines"]))
    return group


def apply_images(target: Object, repaired: RepairResult, suffix: str) -> Material:
    """Put a new material of plain images in the object's active slot."""
    check_target(target)
    name = f"{short_name(repaired['name'])} {suffix}"
    with all_or_nothing():
        return assign(
            target,
            _build_material(target, build_plain_group(repaired["maps"], name), name, IMAGES_NODE),
        )


def assign(target: Object, material: Material) -> Material:
    """Put a material in the object's active slot. The one that it replaces stays in the file."""
    old, target.active_material = target.active_material, material
    if old is not None and old != material and old.library is None:
        old_tries.shield(old)
    fit(material, [target])
    return material


def short_name(name: str) -> str:
    """The sample's name, with room left in Blender's 63 bytes for what is added to it."""
    return without_suffix(name).encode(errors="replace")[:40].decode(errors="ignore")


def _build_material(
    target: Object, group: NodeTree, name: str, label: str, size: float | None = None
) -> Material:
    material = new_material(name)
    graph, relief = Graph(tree_of(material)), RELIEF
    choice = first_choice(target) if size else None
    if choice:
        place = graph.call(projection_group(choice), (), PROJECTION_NODE)["Vector"]
    elif has_uvs(target):
        place = graph.result(graph.node("ShaderNodeTexCoord"), "UV")
        relief *= _length_of_uv_unit(target)
    else:
        place = graph.call(build_box(".Patchfield box"), (), stored_recipe.BOX_NODE)["Vector"]
    maps = graph.call(group, (place,), label)
    node, shader = graph.made[-1], graph.node("ShaderNodeBsdfPrincipled")
    graph.node("ShaderNodeOutputMaterial", {"Surface": graph.result(shader)})
    wire_maps(graph, material, node, list(maps), relief)
    if choice and size:
        set_projection(material, target, choice)
        set_size(material, size)
    link_height(material)
    graph.finish()
    return material


def _length_of_uv_unit(target: Object) -> float:
    """Estimate the length of one UV unit in the object's own units, from a few of its faces."""
    area = uv_area = 0.0
    if not has_uvs(target):
        return 1.0
    with rendered_mesh(target) as rendered:
        # The base mesh's, where it has UVs: a modifier's settings then leave the relief alone.
        mesh = mesh_of(target) if mesh_of(target).uv_layers else present(rendered)
        uvs = present(mesh.uv_layers.active or render_uvs(mesh)).uv
        for index in range(0, len(mesh.polygons) if len(uvs) else 0, len(mesh.polygons) // 256 + 1):
            face = mesh.polygons[index]
            u, v = np.array([uvs[loop].vector[:] for loop in face.loop_indices]).T
            area += face.area
            uv_area += abs(u @ np.roll(v, 1) - v @ np.roll(u, 1)) / 2
    return math.sqrt(area / uv_area) if area and uv_area else 1.0
