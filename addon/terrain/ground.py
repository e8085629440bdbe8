"""The triangles of the objects that a terrain material covers, for the worker to plan from."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Context, Material, Mesh, Object

from ...core.base.errors import PatchfieldError
from ..data.blender_types import present
from ..data.meshes import read_array, render_uvs
from ..data.terrain_types import copy_name, terrain_settings
from .attributes import objects_with

Attribute = tuple[str | None, int]  # its name and channel. "" is the default colours, and None is 0


_FIELDS = {"FLOAT_COLOR": ("color", 4), "BYTE_COLOR": ("color", 4), "FLOAT_VECTOR": ("vector", 3)}
_FIELDS |= dict.fromkeys(("FLOAT", "INT", "BOOLEAN"), ("value", 1))


def save_ground(
    context: Context, material: Material, attributes: Sequence[Attribute], folder: Path
) -> Path:
    """Save the terrain's triangles as `core.terrain.planning.plan_layers` takes them; return the file."""
    terrain, parts = terrain_settings(material), []
    graph = context.evaluated_depsgraph_get()
    chunks = objects_with(material)
    for chunk in chunks if terrain.space == "WORLD" else [present(context.active_object)]:
        evaluated = chunk.evaluated_get(graph)
        try:
            mesh = evaluated.to_mesh()
        except RuntimeError:  # hair or points that take the terrain's colour
            continue
        if mesh is not None and len(mesh.polygons):
            matrix = np.array(chunk.matrix_world) if terrain.space == "WORLD" else np.eye(4)
            parts.append(
                _triangles(evaluated, mesh, matrix, terrain.splat_place == "UV", attributes)
            )
        evaluated.to_mesh_clear()
    if not parts:
        raise PatchfieldError("The terrain has no faces")
    np.save(folder / "ground.npy", np.concatenate(parts))
    return folder / "ground.npy"


def _triangles(
    owner: Object, mesh: Mesh, matrix: np.ndarray, use_uvs: bool, attributes: Sequence[Attribute]
) -> np.ndarray:
    vertices = read_array(mesh.loops, "vertex_index", 1, np.int32)[:, 0]
    points = read_array(mesh.vertices, "co", 3)[vertices]
    normals = read_array(mesh.corner_normals, "vector", 3) @ np.linalg.pinv(matrix[:3, :3])
    layer = render_uvs(mesh)
    uvs = read_array(layer.uv, "vector", 2) if layer else np.zeros((len(points), 2))
    bounds = (points - points.min(axis=0))[:, :2] / np.maximum(np.ptp(points, axis=0)[:2], 1e-9)
    columns = [
        points @ matrix[:3, :3].T + matrix[:3, 3],
        normals[:, 2] / np.maximum(np.linalg.norm(normals, axis=1), 1e-12),
        uvs if use_uvs else bounds,
        uvs,
    ]
    columns += [_at_corners(owner, mesh, vertices, *attribute) for attribute in attributes]
    corners = read_array(mesh.loop_triangles, "loops", 3, np.int32)
    return np.column_stack(columns).astype(np.float32)[corners]


def _at_corners(
    owner: Object, mesh: Mesh, vertices: np.ndarray, name: str | None, channel: int
) -> np.ndarray:
    """Return one channel of an attribute at each face corner, as the shader reads it."""
    if name is None:
        return np.zeros(len(vertices))
    name = name or mesh.color_attributes.default_color_name
    found: Any = mesh.attributes.get(copy_name(name)) or mesh.attributes.get(name)
    if found is None and (group := owner.vertex_groups.get(name)):  # its modifier is yet to come
        weights = [sum(g.weight for g in v.groups if g.group == group.index) for v in mesh.vertices]
        return np.array(weights)[vertices]
    if found is None or found.data_type not in _FIELDS:
        return np.zeros(len(vertices))
    field, width = _FIELDS[found.data_type]
    values = read_array(found.data, field, width)[:, min(channel, width - 1)]
    if found.domain == "FACE":
        return values.repeat(read_array(mesh.polygons, "loop_total", 1, np.int32)[:, 0])
    if found.domain == "EDGE":
        return values[read_array(mesh.loops, "edge_index", 1, np.int32)[:, 0]]
    return values[vertices] if found.domain == "POINT" else values
