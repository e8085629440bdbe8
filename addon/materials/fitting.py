"""Keeping a projection true to each object that shows it: its tilt, its curves and its rest pose.

All of it is stored in the file, which therefore renders without the add-on. A handler brings it up
to date when the artist edits, rigs or displaces an object later.
"""

import threading
import zlib
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Material, Mesh, Object, Scene

from ..data.blender_types import has_key, mesh_of, present
from ..data.meshes import has_linked_data, read_array, rendered_mesh
from ..data.poses import CURVED, REST_NORMALS, TILT, bends
from ..nodes.real_size import Poses
from .first_choice import Faces, tilt_of
from .projecting import poses_of, projection_of, set_poses
from .wiring import is_displaced

_measured: dict[int, tuple[object, ...]] = {}  # for each object: the state that was last measured


def fit(material: Material, targets: Iterable[Object]) -> None:
    """Fit a material's projection to these objects, after they got the material or it got a projection."""
    if poses_of(material) is None:
        return
    for target in (one for one in targets if not one.library):
        tilt = tilt_of(target)
        _store(target, TILT, tilt and tilt.to_euler()[:])
        _follow(target, material)
        with rendered_mesh(target) as mesh:
            _measure(target, mesh)


def users_of(material: Material) -> list[Object]:
    return [o for o in bpy.data.objects if any(s.material == material for s in o.material_slots)]


def _follow(target: Object, material: Material) -> None:
    """Give the material the poses that this object needs, and the mesh the attribute that they read."""
    choice, had = present(projection_of(material)), present(poses_of(material))
    moves_with_it = choice.space == "OBJECT"
    # True displacement gives every small face another normal, and so a box other axes.
    bent = (moves_with_it and bends(target)) or (
        choice.projection == "BOX" and is_displaced(material)
    )
    if not material.library:
        tilted = moves_with_it and has_key(target, TILT)
        set_poses(material, Poses(had.tilted or tilted, had.bent or bent))
    if bent and target.type == "MESH" and not has_linked_data(target) and target.mode != "EDIT":
        name, attributes = REST_NORMALS[choice.projection], mesh_of(target).attributes
        if name not in attributes:
            attributes.new(name, "FLOAT_VECTOR", "FACE" if choice.projection == "BOX" else "CORNER")
            _measured.pop(target.session_uid, None)
            _store_rest_normals(target)


def _measure(target: Object, rendered: Mesh | None) -> None:
    if rendered is None:
        return
    at_rest = any(name in rendered.attributes for name in REST_NORMALS.values())
    at_rest = at_rest and target.type == "MESH" and not mesh_of(target).is_editmode
    mesh = mesh_of(target) if at_rest else rendered
    shape = (zlib.crc32(read_array(mesh.vertices, "co", 3).data), len(mesh.polygons))
    state = (shape, len(target.modifiers), target.get(CURVED))
    if _measured.get(target.session_uid) == state:
        return
    curved = Faces(mesh, target).are_curved()
    if at_rest and not has_linked_data(target):
        _store_rest_normals(target)
    _store(target, CURVED, 1.0 if curved else None)
    _measured[target.session_uid] = (*state[:-1], target.get(CURVED))


def _store_rest_normals(target: Object) -> None:
    mesh = mesh_of(target)
    for projection, name in REST_NORMALS.items():
        if name not in mesh.attributes:
            continue
        if projection == "BOX":
            normals = read_array(mesh.polygon_normals, "vector", 3)
        elif any(modifier.type in ("SUBSURF", "MULTIRES") for modifier in target.modifiers):
            vertices = read_array(mesh.loops, "vertex_index", 1, np.int32)[:, 0]
            normals = read_array(mesh.vertex_normals, "vector", 3)[vertices]
        else:
            normals = read_array(mesh.corner_normals, "vector", 3)
        stored: Any = mesh.attributes[name]
        if not np.array_equal(read_array(stored.data, "vector", 3), normals):
            stored.data.foreach_set("vector", normals.ravel())
            mesh.update_tag()


def _store(target: Object, name: str, value: object) -> None:
    """Set a custom property of the object, or remove it if `value` is None."""
    if value is not None and (name != CURVED or not has_key(target, name)):
        target[name] = value
    elif value is None and has_key(target, name):
        del target[name]
    else:
        return
    target.update_tag(refresh={"OBJECT"})


@persistent
def _scene_changed(scene: Scene, graph: Depsgraph) -> None:
    if graph.mode != "VIEWPORT" or threading.current_thread() is not threading.main_thread():
        return
    updates: list[tuple[Any, bool]] = [
        (present(update.id).original, update.is_updated_geometry) for update in graph.updates
    ]
    edited = {item for item, reshaped in updates if reshaped and isinstance(item, Mesh)}
    targets = [item for item, reshaped in updates if reshaped and isinstance(item, Object)]
    for item, _ in updates:
        newly_displaced = isinstance(item, Material) and is_displaced(item)
        if newly_displaced and (poses := poses_of(item)) and not poses.bent:
            targets += users_of(item)
    follows: dict[Material, bool] = {}
    for target in targets:
        if target.library or target.type != "MESH" or mesh_of(target).is_editmode:
            continue
        materials = {slot.material for slot in target.material_slots if slot.material}
        follows |= {m: poses_of(m) is not None for m in materials if m not in follows}
        if target.mode != "OBJECT" or not (own := [m for m in materials if follows[m]]):
            continue
        if target.data in edited and has_key(target, TILT) and tilt_of(target) is None:
            _store(target, TILT, None)  # its rotation was applied
        for material in own:
            _follow(target, material)
        _measure(target, mesh_of(target.evaluated_get(graph)))


HANDLERS = ((bpy.app.handlers.depsgraph_update_post, _scene_changed),)
