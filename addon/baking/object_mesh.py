"""In a second Blender: finding the mesh that is rendered, and getting it ready for a bake.

The object keeps its modifiers if its own mesh can carry the bake through them. Otherwise it takes the
rendered mesh for its own, and the artist gets that as a new object.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Material, Mesh, Object

from ...core.base.errors import PatchfieldError
from ..data.blender_types import mesh_of, present
from ..data.meshes import can_hold_a_bake, read_array
from ..nodes.rewiring import readers
from .object_uvs import pin_uvs, unwrap, usable_map

_MAX_INSTANCED_FACES = 2_000_000
_RENDER_SETTINGS = {
    "levels": "render_levels",
    "steps": "render_steps",
    "viewport_resolution": "resolution",
    "show_viewport": "show_render",
}
# These modifiers only move vertices, and Generated coordinates are taken without them.
_DEFORMERS = {
    *("ARMATURE", "CAST", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE", "HOOK", "LAPLACIANDEFORM"),
    *("LAPLACIANSMOOTH", "LATTICE", "MESH_DEFORM", "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH"),
    *("SURFACE_DEFORM", "WARP", "WAVE"),
}


class Rendered(NamedTuple):
    mesh: Mesh
    materials: list[Material | None]  # by slot; there is always one

    def slots(self, faces: Any) -> np.ndarray:
        """Return the slot of each polygon or triangle.

        As in Cycles, an index past the end is the last slot.
        """
        indices = read_array(faces, "material_index", 1, np.int32)[:, 0]
        return np.minimum(indices, len(self.materials) - 1)

    def shown(self) -> set[Material | None]:
        return {self.materials[slot] for slot in np.unique(self.slots(self.mesh.polygons))}


class Prepared(NamedTuple):
    rendered: Rendered
    uv_map: str
    unwrapped: bool
    frozen: bool  # the object has the rendered mesh now, in place of its modifiers
    warnings: list[str]


def prepare_mesh(target: Object, gap: float) -> Prepared:
    """Get an object's mesh and UVs ready for a bake. `gap` is the room between any new UV islands."""
    _evaluate_as_for_a_render()
    realized, warnings = _realize_own_instances(target)
    rendered = _rendered(target)
    if not rendered.mesh.polygons:
        raise PatchfieldError(f"{target.name} has no faces to bake")
    if not any(rendered.shown()):
        raise PatchfieldError(f"No face of {target.name} has a material")
    pin_uvs(target, rendered.mesh)
    uv_map, own = usable_map(rendered.mesh), mesh_of(target)
    if not realized and _follows_slots(target, rendered):
        if uv_map and uv_map in own.uv_layers:
            return Prepared(rendered, uv_map, False, False, warnings)
        if not uv_map and own.polygons:
            name, after = unwrap(target, gap), _rendered(target)
            layer = after.mesh.uv_layers.get(name)
            if not target.modifiers or (layer and can_hold_a_bake(after.mesh, layer)):
                return Prepared(after, name, True, False, warnings)
    _freeze(target, rendered)
    return Prepared(rendered, uv_map or unwrap(target, gap), not uv_map, True, warnings)


def save_mesh(mesh: Mesh, path: Path) -> None:
    """Write a mesh to a .blend file alone, first emptying its slots and all else that leads to other data."""
    mesh.texco_mesh = None
    for slot in range(len(mesh.materials)):
        mesh.materials[slot] = None
    for key in list(mesh.keys()):  # a custom property may lead to other data
        del mesh[key]
    bpy.data.libraries.write(str(path), {mesh})


def _evaluate_as_for_a_render() -> None:
    """Give the viewport the modifiers' render settings, since a script gets only the viewport's meshes."""
    for modifier in (m for item in bpy.data.objects for m in item.modifiers):
        for viewport, render in _RENDER_SETTINGS.items():
            if hasattr(modifier, viewport) and hasattr(modifier, render):
                setattr(modifier, viewport, getattr(modifier, render))
    for group in bpy.data.node_groups:
        for node in [n for n in group.nodes if n.bl_idname == "GeometryNodeIsViewport"]:
            never = present(group.nodes.new("FunctionNodeInputBool")).outputs[0]
            for socket in readers(node.outputs[0]):
                group.links.new(never, socket)


