"""Giving the artist what the second Blender has baked."""

import shutil
import zlib
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Material, Mesh, Object

from ...core.base.errors import PatchfieldError
from ...core.base.files import whole_files
from ...core.images.packing import roles_in
from ...core.protocol.bakes import BakedMesh, ObjectBakeResult
from ..data.blender_types import mesh_of, present
from ..data.datablocks import Handle, all_or_nothing
from ..data.meshes import has_linked_data, read_array
from ..data.settings_types import memory_of
from ..materials import old_tries
from ..materials.baked import plain_material
from .leaving import BAKED_FROM
from .object_mesh import give_materials


class Recipient:
    """The object as it was when its bake began. The artist may change or delete it meanwhile."""

    def __init__(self, target: Object) -> None:
        self._target, self._state = Handle(target, "objects", "object"), _state(target)
        self.name, self._place = target.name, target.matrix_world.copy()

    def take_mesh(self, result: ObjectBakeResult) -> tuple[Object, str, str]:
        """Return the object and the UV map that the images fit, making either if need be.

        The third value says why the artist's object could not take the bake, or is empty.
        """
        try:
            target = self._target.get()
        except PatchfieldError:
            return self._spare(result, "was deleted")
        wanted = {*result["surfaces"], *result["mesh"]["materials"]} - {None}
        if _state(target) != self._state or wanted - _materials().keys():
            return self._spare(result, "changed while it was baked")
        slots = (slot for slot in target.material_slots if slot.material)
        changes_mesh = "uvs" in result or any(slot.link == "DATA" for slot in slots)
        copies = result["frozen"] or (changes_mesh and has_linked_data(target))
        if mesh_of(target).is_editmode and (copies or "uvs" in result):
            return self._spare(result, "is in Edit Mode")
        if copies:
            return _copy_with(target, result["mesh"]), result["uv_map"], ""
        if "uvs" not in result:
            return target, result["uv_map"], ""
        layer = mesh_of(target).uv_layers.new(name=result["uv_map"], do_init=False)
        layer.uv.foreach_set("vector", np.load(result["uvs"]).ravel())
        return target, layer.name, ""

    def _spare(self, result: ObjectBakeResult, why: str) -> tuple[Object, str, str]:
        """A hidden object of the mesh that was baked, whose UVs may be nowhere else."""
        spare = bpy.data.objects.new(f"{self.name} baked", bpy.data.meshes.new(""))
        empty, spare.matrix_world, spare.hide_render = mesh_of(spare), self._place, True
        _give_mesh(spare, result["mesh"])
        bpy.data.meshes.remove(empty)
        present(bpy.context.scene).collection.objects.link(spare)
        present(bpy.context.view_layer).update()
        spare.hide_set(True)
        note = f"{self.name} {why}, so the images went onto the hidden object {spare.name}"
        return spare, result["uv_map"], note


def _state(target: Object) -> list[object]:
    """All of the object that decides where the images lie on it."""
    if target.type != "MESH":
        return []
    mesh = mesh_of(target)
    if editing := mesh.is_editmode:
        for user in bpy.data.objects:
            if user.data == mesh and user.mode == "EDIT":
                user.update_from_editmode()
        mesh = mesh.copy()  # in Edit Mode, a mesh's own UVs read as empty
    arrays = [
        read_array(mesh.vertices, "co", 3),
        read_array(mesh.loops, "vertex_index", 1, np.int32),
        read_array(mesh.polygons, "material_index", 1, np.int32),
        *(read_array(layer.uv, "vector", 2) for layer in mesh.uv_layers),
    ]
    state: list[object] = [mesh.uv_layers.keys(), *(zlib.crc32(one.data) for one in arrays)]
    if editing:
        bpy.data.meshes.remove(mesh)
    state += [slot.material and slot.material.name_full for slot in target.material_slots]
    return state + [(m.type, m.show_render) for m in target.modifiers]


def deliver(result: ObjectBakeResult, folder: Path, prefix: str) -> dict[str, list[str]]:
    paths = {role: folder / (prefix + Path(path).name) for role, path in result["maps"].items()}
    with whole_files(list(paths.values())) as drafts:
        for source, draft in zip(result["maps"].values(), drafts, strict=True):
            shutil.copyfile(source, draft)
    return {role: [str(path)] for role, path in paths.items()}


def take_materials(
    target: Object,
    result: ObjectBakeResult,
    files: dict[str, list[str]],
    uv_map: str,
    *,
    directx: bool,
    is_new: bool,
) -> None:
    """Replace each material that was baked with a plain one. The plain ones share the images."""
    images: dict[str, Image] = {}
    with all_or_nothing():
        baked = {
            name: plain_material(
                f"{_materials()[name].name} baked",
                {
                    image: paths
                    for image, paths in files.items()
                    if roles_in(image).intersection(surface["roles"])
                },
                uv_map,
                directx=directx,
                occlude=True,
                values=surface["values"],
                images=images,
                roles=surface["roles"],
            )
            for name, surface in result["surfaces"].items()
            if name in _materials()
        }
    for slot in target.material_slots:
        if (old := slot.material) and old.name_full in baked:
            slot.material = baked[old.name_full]
            memory_of(baked[old.name_full]).baked_from = old
            if not is_new and not old.library:
                old_tries.shield(old)
    if is_new:  # some engines read only the first UV map
        layers = mesh_of(target).uv_layers
        for name in [layer.name for layer in layers if layer.name != uv_map]:
            layers.remove(layers[name])
        layers[uv_map].active_render = True


def _materials() -> dict[str, Material]:
    return {material.name_full: material for material in bpy.data.materials}


def _copy_with(target: Object, baked: BakedMesh) -> Object:
    """Return a copy of the object with the baked mesh. The object is hidden, and otherwise stays as it is."""
    copy = target.copy()
    if copy.override_library:
        copy = copy.make_local()
    copy.modifiers.clear()
    copy.name, copy[BAKED_FROM] = f"{target.name} baked", target.name
    _give_mesh(copy, baked)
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


def _give_mesh(holder: Object, baked: BakedMesh) -> None:
    holder.data = mesh = _appended(baked["file"])
    mesh.name = holder.name
    give_materials(holder, [_materials().get(name or "") for name in baked["materials"]])


def _appended(file: str) -> Mesh:
    before = set(bpy.data.libraries)
    with bpy.data.libraries.load(file) as (found, wanted):  # type: ignore[attr-defined, func-returns-value]
        wanted.meshes = found.meshes[:1]
    mesh: Mesh = wanted.meshes[0]
    bpy.data.batch_remove(set(bpy.data.libraries) - before)
    mesh.use_fake_user = False
    return mesh
