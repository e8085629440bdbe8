"""Baking an object in a second Blender, so that this one stays usable and its settings are never touched."""

import shutil
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Image, Material, NodeTree, Object

from ...core.base.errors import PatchfieldError
from ...core.base.files import check_writable, whole_files
from ...core.protocol.bakes import ObjectBakeRequest, ObjectBakeResult, ObjectBakeSettings
from ...core.protocol.samples import File
from ..data import stored_recipe
from ..data.blender_types import GroupNode, group_nodes, has_key, mesh_of, present, tree_of
from ..data.images import image_pixels
from ..data.meshes import can_hold_a_bake
from ..materials.wiring import PRINCIPLED_INPUTS
from ..nodes.terrain import FADE
from ..terrain.groups import MARK, terrain_node

MAX_SIDE = 16384
_UV_MAP = "Patchfield Bake"
_MAX_UV_MAPS = 8


def prepare(
    context: Context, settings: ObjectBakeSettings, output: Path, folder: Path
) -> ObjectBakeRequest:
    target = present(context.active_object)
    mesh, material = mesh_of(target), present(target.active_material)
    if max(settings["size"]) > MAX_SIDE:
        raise PatchfieldError(f"An object's bake may be {MAX_SIDE} texels each way")
    if not any(face.material_index == target.active_material_index for face in mesh.polygons):
        raise PatchfieldError(f"No face of {target.name} has the material")
    check_writable(output / "color.png")
    slot = present(target.active_material_index)
    layers = sorted(mesh.uv_layers, key=lambda layer: not layer.active)
    uv_map = next((x.name for x in layers if can_hold_a_bake(mesh, x, slot)), None)
    if uv_map is None and len(layers) >= _MAX_UV_MAPS:
        raise PatchfieldError("The object needs a new UV map, and has no room for one")
    unsaved: dict[str, File] = {}
    for image in {image for image in _images(tree_of(material)) if image.is_dirty}:
        unsaved[image.name] = path = folder / f"{image.session_uid}.npy"
        np.save(path, image_pixels(image))
    bpy.data.libraries.write(str(folder / "object.blend"), {target}, path_remap="ABSOLUTE")
    return {
        **settings,
        "object": target.name,
        "frame": present(context.scene).frame_current,
        "nodes": [node.name for node in nodes_to_bake(material)],
        "shader": _principled(material).name,
        "inputs": PRINCIPLED_INPUTS,
        "fade": FADE,
        "uv_map": uv_map,
        "unsaved": unsaved,
    }


def nodes_to_bake(material: Material | None) -> list[GroupNode]:
    """The group nodes that lead to the outermost terrain or Patchfield node, and then that node."""
    if node := terrain_node(material) or stored_recipe.group_node(material):
        return [node]
    paths = deque([node] for node in (group_nodes(material.node_tree) if material else ()))
    seen = set()
    while paths:
        path = paths.popleft()
        group = path[-1].node_tree
        if has_key(group, MARK) or stored_recipe.is_recipe_group(group):
            return path
        if group not in seen:
            seen.add(group)
            paths.extend([*path, node] for node in group_nodes(group))
    raise PatchfieldError("The active object has no Patchfield material")


def check_unchanged(target: Object, result: ObjectBakeResult) -> None:
    if (
        target.type != "MESH"
        or target.mode != "OBJECT"
        or len(mesh_of(target).loops) != result["corners"]
    ):
        raise PatchfieldError("The object changed while it was baked; try again")
    _principled(target.active_material)


def deliver(result: ObjectBakeResult, folder: Path) -> dict[str, list[str]]:
    paths = {role: folder / Path(path).name for role, path in result["maps"].items()}
    with whole_files(list(paths.values())) as drafts:
        for source, draft in zip(result["maps"].values(), drafts, strict=True):
            shutil.copyfile(source, draft)
    return {role: [str(path)] for role, path in paths.items()}


def take_uvs(target: Object, result: ObjectBakeResult) -> str:
    """The name of the UV map that was baked on, which is added if it is new."""
    if "uvs" not in result:
        return present(result["uv_map"])
    layer = mesh_of(target).uv_layers.new(name=_UV_MAP, do_init=False)
    layer.uv.foreach_set("vector", np.load(result["uvs"]))
    return layer.name


def copy_constants(source: Material, material: Material) -> None:
    """What no map drives, such as a roughness set by hand."""
    for old, new in zip(_principled(source).inputs, _principled(material).inputs, strict=True):
        if not old.is_linked and not new.is_linked:
            new.default_value = old.default_value


def _principled(material: Material | None) -> Any:
    shaders = (
        [n for n in tree_of(material).nodes if n.type == "BSDF_PRINCIPLED"] if material else []
    )
    if not shaders:
        raise PatchfieldError("The material has no Principled BSDF to bake the inputs of")
    return max(shaders, key=lambda node: node.outputs[0].is_linked)


def _images(tree: NodeTree) -> Iterator[Image]:
    for node in tree.nodes:
        if image := getattr(node, "image", None):
            yield image
        elif group := getattr(node, "node_tree", None):
            yield from _images(group)