def _rendered(target: Object) -> Rendered:
    graph = bpy.context.evaluated_depsgraph_get()
    evaluated = target.evaluated_get(graph)
    mesh = bpy.data.meshes.new_from_object(
        evaluated, preserve_all_data_layers=True, depsgraph=graph
    )
    return Rendered(mesh, _materials(slot.material for slot in evaluated.material_slots))


def _materials(evaluated: Iterable[Material | None]) -> list[Any]:
    return [material and material.original for material in evaluated] or [None]


def _has_geometry_nodes(target: Object) -> bool:
    return any(m.type == "NODES" and m.show_render for m in target.modifiers)


def _follows_slots(target: Object, rendered: Rendered) -> bool:
    """Whether a new material in each slot would show. Geometry Nodes may set their own."""
    if not _has_geometry_nodes(target):
        return True
    before = [slot.material for slot in target.material_slots]
    trials = {old: bpy.data.materials.new("Trial") for old in before if old}
    for slot, old in zip(target.material_slots, before, strict=True):
        slot.material = old and trials[old]
    tried = _rendered(target)
    for slot, old in zip(target.material_slots, before, strict=True):
        slot.material = old
    return len(tried.mesh.loops) == len(rendered.mesh.loops) and tried.shown() == {
        old and trials.get(old, "not in a slot") for old in rendered.shown()
    }


def _realize_own_instances(target: Object) -> tuple[bool, list[str]]:
    """Join an object's instances to its mesh if they are of its kind, unlike trees on a terrain.

    Return whether it did, and warnings.
    """
    if not _has_geometry_nodes(target):
        return False, []
    count, faces, seen, materials = 0, 0, set(), set()
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        item = present(instance.object)
        if instance.parent and instance.parent.original == target and item.type == "MESH":
            mesh = mesh_of(item)
            count, faces = count + 1, faces + len(mesh.polygons)
            if mesh.as_pointer() not in seen:
                seen.add(mesh.as_pointer())
                materials |= Rendered(mesh, _materials(mesh.materials)).shown()
    if not faces:
        return False, []
    own = _rendered(target)
    if own.mesh.polygons and materials.isdisjoint(own.shown()):
        return False, [
            f"Its {count} instance(s) have other materials and were left out; "
            "a Realize Instances node would bring them in"
        ]
    if faces > _MAX_INSTANCED_FACES:
        raise PatchfieldError(
            f"The instances of {target.name} have {faces:,} faces, too many to bake as one mesh"
        )
    group: Any = bpy.data.node_groups.new("Realize", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    given, realize, output = map(
        group.nodes.new, ("NodeGroupInput", "GeometryNodeRealizeInstances", "NodeGroupOutput")
    )
    group.links.new(given.outputs[0], realize.inputs[0])
    group.links.new(realize.outputs[0], output.inputs[0])
    modifier: Any = target.modifiers.new("Realize", "NODES")
    modifier.node_group = group
    return True, [
        f"Its {count} instance(s) were joined into one mesh, so a texture that moved with each "
        "now runs across them"
    ]


def _freeze(target: Object, rendered: Rendered) -> None:
    """Replace an object's mesh and modifiers with the rendered mesh.

    The object itself takes it, as a material may read its name, its colour or its properties.
    """
    mesh, evaluated = rendered.mesh, target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    space = (mesh_of(evaluated).texspace_location[:], mesh_of(evaluated).texspace_size[:])
    for modifier in target.modifiers:
        modifier.show_viewport &= modifier.type not in _DEFORMERS
    undeformed = _rendered(target).mesh
    if len(undeformed.vertices) == len(mesh.vertices):
        mesh.texco_mesh = undeformed
    for one in (mesh, undeformed):
        one.use_auto_texspace = False
        one.texspace_location, one.texspace_size = space
    slots = rendered.slots(mesh.polygons)
    target.modifiers.clear()
    target.data = mesh
    # This modifier moves nothing. Blender reads `texco_mesh` only for a mesh that has a modifier.
    inert: Any = target.modifiers.new("Inert", "DISPLACE")
    inert.mid_level, inert.direction = 1.0, "Z"
    give_materials(target, rendered.materials)
    mesh.polygons.foreach_set("material_index", slots)


def give_materials(target: Object, materials: list[Material | None]) -> None:
    """Give an object's mesh these materials, one for each slot."""
    own = mesh_of(target).materials
    while len(own) < len(materials):
        own.append(None)
    for slot, material in zip(target.material_slots, materials, strict=False):
        if slot.link == "OBJECT":
            slot.material, slot.link = None, "DATA"
        slot.material = material
