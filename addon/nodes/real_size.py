"""Texture coordinates in metres, whatever the object's scale."""

from typing import NamedTuple

from bpy.types import NodeTree

from ..data.poses import CURVED, REST_NORMALS, TILT
from .controls import rotated
from .finishing import FACING
from .flat_faces import face_frame
from .graph import Graph, Operand, Value, math
from .projection import surface_axes, to_world
from .rest_pose import RestPose, along_gradients, gradients, object_property

HEADING, UV_WIDTH, UV_HEIGHT = "Heading", "UV Width", "UV Height"


class Poses(NamedTuple):
    """What a projection can follow. Each costs time, so a material has only those that it needs."""

    tilted: bool = False
    bent: bool = False


def build_projection(name: str, projection: str, space: str, poses: Poses) -> NodeTree:
    """Build a group of coordinates in metres.

    `projection` is UV, BOX or TRIPLANAR, and `space` OBJECT or WORLD.
    """
    graph = Graph.group(name, "Texture coordinates in metres, and their axes in the world")
    if projection == "UV":
        _from_uvs(graph)
    else:
        _from_position(graph, projection, space == "WORLD", poses)
    return graph.finish()


def _from_uvs(graph: Graph) -> None:
    text = "The length of one UV unit on the mesh, before the object's scale"
    lengths = [graph.input(n, "Float", text, default_value=1.0) for n in (UV_WIDTH, UV_HEIGHT)]
    # Only a Normal Map node knows which way v runs on mirrored UVs.
    axes = [
        graph.result(graph.node("ShaderNodeNormalMap", {"Color": color}))
        for color in ((1, 0.5, 0.5, 1), (0.5, 1, 0.5, 1))
    ]
    width, height = (
        length / math("LENGTH", to_world(axis, back=True))
        for length, axis in zip(lengths, axes, strict=True)
    )
    uv = graph.result(graph.node("ShaderNodeTexCoord"), "UV")
    _outputs(graph, uv * graph.vector(width, height), *axes)


def _from_position(graph: Graph, projection: str, world: bool, poses: Poses) -> None:
    text = "Turns the texture about z on level faces, and a triplanar's sides with it"
    heading = graph.input(HEADING, "Float", text, subtype="ANGLE")
    triplanar = projection == "TRIPLANAR"
    with graph.frame("The place and the normal"):
        geometry = graph.node("ShaderNodeNewGeometry")
        # A box takes the face's own normal: bump would move the smooth one, and with it the axes.
        facing = graph.result(geometry, "Normal" if triplanar else "True Normal")
        rest = RestPose(graph, REST_NORMALS[projection]) if poses.bent else None
        if rest:
            facing = rest.normal(facing)
        space = None if world else _UprightSpace(graph, rest, poses.tilted)
        point = space.point if space else graph.result(geometry, "Position")
        if space:
            facing = space.from_world(facing)
        point, facing = (rotated(vector, heading * -1) for vector in (point, facing))
    with graph.frame("The texture's axes"):
        if triplanar:
            vector, axes = point, list(surface_axes(facing))
        else:
            vector, *axes = face_frame(point, facing, object_property(graph, CURVED, "Fac"))
        axes = [rotated(axis, heading) for axis in axes]
        _outputs(graph, vector, *(map(space.to_world, axes) if space else axes))
    if triplanar:
        graph.output(FACING, "Vector", facing, "The normal, in the space of Vector")


class _UprightSpace:
    """The object's own space, at true size, and stood upright if the object lies on its side."""

    def __init__(self, graph: Graph, rest: RestPose | None, tilted: bool) -> None:
        self._scale = _object_scale(graph)
        self._tilt = object_property(graph, TILT) if tilted else None
        place = graph.result(graph.node("ShaderNodeTexCoord"), "Object")
        if rest:
            place = rest.place(place)
        self._gradients = gradients(place) if rest else None
        self.point = self._tilted(place * self._scale)

    def from_world(self, direction: Value) -> Value:
        return self._tilted(to_world(direction, back=True) * self._scale)

    def to_world(self, axis: Value) -> Value:
        axis = self._tilted(axis, back=True)
        if self._gradients:
            return along_gradients(axis * self._scale, self._gradients)
        return to_world(axis / self._scale)

    def _tilted(self, vector: Value, *, back: bool = False) -> Value:
        if self._tilt is None:
            return vector
        inputs: dict[str, Operand] = {"Vector": vector, "Center": 0.0, "Rotation": self._tilt}
        settings = {"rotation_type": "EULER_XYZ", "invert": back}
        return vector.graph.result(vector.graph.node("ShaderNodeVectorRotate", inputs, **settings))


def _object_scale(graph: Graph) -> Value:
    settings = {"vector_type": "VECTOR", "convert_from": "OBJECT", "convert_to": "WORLD"}
    x, y, z = (
        math("LENGTH", graph.result(graph.node("ShaderNodeVectorTransform", {0: a}, **settings)))
        for a in ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    )
    return graph.vector(x, y, z).named("the object's scale")


def _outputs(graph: Graph, vector: Value, tangent: Value, bitangent: Value) -> None:
    graph.output("Vector", "Vector", vector, "In metres")
    graph.output("Tangent", "Vector", tangent, "In world space")
    graph.output("Bitangent", "Vector", bitangent, "In world space")
