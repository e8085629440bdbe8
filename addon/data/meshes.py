"""Reading meshes as arrays, and judging their UVs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, MeshUVLoopLayer, Object
from numpy.typing import DTypeLike

from .blender_types import mesh_of

_PROBES = 400
_OVERLAP = 0.01  # of the surface
_COLLAPSED = 1e-4  # of the surface: so much may have no room at all in the image


def read_array(items: Any, name: str, width: int, dtype: DTypeLike = np.float32) -> np.ndarray:
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def triangle_uvs(mesh: Mesh, layer: MeshUVLoopLayer) -> np.ndarray:
    """Return the UVs of each triangle's corners, with the shape (triangles, 3, 2)."""
    return read_array(layer.uv, "vector", 2)[read_array(mesh.loop_triangles, "loops", 3, np.int32)]


def can_hold_a_bake(mesh: Mesh, layer: MeshUVLoopLayer, slot: int | None = None) -> bool:
    """Whether the faces, or those of one slot, lie inside the image, each in a place of its own."""
    corners = triangle_uvs(mesh, layer)
    areas = read_array(mesh.loop_triangles, "area", 1)[:, 0].astype(np.float64)
    if slot is not None:
        own = read_array(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0] == slot
        corners, areas = corners[own], areas[own]
    if not areas.any() or not -1e-4 <= corners.min() <= corners.max() <= 1 + 1e-4:
        return False
    areas /= areas.sum()
    if areas[np.linalg.det(corners[:, 1:] - corners[:, :1]) == 0].sum() > _COLLAPSED:
        return False
    rng = np.random.default_rng(0)
    probed = corners[rng.choice(len(areas), _PROBES, p=areas)]
    probes = np.einsum("pc,pca->pa", rng.dirichlet((1, 1, 1), _PROBES), probed)
    low, high, shared = corners.min(axis=1).T.copy(), corners.max(axis=1).T.copy(), 0
    for x, y in probes.astype(np.float32):
        near = corners[(low[0] <= x) & (x <= high[0]) & (low[1] <= y) & (y <= high[1])] - (x, y)
        after = np.roll(near, 1, axis=1)
        crosses = near[..., 0] * after[..., 1] - near[..., 1] * after[..., 0]
        shared += int(np.count_nonzero((crosses > 0).all(axis=1) | (crosses < 0).all(axis=1)) > 1)
    return shared <= _OVERLAP * _PROBES


@contextmanager
def rendered_mesh(target: Object) -> Iterator[Mesh | None]:
    """Yield an object's mesh after its modifiers, or None if it has no faces."""
    if target.type == "MESH" and target.mode == "OBJECT" and not target.modifiers:
        # Blender does not evaluate a mesh again when a script removes its UVs.
        yield mesh_of(target) if len(mesh_of(target).polygons) else None
        return
    evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        mesh = evaluated.to_mesh()
    except RuntimeError:  # a volume, say
        mesh = None
    try:
        yield mesh if mesh is not None and len(mesh.polygons) else None
    finally:
        evaluated.to_mesh_clear()


def has_linked_data(target: Object) -> bool:
    """Whether its mesh, or other data, belongs to another file, so that no change to it would last."""
    return bool(target.data and (target.data.library or target.data.override_library))


def render_uvs(mesh: Mesh) -> MeshUVLoopLayer | None:
    return next((layer for layer in mesh.uv_layers if layer.active_render), None)


def has_uvs(target: Object) -> bool:
    """Whether the mesh that is rendered has UVs."""
    if target.type != "MESH":
        return False
    with rendered_mesh(target) as mesh:
        return render_uvs(mesh or mesh_of(target)) is not None


def uv_lengths(target: Object, *, scaled: bool = False) -> tuple[float, float] | None:
    """Return the lengths of one unit of u and v on the rendered mesh, or None if no UVs cover any of it."""
    with rendered_mesh(target) as mesh:
        if mesh is None or (layer := render_uvs(mesh)) is None:
            return None
        uvs = triangle_uvs(mesh, layer)
        points = read_array(mesh.vertices, "co", 3)[
            read_array(mesh.loop_triangles, "vertices", 3, np.int32)
        ]
    if scaled:
        points = points * np.array(target.matrix_world.to_scale())
    edges, steps = points[:, 1:] - points[:, :1], uvs[:, 1:] - uvs[:, :1]
    if not (area := np.abs(np.linalg.det(steps)).sum()):
        return None
    width, height = (
        np.linalg.norm(edges[:, 0] * s[:, 1:] - edges[:, 1] * s[:, :1], axis=1).sum() / area
        for s in (steps[..., 1], steps[..., 0])
    )
    return float(width), float(height)
