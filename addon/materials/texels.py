"""Which texel a material shows at a surface point. It mirrors `nodes/controls.py` and the projections."""

import math
from typing import Any, NamedTuple

import numpy as np
from bpy.types import NodeTree
from mathutils import Matrix, Vector

from ...core.base.errors import PatchfieldError
from ..data import stored_recipe
from ..data.blender_types import GroupNode, has_key, is_group
from ..data.poses import REST_NORMALS
from ..data.surface_points import SurfacePoint
from ..nodes.controls import COPIES, COPIES_APART, COPY_SEEDS, OFFSET, ROTATION
from ..nodes.finishing import FACING
from ..nodes.flat_faces import face_coordinates
from ..nodes.projection import box_coordinates
from ..nodes.real_size import HEADING, UV_HEIGHT, UV_WIDTH
from .node_values import computed
from .probing import Probe
from .projecting import stored_poses
from .tracing import Plug, Tracer
from .wiring import PROJECTION

_WALL_BIAS = 1.001  # in the Box of version 0.2.0, a wall at 45 degrees counts as facing y


class Side(NamedTuple):
    texel: Vector
    facing: float  # how squarely the surface faces this side of a triplanar


class Reading(NamedTuple):
    sides: list[Side]  # three for a triplanar, and otherwise one
    seed: int


def reading_at(point: SurfacePoint, node: GroupNode) -> Reading:
    shading = _Shading(point)

    def given(name: str) -> np.ndarray:
        """Return an input's value, or zeros if it is missing. The first release's groups have no controls."""
        return shading.value(Plug(node.inputs[name]))[0] if name in node.inputs else np.zeros(3)

    x, y, z = given("Vector")
    places = [((x, y), 1.0)]
    if FACING in node.inputs:
        facing = given(FACING)
        across = [(x, y), (y * np.sign(facing[0]), z), (-x * np.sign(facing[1]), z)]
        places = list(zip(across, np.abs(facing[[2, 0, 1]]).tolist(), strict=True))
    draw = point.random * given(COPIES)[0]
    apart = Vector((0, 0))
    if stored_recipe.copies_shift(node.node_tree):
        apart = Vector((draw, draw * 256 % 1)) * COPIES_APART
    rotation = Matrix.Rotation(-given(ROTATION)[0], 2) * float(given("Scale")[0])
    unit = stored_recipe.manifest(node.node_tree)["unit_width"]
    offset = Vector(given(OFFSET)[:2].tolist())
    return Reading(
        [
            Side((rotation @ (Vector(place) - offset) + apart) * unit, share)
            for place, share in places
        ],
        int(given("Seed")[0]) + math.floor(draw * COPY_SEEDS),
    )


