"""The triangles of the objects that a terrain material covers, for the worker to plan from."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from bpy.types import Context, Material, Mesh

from ...core.base.errors import PatchfieldError
from ..data.blender_types import present
from ..data.meshes import read_array, render_uvs
from ..data.terrain_types import terrain_settings

Attribute = tuple[str | None, int]  # a colour attribute's name and channel


def save_ground(
    context: Context, material: Material, attributes: Sequence[Attribute], folder: Path
) -> Path:
    """As `core.terrain.planning.plan_layers` takes them."""
    terrain, parts = terrain_settings(material), []
    graph = context.evaluated_depsgraph_get()
    chunks = [
        o
        for o in present(context.view_layer).objects
        if any(s.material == material for s in o.material_slots)
    ]
    for chunk in chunks if terrain.space == "WORLD" else [present(context.active_object)]:
        evaluated = chunk.evaluated_get(graph)
        if (mesh := evaluated.to_mesh()) is not None and len(mesh.polygons):
            matrix = np.array(chunk.matrix_world) if terrain.space == "WORLD" else np.eye(4)
            parts.append(_triangles(mesh, matrix, terrain.splat_place == "UV", attributes))
        evaluated.to_mesh_clear()
    if not parts:
        raise PatchfieldError("The terrain has no faces")
    np.save(folder / "ground.npy", np.concatenate(parts))
    return folder / "ground.npy"


def _triangles(
    mesh: Mesh, matrix: np.ndarray, use_uvs: bool, attributes: Sequence[Attribute]
) -> np.ndarray:
    vertices = read_array(mesh.loops, "vertex_index", 1, np.int32)[:, 0]
    points = read_array(mesh.vertices, "co", 3)[vertices]
    normals = read_array(mesh.corner_normals, "vector", 3) @ np.linalg.pinv(matrix[:3, :3])
    layer = render_uvs(mesh)
    if use_uvs:
        uvs = read_array(layer.uv, "vector", 2) if layer else np.zeros((len(points), 2))
    else:
        uvs = (points - points.min(axis=0))[:, :2] / np.maximum(np.ptp(points, axis=0)[:2], 1e-9)
    columns = [
        points @ matrix[:3, :3].T + matrix[:3, 3],
        normals[:, 2] / np.maximum(np.linalg.norm(normals, axis=1), 1e-12),
        uvs,
    ]
    for name, channel in attributes:
        colors = (
            mesh.color_attributes.get(name or mesh.color_attributes.default_color_name)
            if name is not None
            else None
        )
        values = (
            read_array(colors.data, "color", 4)[:, channel] if colors else np.zeros(len(points))
        )
        columns.append(values[vertices] if colors and colors.domain == "POINT" else values)
    return np.column_stack(columns).astype(np.float32)[
        read_array(mesh.loop_triangles, "loops", 3, np.int32)
    ]
