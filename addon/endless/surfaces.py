"""The rendered faces that show each material, with every copy of them in the scene."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Depsgraph, Material, Mesh, Object

from ..data.blender_types import present
from ..data.meshes import read_array

_WITH_FACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")


@dataclass(eq=False)
class Surface:
    """The faces of one mesh that show one material. Each array has a row for each of their corners."""

    name: str
    uvs: dict[str, np.ndarray]  # by name; "" is the map that renders
    default_uv: str
    attributes: set[str]
    points: np.ndarray
    generated: np.ndarray  # the same, from 0 to 1 in the mesh's box
    faces: np.ndarray  # numbered from 0
    following: np.ndarray  # the next corner round its face
    matrices: list[np.ndarray] = field(default_factory=list)  # of each copy


def rendered_materials(target: Object, depsgraph: Depsgraph) -> list[Material | None]:
    """Return the object's materials by slot, with those that Geometry Nodes set."""
    return _materials(target.evaluated_get(depsgraph))


def instanced_materials(targets: Collection[Object], graph: Depsgraph) -> list[Material | None]:
    """Return the materials of the collections and objects of which the targets place copies."""
    found: dict[Material | None, None] = {}
    for copy in graph.object_instances:
        if copy.is_instance and present(copy.parent).original in targets:
            found |= dict.fromkeys(_materials(present(copy.object)))
    return list(found)


def surfaces_of(materials: Collection[Material], graph: Depsgraph) -> dict[Material, list[Surface]]:
    """Return each material's surfaces, from one pass over the scene. A shared mesh is read only once."""
    found: dict[Material, list[Surface]] = {material: [] for material in materials}
    read: dict[object, list[Surface]] = {}

    def add(shown: Object, matrix: object) -> None:
        slots = _materials(shown) if shown.type in _WITH_FACES else []
        if not any(material in found for material in slots):
            return
        if (key := (present(shown.data).as_pointer(), *slots)) not in read:
            own = _read(shown, [material if material in found else None for material in slots])
            read[key] = list(own.values())
            for material, surface in own.items():
                found[material].append(surface)
        for surface in read[key]:
            surface.matrices.append(np.array(matrix))

    seen = set()
    for copy in graph.object_instances:
        seen.add(present(copy.object).original)
        add(present(copy.object), copy.matrix_world)
    for hidden in present(graph.view_layer).objects:  # a render may show hidden objects
        if hidden not in seen:
            add(hidden, hidden.matrix_world)
    return found


def _materials(shown: Object) -> list[Material | None]:
    found = [slot.material and slot.material.original for slot in shown.material_slots]
    return [material if isinstance(material, Material) else None for material in found]


def _read(shown: Object, slots: list[Material | None]) -> dict[Material, Surface]:
    try:
        mesh = shown.to_mesh()
        return _by_material(shown.name, mesh, slots) if mesh and len(mesh.polygons) else {}
    finally:
        shown.to_mesh_clear()


def _by_material(name: str, mesh: Mesh, slots: list[Material | None]) -> dict[Material, Surface]:
    uvs = {layer.name: read_array(layer.uv, "vector", 2) for layer in mesh.uv_layers}
    default = next((layer.name for layer in mesh.uv_layers if layer.active_render), "")
    if default:
        uvs[""] = uvs[default]
    counts, numbers = (
        read_array(mesh.polygons, key, 1, np.int32)[:, 0]
        for key in ("loop_total", "material_index")
    )
    vertices = read_array(mesh.loops, "vertex_index", 1, np.int32)[:, 0]
    points = read_array(mesh.vertices, "co", 3).astype(float)
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    attributes, found = {attribute.name for attribute in mesh.attributes}, {}
    for material in dict.fromkeys(filter(None, slots)):
        own = np.array([slot == material for slot in slots])[numbers.clip(0, len(slots) - 1)]
        if not own.any():
            continue
        corners, ends = np.repeat(own, counts), np.cumsum(counts[own])
        following = np.arange(ends[-1]) + 1
        following[ends - 1] = ends - counts[own]
        places = points[vertices[corners]]
        faces = np.repeat(np.arange(len(ends)), counts[own])
        maps = {key: values[corners] for key, values in uvs.items()}
        found[material] = Surface(
            name, maps, default, attributes, places, (places - low) / size, faces, following
        )
    return found
