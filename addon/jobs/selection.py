"""The objects or faces that were selected at a click, and giving them a material when its job ends."""

from typing import Any

import numpy as np
from bpy.types import Context, Material, Object

from ...core.base.errors import PatchfieldError
from ..data.blender_types import mesh_of, present
from ..data.datablocks import Handle
from ..data.meshes import read_array
from ..materials.principled import assign, check_target


class Selection:
    """The objects that get a material, the active one first.

    In Edit Mode it is the selected faces, whatever `others` says.
    """

    def __init__(self, context: Context, *, others: bool) -> None:
        self.notes: list[str] = []
        self._faces: list[np.ndarray] = []  # whether each is selected, for each object
        active = present(context.active_object)
        self.is_of_faces = context.mode == "EDIT_MESH"
        if self.is_of_faces:
            targets = sorted(with_selected_faces(context), key=lambda target: target != active)
            self._faces = [_of_faces(target, "select", bool) for target in targets]
        else:
            rest = [o for o in context.selected_objects if o != active] if others else []
            targets = [active, *filter(self._takes_material, rest)]
        self._targets = [Handle(target, "objects", "object") for target in targets]

    def targets(self) -> list[Object]:
        """Return the objects, or raise if they can no longer take the material."""
        targets = [handle.get() for handle in self._targets]
        for target in targets:
            check_target(target)
        for target, faces in zip(targets, self._faces, strict=False):
            if len(_of_faces(target, "select", bool)) != len(faces):
                raise PatchfieldError(
                    f"{target.name} was edited while Patchfield worked; try again"
                )
        return targets

    def covers(self, material: Material) -> bool:
        """Return whether the selected faces are exactly those that have the material. Objects always are."""
        return all(
            (slot := _slot_of(target, faces)) is not None
            and target.material_slots[slot].material == material
            for target, faces in zip(self.targets(), self._faces, strict=False)
        )

    def give(self, material: Material) -> None:
        for index, target in enumerate(self.targets()):
            if self.is_of_faces:
                _give_faces(target, self._faces[index], material)
            else:
                assign(target, material)

    def description(self) -> str:
        """Return the end of a report, such as " on 3 faces". It is empty for one whole object."""
        if faces := sum(int(faces.sum()) for faces in self._faces):
            return f" on {faces} faces" if faces > 1 else " on 1 face"
        return f" on {len(self._targets)} objects" if len(self._targets) > 1 else ""

    def _takes_material(self, target: Object) -> bool:
        if target.instance_collection:
            self.notes.append(f"{target.name} was left out: select the objects in its collection")
        try:
            check_target(target)
        except PatchfieldError as error:
            if target.type == "MESH":  # nobody expects a light or a camera to change
                self.notes.append(str(error))
            return False
        return True


def with_selected_faces(context: Context) -> list[Object]:
    edited = [o for o in present(context.view_layer).objects if o.mode == "EDIT"]
    meshes = {o.data: o for o in sorted(edited, key=lambda o: o == context.active_object)}
    return [o for o in meshes.values() if o.type == "MESH" and mesh_of(o).total_face_sel]


def materials_of_faces(context: Context) -> list[Material]:
    """Return the materials of the faces that are selected in Edit Mode."""
    found = []
    for target in with_selected_faces(context):
        slots = _of_faces(target, "material_index", np.int32)[_of_faces(target, "select", bool)]
        found += [slot.material for n, slot in enumerate(target.material_slots) if n in slots]
    return list(dict.fromkeys(filter(None, found)))


def _of_faces(target: Object, name: str, dtype: type) -> np.ndarray:
    if target.mode == "EDIT":
        target.update_from_editmode()
    return read_array(mesh_of(target).polygons, name, 1, dtype)[:, 0]


def _slot_of(target: Object, faces: np.ndarray) -> int | None:
    """The slot that these faces use and no others do, if there is one."""
    slots = _of_faces(target, "material_index", np.int32)
    first = int(slots[faces][0])
    own = first < len(target.material_slots) and np.array_equal(slots == first, faces)
    return first if own else None


def _give_faces(target: Object, faces: np.ndarray, material: Material) -> None:
    mesh = mesh_of(target)
    if (slot := _slot_of(target, faces)) is None:
        if not mesh.materials and not faces.all():
            mesh.materials.append(None)  # for the other faces, which would take the first material
        slot = len(mesh.materials)
        mesh.materials.append(None)
        _move_faces(target, faces, slot)
    target.active_material_index = slot
    assign(target, material)


def _move_faces(target: Object, faces: np.ndarray, slot: int) -> None:
    mesh = mesh_of(target)
    if mesh.is_editmode:
        import bmesh  # the bpy wheel has it only once bpy is loaded

        edited: Any = bmesh.from_edit_mesh(mesh).faces
        edited.ensure_lookup_table()
        for index in np.flatnonzero(faces):
            edited[index].material_index = slot
        bmesh.update_edit_mesh(mesh, destructive=False)
    else:
        slots = np.where(faces, slot, _of_faces(target, "material_index", np.int32))
        mesh.polygons.foreach_set("material_index", slots.astype(np.int32))
        mesh.update()
