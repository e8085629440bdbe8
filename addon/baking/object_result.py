"""Giving the artist what the second Blender has baked."""

import shutil
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Material, Mesh, Object

from ...core.base.errors import PatchfieldError
from ...core.base.files import whole_files
from ...core.protocol.bakes import BakedMesh, ObjectBakeResult
from ..data.blender_types import mesh_of, present
from ..data.datablocks import all_or_nothing
from ..materials import old_tries
from ..materials.baked import plain_material
from .object_mesh import give_materials


def check_unchanged(target: Object, result: ObjectBakeResult) -> None:
    wanted = {*result["surfaces"], *(result["mesh"]["materials"] if "mesh" in result else ())}
    if (
        target.type != "MESH"
        or target.mode != "OBJECT"
        or len(mesh_of(target).loops) != result["corners"]
        or wanted - {None, *_materials()}
    ):
        raise PatchfieldError("The object changed while it was baked; try again")


def deliver(result: ObjectBakeResult, folder: Path, prefix: str) -> dict[str, list[str]]:
    paths = {role: folder / (prefix + Path(path).name) for role, path in result["maps"].items()}
    with whole_files(list(paths.values())) as drafts:
        for source, draft in zip(result["maps"].values(), drafts, strict=True):
            shutil.copyfile(source, draft)
    return {role: [str(path)] for role, path in paths.items()}


def take_mesh(target: Object, result: ObjectBakeResult) -> tuple[Object, str]:
    """The object and the UV map that the images fit. Either may be new."""
    if "mesh" in result:
        return _copy_with(target, result["mesh"]), result["uv_map"]
    if "uvs" not in result:
        return target, result["uv_map"]
    layer = mesh_of(target).uv_layers.new(name=result["uv_map"], do_init=False)
    layer.uv.foreach_set("vector", np.load(result["uvs"]).ravel())
    return target, layer.name


def take_materials(
    target: Object,
    result: ObjectBakeResult,
    files: dict[str, list[str]],
    uv_map: str,
    *,
    directx: bool,
) -> None:
    """Each material that was baked gives way to a plain one. They share the images."""
    images: dict[str, Image] = {}
    with all_or_nothing():
        baked = {
            name: plain_material(
                f"{_materials()[name].name} baked",
                {role: files[role] for role in surface["roles"]},
                uv_map,
                directx=directx,
                values=surface["values"],
                images=images,
            )
            for name, surface in result["surfaces"].items()
        }
    for slot in target.material_slots:
        if (old := slot.material) and old.name_full in baked:
            slot.material = baked[old.name_full]
            if "mesh" not in result and not old.library:
                old_tries.shield(old)
    if "mesh" in result:  # some engines read only the first
        layers = mesh_of(target).uv_layers
        for name in [layer.name for layer in layers if layer.name != uv_map]:
            layers.remove(layers[name])
        layers[uv_map].active_render = True


def _materials() -> dict[str, Material]:
    return {material.name_full: material for material in bpy.data.materials}


def _copy_with(target: Object, baked: BakedMesh) -> Object:
    """The copy takes the object's place, and the object is hidden as it is."""
    mesh, copy = _appended(baked["file"]), target.copy()
    copy.modifiers.clear()
    copy.data = mesh
    copy.name = mesh.name = f"{target.name} baked"
    give_materials(copy, [_materials()[name] if name else None for name in baked["materials"]])
    homes = [
        home for home in target.users_collection if not (home.library or home.override_library)
    ]
    for home in homes or [present(bpy.context.scene).collection]:
        home.objects.link(copy)
    target.hide_render = True
    layer = present(bpy.context.view_layer)
    layer.update()
    if target.name in layer.objects:  # the artist may have gone to another scene meanwhile
        target.select_set(False)
        target.hide_set(True)
        copy.select_set(True)
        layer.objects.active = copy
    return copy


def _appended(file: str) -> Mesh:
    before = set(bpy.data.libraries)
    with bpy.data.libraries.load(file) as (found, wanted):  # type: ignore[attr-defined, func-returns-value]
        wanted.meshes = found.meshes[:1]
    mesh: Mesh = wanted.meshes[0]
    bpy.data.batch_remove(set(bpy.data.libraries) - before)
    mesh.use_fake_user = False
    return mesh
