"""Getting a material onto the mesh that is rendered. What Geometry Nodes make ignores the slots."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Mesh, NodeTree, Object

from ..data.blender_types import has_key, present, tree_of
from ..data.meshes import has_uvs, read_array
from . import old_tries
from .projecting import projection_of

MODIFIER = "Patchfield Material"
_FILLER = "patchfield_filler"

_Shown = set[Material | None]  # None stands for faces without a material


def fill_bare_faces(targets: Sequence[Object], material: Material) -> list[str]:
    """Add a modifier where generated faces have no material, and say so."""
    generated = [t for t in targets if any(m.type == "NODES" for m in t.modifiers)]
    # Faces in an empty slot of the object's own are bare by the artist's choice.
    generated = [t for t in generated if t.type != "MESH" or None not in _on_own_faces(t)]
    before = _rendered(generated)
    had = {t for t in before if not _filler_is_right(t, before[t], material) and _remove_filler(t)}
    notes = []
    for target, shown in _rendered(generated).items():
        for replaced in before[target] - shown:
            if replaced and not replaced.library:
                old_tries.shield(replaced)
        if None in shown:
            _add_filler(target, material)
            if target not in had:
                notes.append(
                    f"{target.name} got the modifier {MODIFIER}, because its Geometry Nodes make "
                    "faces without a material"
                )
    return notes


def why_unseen(targets: Sequence[Object], material: Material) -> list[str]:
    """For each object that does not show the material, what the artist must do."""
    notes = []
    for target, shown in _rendered(targets).items():
        if material not in shown:
            notes.append(f"{target.name} does not show it: {_remedy(target, material, shown)}")
        elif target.type == "MESH" and _reads_uvs(material) and not has_uvs(target):
            notes.append(
                f"{target.name} has no UVs, and shows one flat colour. Unwrap it, or choose "
                "another projection under Material"
            )
    return notes


def _reads_uvs(material: Material) -> bool:
    if choice := projection_of(material):
        return choice.projection == "UV"
    return any(present(link.from_socket).name == "UV" for link in tree_of(material).links)


def _remedy(target: Object, material: Material, shown: _Shown) -> str:
    if not shown:
        return "it has no faces. Give it a surface"
    if target.type == "MESH" and (own := _on_own_faces(target)) and material not in own:
        return "no face uses that slot. Select faces in Edit Mode, and click Assign under Material"
    others = ", ".join(sorted(other.name for other in shown if other)) or "no material"
    return (
        f"its modifiers give it {others}. Choose {material.name} there, as in a Set Material node"
    )


def _rendered(targets: Sequence[Object]) -> dict[Object, _Shown]:
    """The materials on each object's faces and on its instances. Hidden objects are left out."""
    wanted, seen = set(targets), set()
    on_faces: dict[Object, _Shown] = {}
    in_slots: dict[Object, _Shown] = {}  # of hair, points and volumes
    for instance in bpy.context.evaluated_depsgraph_get().object_instances if targets else ():
        part = present(instance.object)
        owner: Any = present(instance.parent if instance.is_instance else part).original
        if owner not in wanted:
            continue
        key = (owner, part.data and part.data.as_pointer())
        if key in seen:
            continue
        seen.add(key)
        on_faces.setdefault(owner, set())
        if part.type == "MESH":
            on_faces[owner] |= _on_faces(part, part.data)
        elif part.type in ("CURVES", "POINTCLOUD", "VOLUME"):
            in_slots.setdefault(owner, set()).update(_slots(part))
    return {owner: shown or in_slots.get(owner, set()) for owner, shown in on_faces.items()}


def _on_own_faces(target: Object) -> _Shown:
    if target.mode == "EDIT":
        target.update_from_editmode()
    return _on_faces(target, target.data)


def _on_faces(holder: Object, mesh: object) -> _Shown:
    assert isinstance(mesh, Mesh)
    slots, used = _slots(holder), read_array(mesh.polygons, "material_index", 1, np.int32)
    return {slots[index] for index in np.unique(used.clip(0, len(slots) - 1))}


def _slots(holder: Object) -> list[Any]:
    return [slot.material and slot.material.original for slot in holder.material_slots] or [None]


def _filler_is_right(target: Object, shown: _Shown, material: Material) -> bool:
    """Whether all that is shown is still in the slots, as after a change to other faces."""
    return material in shown and shown <= set(_slots(target))


def _remove_filler(target: Object) -> bool:
    found = [m for m in target.modifiers if (g := getattr(m, "node_group", None)) and _is_filler(g)]
    for modifier in found:
        target.modifiers.remove(modifier)
    return bool(found)


def _is_filler(group: NodeTree) -> bool:
    return has_key(group, _FILLER)


def _add_filler(target: Object, material: Material) -> None:
    own = (group for group in bpy.data.node_groups if _is_filler(group) and not group.library)
    group: Any = next(own, None) or _build_filler()
    # A new modifier copies the group's defaults. No other way to set its input suits every Blender.
    socket = group.interface.items_tree["Material"]
    socket.default_value = material
    modifier: Any = target.modifiers.new(MODIFIER, "NODES")
    modifier.node_group = group
    socket.default_value = None


def _build_filler() -> NodeTree:
    group: Any = bpy.data.node_groups.new(MODIFIER, "GeometryNodeTree")
    group[_FILLER], group.is_modifier = True, True
    group.description = "Gives a material to the faces that have none"
    for name, way in (("Geometry", "OUTPUT"), ("Geometry", "INPUT"), ("Material", "INPUT")):
        group.interface.new_socket(name, in_out=way, socket_type=f"NodeSocket{name}")
    places = (
        ("NodeGroupInput", (0, 0)),
        ("GeometryNodeSetMaterial", (200, 120)),
        ("FunctionNodeInputBool", (0, 120)),
        ("GeometryNodeMaterialSelection", (200, -120)),
        ("GeometryNodeSetMaterial", (400, 0)),
        ("NodeGroupOutput", (600, 0)),
    )
    given, slot, nothing, bare, fill, output = nodes = [group.nodes.new(kind) for kind, _ in places]
    for node, (_, place) in zip(nodes, places, strict=True):
        node.location = place
    slot.label = "Ensure a slot"  # Material Selection finds no face of a mesh that has none
    for source, sink in (
        (given.outputs["Geometry"], slot.inputs["Geometry"]),
        (nothing.outputs[0], slot.inputs["Selection"]),
        (slot.outputs[0], fill.inputs["Geometry"]),
        (bare.outputs[0], fill.inputs["Selection"]),
        (given.outputs["Material"], fill.inputs["Material"]),
        (fill.outputs[0], output.inputs[0]),
    ):
        group.links.new(source, sink)
    return group
