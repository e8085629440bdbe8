"""Texture coordinates and normal mapping from a projection."""

from collections.abc import Sequence

from bpy.types import NodeTree

from .graph import Graph, Value, dot, math, mix, multiply_add

STEEPEST_GROUND = 0.5  # the cosine of 60 degrees: a terrain's slopes keep one projection
_SIDE_BLEND = 0.12  # of a normal's component: how gradually one side's projection gives way
SIDE_RELIEF = 0.2  # how much a texel's height counts beside that


def build_box(name: str) -> NodeTree:
    graph = Graph.group(name, "Projects from above, and onto steep faces from their nearest side")
    coordinates = graph.node("ShaderNodeTexCoord")
    with graph.frame("The texture's axes on this face"):
        # The face's own normal: bump would move the smooth one, and with it the choice of side.
        true_normal = graph.result(graph.node("ShaderNodeNewGeometry"), "True Normal")
        settings = {"vector_type": "NORMAL", "convert_from": "WORLD", "convert_to": "OBJECT"}
        tangent, bitangent = box_axes(
            graph.result(graph.node("ShaderNodeVectorTransform", {0: true_normal}, **settings))
        )
    with graph.frame("The place along them"):
        point = graph.result(coordinates, "Object")
        vector = graph.vector(dot(point, tangent), dot(point, bitangent))
    graph.output("Vector", "Vector", vector)
    graph.output("Tangent", "Vector", tangent, "In object space")
    graph.output("Bitangent", "Vector", bitangent, "In object space")
    return graph.finish()


def box_axes(normal: Value) -> tuple[Value, Value]:
    x, y, z = normal.split()
    flat = math("GREATER_THAN", abs(z), STEEPEST_GROUND).named("flat")
    faces_x = math("GREATER_THAN", abs(x), abs(y)).named("faces x")
    side = mix(math("SIGN", y) * (-1, 0, 0), math("SIGN", x) * (0, 1, 0), faces_x)
    tangent = mix(side, math("SIGN", z) * (1, 0, 0), flat).named("tangent")
    return tangent, mix((0, 0, 1), (0, 1, 0), flat).named("bitangent")


def surface_axes(normal: Value) -> tuple[Value, Value]:
    """Return two axes at right angles in the surface.

    They fail for one direction of the normal, which no face is likely to have.
    """
    tangent = math("NORMALIZE", math("CROSS_PRODUCT", (0.013, 0.29, 1), normal))
    return tangent, math("CROSS_PRODUCT", normal, tangent)


def side_shares(scores: Sequence[Value]) -> tuple[Value, Value]:
    """Return the shares of a triplanar's second side over its first, and of its third over both."""
    least = scores[0].at_least(scores[1]).at_least(scores[2]) - _SIDE_BLEND
    top, first, second = ((score - least).at_least(0) for score in scores)
    return first / (top + first), second / (top + first + second)


def box_coordinates(point: Sequence[float], normal: Sequence[float]) -> tuple[float, float]:
    """Compute in Python the texture coordinates that `build_box` gives at one point."""
    x, y, z = normal
    if abs(z) > STEEPEST_GROUND:
        return point[0] * (1 if z > 0 else -1), point[1]
    if abs(x) > abs(y):
        return point[1] * (1 if x > 0 else -1), point[2]
    return point[0] * (-1 if y > 0 else 1), point[2]


def build_normal_map(name: str, *, world: bool = False) -> NodeTree:
    """Build a Normal Map group that is given its axes, in object space or with `world` in world space."""
    graph = Graph.group(name, "A Normal Map node that takes its tangents from a projection")
    color = graph.input("Color", "Color", default_value=(0.5, 0.5, 1, 1))
    axes = [graph.input(label, "Vector", hide_value=True) for label in ("Tangent", "Bitangent")]
    strength = graph.input("Strength", "Float", default_value=1.0, min_value=0.0)
    with graph.frame("Lay the axes into the surface"):
        normal = graph.result(graph.node("ShaderNodeNewGeometry"), "Normal")
        tangent, bitangent = (
            _along_surface(axis if world else to_world(axis), normal) for axis in axes
        )
    with graph.frame("Turn the normal"):
        x, y, z = (multiply_add(color, 2, -1) * graph.vector(strength, strength, 1.0)).split()
        mapped = math("NORMALIZE", multiply_add(tangent, x, multiply_add(bitangent, y, normal * z)))
    graph.output("Normal", "Vector", mapped)
    return graph.finish()


def to_world(vector: Value, *, back: bool = False, kind: str = "VECTOR") -> Value:
    """Transform a direction from the object's space to the world's; or, with `back`, the other way."""
    spaces = ("WORLD", "OBJECT") if back else ("OBJECT", "WORLD")
    settings = {"vector_type": kind, "convert_from": spaces[0], "convert_to": spaces[1]}
    return vector.graph.result(
        vector.graph.node("ShaderNodeVectorTransform", {0: vector}, **settings)
    )


def _along_surface(world: Value, normal: Value) -> Value:
    return math("NORMALIZE", math("CROSS_PRODUCT", normal, math("CROSS_PRODUCT", world, normal)))
