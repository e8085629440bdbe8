"""The place and the normal that a point of a mesh had before it was bent."""

from .graph import Graph, Value, dot, math, mix, multiply_add
from .projection import to_world


def object_property(graph: Graph, name: str, output: str = "Vector") -> Value:
    """A property of the object that is shaded, or else of its mesh."""
    node = graph.node("ShaderNodeAttribute", attribute_type="OBJECT", attribute_name=name)
    return graph.result(node, output)


class RestPose:
    """The nodes that give a point's place and normal before its mesh was bent.

    A mesh that lacks the attribute is taken as it is, so that rigid ones can share the material.
    """

    def __init__(self, graph: Graph, attribute: str) -> None:
        self._graph = graph
        stored = graph.node("ShaderNodeAttribute", attribute_name=attribute)
        self._normal = graph.result(stored, "Vector")
        self._known = math("GREATER_THAN", math("LENGTH", self._normal), 0.1).named("has one")

    def normal(self, live: Value) -> Value:
        """Return the normal at rest, in the world's space as `live` is."""
        return mix(live, math("NORMALIZE", to_world(self._normal, kind="NORMAL")), self._known)

    def place(self, live: Value) -> Value:
        """Return the place at rest, in the object's space.

        Generated coordinates skip what bends, but not Array or Mirror.
        """
        generated = self._graph.result(self._graph.node("ShaderNodeTexCoord"), "Generated")
        size, middle = (object_property(self._graph, f"texspace_{n}") for n in ("size", "location"))
        rest = multiply_add(multiply_add(generated, 2, -1), size, middle)
        return mix(live, rest, self._known).named("place at rest")


def gradients(place: Value) -> list[Value]:
    """Return how each coordinate of `place` grows along the bent surface. Only a Bump node can tell."""
    graph = place.graph
    normal = graph.result(graph.node("ShaderNodeNewGeometry"), "Normal")
    leaning = [
        graph.result(graph.node("ShaderNodeBump", {"Strength": 1.0, "Distance": 1.0, "Height": x}))
        for x in place.split()
    ]
    return [normal - one / dot(one, normal) for one in leaning]


def along_gradients(axis: Value, growth: list[Value]) -> Value:
    """The direction in the world in which a point's place along this axis of the mesh grows."""
    x, y, z = axis.split()
    return multiply_add(growth[0], x, multiply_add(growth[1], y, growth[2] * z))
