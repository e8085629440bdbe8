"""In a second Blender: judging whether UVs can hold a bake, and making some that can."""

import math
from typing import Any

import bpy
from bpy.types import Mesh, NodeTree, Object
from mathutils import Matrix

from ...core.base.errors import PatchfieldError
from ..data.blender_types import mesh_of, present
from ..data.meshes import can_hold_a_bake, render_uvs

UV_MAP = "Patchfield Bake"
_MAX_UV_MAPS = 8


def usable_map(mesh: Mesh) -> str | None:
    """Name a UV map that can hold a bake, preferring the active one, or return None."""
    layers = sorted(mesh.uv_layers, key=lambda layer: not layer.active)
    return next((layer.name for layer in layers if can_hold_a_bake(mesh, layer)), None)


def unwrap(target: Object, gap: float) -> str:
    """Unwrap into a new UV map, and return its name. `gap` is the room between islands, in UV units."""
    layers = mesh_of(target).uv_layers
    if len(layers) >= _MAX_UV_MAPS:
        raise PatchfieldError("The object needs a new UV map, and has no room for one")
    layers.active = layer = layers.new(name=UV_MAP, do_init=False)
    name = layer.name
    # Smart UV Project ignores the object's scale, and would give a long wall the pixels of a short one.
    scale = Matrix.Diagonal(
        [abs(side) or 1.0 for side in target.matrix_world.to_scale()[:]]
    ).to_4x4()
    mesh_of(target).transform(scale, shape_keys=True)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.reveal()
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.smart_project(
        angle_limit=math.radians(66),
        margin_method="FRACTION",
        island_margin=min(gap / 2, 0.02),
        correct_aspect=False,
    )
    bpy.ops.object.mode_set(mode="OBJECT")
    mesh_of(target).transform(scale.inverted(), shape_keys=True)
    mesh_of(target).update()
    return name


def pin_uvs(target: Object, rendered: Mesh) -> None:
    """Make all that reads the default UV map name it, since the bake's own must become the default."""
    if active := mesh_of(target).uv_layers.active:
        modifiers: list[Any] = [m for m in target.modifiers if getattr(m, "uv_layer", None) == ""]
        for modifier in modifiers:
            modifier.uv_layer = active.name
    name = getattr(render_uvs(rendered), "name", "none")
    trees = [material.node_tree for material in bpy.data.materials] + bpy.data.node_groups[:]
    for tree in trees:
        if tree and tree.type == "SHADER":
            _pin_nodes(tree, name)


def _pin_nodes(tree: NodeTree, name: str) -> None:
    nodes: list[Any] = tree.nodes[:]
    for node in nodes:
        readers = []
        if node.type == "TEX_COORD":
            readers = [link.to_socket for link in node.outputs["UV"].links if not link.is_muted]
        elif node.type == "TEX_IMAGE" and not node.inputs[0].is_linked:
            readers = [node.inputs[0]]
        for socket in readers:
            source: Any = present(tree.nodes.new("ShaderNodeUVMap"))
            source.uv_map = name
            tree.links.new(source.outputs[0], socket)
        if node.type in ("NORMAL_MAP", "UVMAP", "TANGENT"):
            node.uv_map = node.uv_map or name