class _Shading(Probe):
    """The value of each socket at a surface point. It refuses a node that it cannot compute."""

    def __init__(self, point: SurfacePoint) -> None:
        super().__init__(Tracer(), None, np.zeros((1, 4)), (0.0,) * 4)
        self._point = point

    def _found(self, plug: Plug, depth: int) -> np.ndarray:
        node = plug.node
        computes = plug.socket.is_output and not node.mute and node.type not in ("VALUE", "RGB")
        if computes and (known := self._known(plug, depth)) is not None:
            return np.resize(np.array(known, float), (1, 3))
        if not computes or self._tracer.before(plug):
            return super()._found(plug, depth)
        result = computed(plug, [self.value(earlier, depth) for earlier in plug.inputs()])
        if result is None:
            raise PatchfieldError(
                f"Patchfield cannot tell where the texture lies, because it is placed by the "
                f"{plug.socket.name} of the node {node.label or node.name}"
            )
        return result

    def _known(self, plug: Plug, depth: int) -> Vector | float | None:
        point, node = self._point, plug.node
        if is_group(node) and has_key(node.node_tree, PROJECTION):
            given = {one.socket.name: self.value(one, depth)[0, 0] for one in plug.inputs()}
            return self._real_size(node.node_tree, given).get(plug.socket.name)
        if (node.name, plug.socket.name) == (stored_recipe.BOX_NODE, "Vector"):
            facing = (point.matrix.to_3x3().transposed() @ point.true_normal).normalized()
            return Vector(box_coordinates(point.place[:], facing[:])).to_3d()
        match plug.node.type, plug.socket.identifier:
            case ("TEX_COORD" | "UVMAP", "UV"):
                return Vector(point.weights @ self._uvs(getattr(node, "uv_map", ""))).to_3d()
            case ("TEX_COORD", "Object") if anchor := plug.node.object:
                return anchor.matrix_world.inverted_safe() @ point.matrix @ point.place
            case ("TEX_COORD", "Object"):
                return point.place
            case ("NEW_GEOMETRY", "Position"):
                return point.matrix @ point.place
            case ("OBJECT_INFO", "Location"):
                return point.matrix.translation
            case ("OBJECT_INFO", "Random"):
                return point.random
        return None

    def _uvs(self, name: str) -> np.ndarray:
        if name not in self._point.uvs:
            lack = f'no UV map "{name}"' if name else "no UVs"
            raise PatchfieldError(f"{self._point.name} has {lack}, which its material needs")
        return self._point.uvs[name]

    def _real_size(self, group: NodeTree, given: dict[str, float]) -> dict[str, Vector]:
        point, (projection, space) = self._point, group[PROJECTION].split()
        if projection == "UV":
            u, v = point.weights @ self._uvs("") * _uv_stretch(point)
            return {"Vector": Vector((u * given[UV_WIDTH], v * given[UV_HEIGHT], 0))}
        poses, own, axes = stored_poses(group), point.place, point.matrix.to_3x3()
        place = point.matrix @ own
        facing = point.normal if projection == "TRIPLANAR" else point.true_normal
        if poses and poses.bent and REST_NORMALS[projection] in point.mesh.attributes:
            own, normal = _at_rest(point, REST_NORMALS[projection])
            facing = (axes.inverted_safe().transposed() @ normal).normalized()
        if space == "OBJECT":
            scale = Vector([axis.length for axis in axes.col])
            place, facing = own * scale, axes.inverted_safe() @ facing * scale
        if poses and poses.tilted:
            place, facing = (point.tilt.to_matrix() @ vector for vector in (place, facing))
        rotation = Matrix.Rotation(-given[HEADING], 3, "Z")
        place, facing = rotation @ place, rotation @ facing
        if projection == "TRIPLANAR":
            return {"Vector": place, FACING: facing}
        if poses:
            across_and_up = face_coordinates(place[:], facing[:], curved=point.curved)
            return {"Vector": Vector(across_and_up).to_3d()}
        x, y, z = facing[:]
        return {"Vector": Vector(box_coordinates(place[:], (x, y * _WALL_BIAS, z))).to_3d()}


def _at_rest(point: SurfacePoint, attribute: str) -> tuple[Vector, Vector]:
    """The surface point's place and normal before its mesh was bent, in the object's space."""
    stored: Any = point.mesh.attributes[attribute]
    items = [point.face] * 3 if stored.domain == "FACE" else point.loops
    normal = point.weights @ [stored.data[item].vector[:] for item in items]
    return Vector((point.weights @ point.rest_corners).tolist()), Vector(normal.tolist())


def _uv_stretch(point: SurfacePoint) -> list[float]:
    """What the object's scale does to u and to v, measured as the nodes do: through Normal Map nodes."""
    axes = point.matrix.to_3x3()
    scale = [axis.length for axis in axes.col]
    if np.ptp(scale) < 1e-6 * scale[0]:
        return scale[:2]  # without the tangents, which take long on a large mesh
    inward, tangent = axes.inverted_safe(), point.tangent()
    bitangent = Vector(np.cross((axes.transposed() @ point.normal)[:], tangent[:]).tolist())
    world_axes = [(inward.transposed() @ axis).normalized() for axis in (tangent, bitangent)]
    return [1 / max((inward @ axis).length, 1e-12) for axis in world_axes]
