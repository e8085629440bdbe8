"""The point of a surface that a ray meets, with all that a shader can know about it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Context, Depsgraph, Material, Mesh, MeshLoopTriangle, Object
from bpy_extras import view3d_utils
from mathutils import Euler, Matrix, Vector
from mathutils.geometry import closest_point_on_tri
from mathutils.interpolate import poly_3d_calc

from .blender_types import mesh_of, present
from .meshes import render_uvs
from .poses import CURVED, TILT, bends

Ray = tuple[Vector, Vector]  # its origin and direction, in the world

_WORD = 2**32 - 1
_NEAR = 1e-5  # of a distance: more than float32 loses over it


@dataclass(frozen=True)
class SurfacePoint:
    """What a shader can know about one point of a mesh. It is valid until the scene changes."""

    name: str  # the object's
    material: Material | None
    matrix: Matrix
    random: float  # the Object Info node's
    mesh: Mesh
    loops: tuple[int, ...]
    corners: np.ndarray  # (3, 3): of its triangle, in the object's space
    weights: np.ndarray  # (3,): of those corners
    uvs: dict[str, np.ndarray]  # (3, 2) by name; "" is the map that renders
    # In the world, and towards the viewer, as renderers flip them.
    true_normal: Vector
    normal: Vector
    tilt: Euler
    curved: bool
    rest_corners: np.ndarray  # `corners` before the mesh was bent
    face: int

    @property
    def place(self) -> Vector:
        """The point's position in the object's space."""
        return Vector((self.weights @ self.corners).tolist())

    def tangent(self) -> Vector:
        """The way that u runs, in the object's space. It is smoothed across faces, as a renderer's is."""
        loops = self.mesh.loops
        if not loops[self.loops[0]].tangent.length:
            with suppress(RuntimeError):  # Blender refuses faces of more than four corners
                self.mesh.calc_tangents(uvmap=present(render_uvs(self.mesh)).name)
        along = self.weights @ [loops[loop].tangent[:] for loop in self.loops]
        if not along.any():
            steps, edges = self.uvs[""] - self.uvs[""][0], self.corners - self.corners[0]
            along = np.linalg.lstsq(steps, edges, rcond=None)[0][0]
        return Vector(along.tolist())


def ray_through(context: Context, point: tuple[float, float]) -> Ray:
    """Return the ray from the eye through a pixel of the 3D view."""
    view = present(context.region), present(context.region_data), point
    return view3d_utils.region_2d_to_origin_3d(*view), view3d_utils.region_2d_to_vector_3d(*view)


def surface_point_on(target: Object, graph: Depsgraph, ray: Ray) -> SurfacePoint | None:
    """Find where a ray meets one mesh after its modifiers, whatever stands before it."""
    evaluated = target.evaluated_get(graph)
    return _ray_cast(evaluated, evaluated.matrix_world, _number_of(target.name), ray)


def first_surface_point(context: Context, ray: Ray) -> SurfacePoint | None:
    """Find the first visible point along a ray.

    It may be on an instance, but not a wire or a hidden object.
    """
    points = filter(None, (_first_in_scene(context, ray), *_on_curves(context, ray)))
    return min(points, key=lambda point: (point.matrix @ point.place - ray[0]).length, default=None)


def _on_curves(context: Context, ray: Ray) -> Iterator[SurfacePoint | None]:
    """Yield the ray's hits on curves and text, which the scene's own ray passes through in Blender 4.2."""
    for instance in context.evaluated_depsgraph_get().object_instances:
        owner = instance.parent and instance.parent.original
        if owner and owner.type in ("CURVE", "FONT", "SURFACE") and _is_solid(context, owner):
            number = instance.random_id & _WORD
            yield _ray_cast(present(instance.object), instance.matrix_world, number, ray)


def _is_solid(context: Context, target: Object) -> bool:
    view: Any = context.space_data if getattr(context.area, "type", "") == "VIEW_3D" else None
    return target.display_type not in ("WIRE", "BOUNDS") and target.visible_get(viewport=view)


def _first_in_scene(context: Context, ray: Ray) -> SurfacePoint | None:
    graph, origin, direction = context.evaluated_depsgraph_get(), ray[0], ray[1].normalized()
    while True:
        hit, place, _, _, target, matrix = present(context.scene).ray_cast(graph, origin, direction)
        if not hit:
            return None
        margin = _NEAR * (1 + place.length + (place - origin).length)
        if point := _seen(
            context, present(target.original), matrix, (origin, direction), place, margin
        ):
            return point
        origin = place + direction * margin


def _seen(
    context: Context, target: Object, matrix: Matrix, ray: Ray, place: Vector, margin: float
) -> SurfacePoint | None:
    """Return the point that the scene's ray hit, if it is visible.

    Blender does not say whether it hit the object or an instance, so each is tried.
    """
    graph = context.evaluated_depsgraph_get()

    def shows(owner: Object, point: SurfacePoint | None) -> bool:
        return (
            point is not None
            and (point.matrix @ point.place - place).length <= margin
            and _is_solid(context, owner)
        )

    if target.visible_get():
        point = surface_point_on(target, graph, ray)
        if shows(target, point):
            return point
    for instance in graph.object_instances:
        if instance.is_instance and instance.matrix_world == matrix:
            shown, owner = present(instance.object), present(present(instance.parent).original)
            point = _ray_cast(shown, matrix, instance.random_id & _WORD, ray)
            if shows(owner, point):
                return point
    return None


def _ray_cast(evaluated: Object, matrix: Matrix, number: int, ray: Ray) -> SurfacePoint | None:
    if evaluated.type != "MESH" or not len((mesh := mesh_of(evaluated)).polygons):
        return None
    inward = matrix.inverted_safe()
    hit, place, normal, face = evaluated.ray_cast(inward @ ray[0], inward.to_3x3() @ ray[1])
    if not hit:
        return None
    triangle = _triangle_at(mesh, face, place)
    corners = [mesh.vertices[vertex].co for vertex in triangle.vertices]
    weights = np.array(poly_3d_calc([corner[:] for corner in corners], place), float)
    smooth = weights @ [mesh.corner_normals[loop].vector[:] for loop in triangle.loops]
    normal_matrix = inward.to_3x3().transposed()
    if (normal_matrix @ normal).dot(ray[1]) > 0:
        normal_matrix = normal_matrix * -1
    uvs = {
        layer.name: np.array([layer.uv[loop].vector[:] for loop in triangle.loops])
        for layer in mesh.uv_layers
    }
    if rendered := render_uvs(mesh):
        uvs[""] = uvs[rendered.name]
    slots = evaluated.material_slots
    material: Any = slots and slots[min(triangle.material_index, len(slots) - 1)].material
    return SurfacePoint(
        name=evaluated.name,
        material=material.original if material else None,
        matrix=matrix.copy(),
        random=float(np.float32(number) / np.float32(_WORD)),
        mesh=mesh,
        loops=tuple(triangle.loops),
        corners=np.array(corners),
        weights=weights,
        uvs=uvs,
        true_normal=(normal_matrix @ normal).normalized(),
        normal=(normal_matrix @ Vector(smooth.tolist())).normalized(),
        tilt=Euler(evaluated.get(TILT, (0, 0, 0))),
        curved=bool(evaluated.get(CURVED)),
        rest_corners=_rest_corners(evaluated, triangle),
        face=face,
    )


def _rest_corners(evaluated: Object, triangle: MeshLoopTriangle) -> np.ndarray:
    """Return a triangle's corners before its mesh was bent.

    Blender keeps a mesh's undeformed places only while a view shows materials.
    """
    owner, mesh = present(evaluated.original), mesh_of(evaluated)
    if bends(owner) and len(mesh_of(owner).vertices) == len(mesh.vertices):
        return np.array([mesh_of(owner).vertices[vertex].co for vertex in triangle.vertices])
    return np.array([mesh.vertices[vertex].undeformed_co for vertex in triangle.vertices])


def _triangle_at(mesh: Mesh, index: int, place: Vector) -> MeshLoopTriangle:
    """Return the triangle of a face that is nearest to a place.

    UVs run straight across each triangle, which on an uneven quad is not the same as across the face.
    """

    def distance(triangle: MeshLoopTriangle) -> float:
        corners = (mesh.vertices[vertex].co for vertex in triangle.vertices)
        return (closest_point_on_tri(place, *corners) - place).length

    face = mesh.polygons[index]
    first = face.loop_start - 2 * index  # each face has two triangles fewer than corners
    return min((mesh.loop_triangles[first + n] for n in range(face.loop_total - 2)), key=distance)


def _number_of(name: str) -> int:
    """What Blender makes an object's Random from: Jenkins' lookup3 over a sum of its name's bytes."""
    total = 0
    for byte in name.encode():
        total = (total * 37 + byte) & _WORD
    b = c = 0xDEADBEEF + (2 << 2) + 13
    a = (b + total) & _WORD
    for bits in (14, 11, 25, 16, 4, 14, 24):
        a, b, c = b, ((c ^ b) - ((b << bits) | (b >> (32 - bits)))) & _WORD, a
    return b
