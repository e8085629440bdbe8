"""The projection that suits an object: level courses, little stretch, and no seam on what is round."""

from typing import NamedTuple

import numpy as np
from bpy.types import Mesh, Object
from mathutils import Quaternion, Vector

from ..data.meshes import read_array, rendered_mesh
from ..nodes.flat_faces import FLAT
from ..nodes.projection import STEEPEST_GROUND

_SMOOTH = np.cos(np.radians(32))  # faces that meet at less than this show no corner to hide a seam
_COPLANAR = np.cos(np.radians(0.2))
_ROUND = 0.2  # of the area. Bevels take less
_LIKE_AREAS = 4  # a face that is so much larger than its neighbour is a wall beside a bevel
_FEWEST_FACETS = 12  # directions. A roof of a low pitch has fewer


class Choice(NamedTuple):
    projection: str
    space: str
    heading: float = 0.0


class Faces:
    """A mesh's faces, at the object's scale and without its rotation."""

    def __init__(self, mesh: Mesh, target: Object) -> None:
        lengths = np.maximum(np.abs(target.matrix_world.to_scale()[:]), 1e-9)
        normals = read_array(mesh.polygon_normals, "vector", 3) / lengths
        stretch = np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
        self.normals = normals / stretch[:, None]
        self.areas = read_array(mesh.polygons, "area", 1)[:, 0] * stretch
        a, b = _neighbours(mesh)
        cosines = (self.normals[a] * self.normals[b]).sum(axis=1)
        soft = (cosines > _SMOOTH) & (cosines < _COPLANAR)
        self.soft_edges = np.stack([a[soft], b[soft]])  # the two faces of each

    def are_curved(self) -> bool:
        """Whether much of the surface is facets of a curve, as ground or a column is."""
        areas = self.areas[self.soft_edges]
        facets = np.unique(self.soft_edges[:, areas.max(axis=0) < _LIKE_AREAS * areas.min(axis=0)])
        if self.areas[facets].sum() <= _ROUND * self.areas.sum():
            return False
        directions = np.rint(self.normals[facets] * 500) @ (1, 2**10, 2**20)
        return len(np.unique(directions)) >= _FEWEST_FACETS


def first_choice(target: Object, space: str | None = None) -> Choice:
    """Choose Box or Triplanar for an object, and a heading.

    It is never UV, which alone depends on the mesh, and would not suit others that share the material.
    """
    space = space or "OBJECT"
    with rendered_mesh(target) as mesh:
        if mesh is None:
            return Choice("BOX", space)
        faces = Faces(mesh, target)
    rotation = target.matrix_world.to_quaternion() if space == "WORLD" else tilt_of(target)
    normals = faces.normals @ np.array((rotation or Quaternion()).to_matrix()).T
    heading = _heading(normals, faces.areas)
    cosine, sine = np.cos(heading), np.sin(heading)
    sides = _sides(normals @ np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]]))
    a, b = sides[faces.soft_edges]
    oblique = np.abs(normals).max(axis=1) < 0.99
    is_round = (a != b).any() and faces.areas[oblique].sum() > _ROUND * faces.areas.sum()
    return Choice("TRIPLANAR" if is_round and faces.are_curved() else "BOX", space, heading)


def tilt_of(target: Object) -> Quaternion | None:
    """The least rotation that stands its mesh as it stands in the world, or None if it is upright."""
    up = target.matrix_world.to_3x3().normalized().row[2]
    if up.z > 0 and up.xy.length < FLAT.level:
        return None
    return up.rotation_difference(Vector((0, 0, 1)))


def _neighbours(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of faces that share an edge."""
    edges = read_array(mesh.loops, "edge_index", 1, np.int32)[:, 0]
    counts = read_array(mesh.polygons, "loop_total", 1, np.int32)[:, 0]
    order = np.argsort(edges)
    faces, shared = np.repeat(np.arange(len(counts)), counts)[order], np.diff(edges[order]) == 0
    return faces[:-1][shared], faces[1:][shared]


def _sides(normals: np.ndarray) -> np.ndarray:
    """The axis that a box projects each face of a curved surface along."""
    x, y, z = np.abs(normals).T
    return np.where(z > STEEPEST_GROUND, 2, np.where(x > y, 0, 1))


def _heading(normals: np.ndarray, areas: np.ndarray) -> float:
    """The direction that most walls face, to within 90 degrees; 0 if they do not agree."""
    walls = np.abs(normals[:, 2]) <= STEEPEST_GROUND
    total = areas[walls] @ np.exp(4j * np.arctan2(normals[walls, 1], normals[walls, 0]))
    agree = abs(total) > 0.8 * areas[walls].sum() > 0.1 * areas.sum()
    return round(float(np.angle(total)) / 4, 4) if agree else 0.0
