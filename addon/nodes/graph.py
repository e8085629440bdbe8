"""Writing shader nodes as formulas: `floor(position / size)` adds and links the nodes that it names.

Sockets are found by identifier or by an index that no Blender since 4.2 has moved, and every
default that matters is set.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self, Union

import bpy
from bpy.types import Node, NodeSocket, NodeTree

from ..data.blender_types import present
from ..data.fingerprints import stamp
from .arranging import arrange

Operand = Union["Value", float, Sequence[float]]

NOTHING = 1e-30  # a term with this factor changes no value, but Cycles cannot drop it
FRAME_COLOR, FRAME_LABEL_SIZE = (0.16, 0.2, 0.26), 40
MAPPINGS_SKIPPED = "patchfield_mappings_skipped"  # on a group; Blender does not show its own flag


class Graph:
    def __init__(self, tree: NodeTree) -> None:
        self.tree = tree
        self.made: list[Node] = []
        self._frame: Any = None
        self._inputs: Any = None
        self._outputs: dict[str, Value] = {}

    @classmethod
    def group(cls, name: str, description: str) -> Self:
        tree = bpy.data.node_groups.new(name, "ShaderNodeTree")
        tree.description = description
        return cls(tree)

    @contextmanager
    def frame(self, label: str) -> Iterator[None]:
        self._frame = self.node("NodeFrame", label=label, label_size=FRAME_LABEL_SIZE)
        self._frame.use_custom_color, self._frame.color = True, FRAME_COLOR
        yield
        self._frame = None

    def node(self, kind: str, inputs: dict[Any, Operand] | None = None, **settings: object) -> Any:
        node = self.tree.nodes.new(kind)
        self.made.append(node)
        node.parent, node.select = self._frame, False
        for name, value in settings.items():
            setattr(node, name, value)
        skip_mapping(node)
        self.feed(node, inputs)
        return node

    def feed(self, node: Node, inputs: dict[Any, Operand] | None) -> None:
        for key, operand in (inputs or {}).items():
            self.connect(operand, _socket(node.inputs, key))

    def connect(self, operand: Operand, socket: Any) -> None:
        if isinstance(operand, Value):
            self.tree.links.new(operand.socket, socket)
        elif socket.type == "VECTOR" and not isinstance(operand, Sequence):
            socket.default_value = (operand,) * 3
        else:
            socket.default_value = operand

    def result(self, node: Node, key: str | int = 0) -> "Value":
        return Value(self, _socket(node.outputs, key))

    def input(self, name: str, kind: str, description: str = "", **settings: object) -> "Value":
        self._declare(name, "INPUT", kind, description, settings)
        self._inputs = self._inputs or self.node("NodeGroupInput")
        return Value(self, self._inputs.outputs[name])

    def output(self, name: str, kind: str, value: "Value", description: str = "") -> None:
        self._declare(name, "OUTPUT", kind, description, {})
        self._outputs[name] = value

    def finish(self) -> NodeTree:
        if self._outputs:
            node = self.node("NodeGroupOutput", is_active_output=True)
            for name, value in self._outputs.items():
                self.connect(value, node.inputs[name])
        arrange(self.tree, self.made)
        if not self.tree.is_embedded_data:
            self.tree[MAPPINGS_SKIPPED] = True
            stamp(self.tree)
        return self.tree

    def call(
        self, tree: NodeTree, inputs: Sequence[Operand] | Mapping[str, Operand], name: str
    ) -> dict[str, "Value"]:
        """Use another group, and return its outputs by name. Of named inputs it takes those that it has."""
        node = self.node("ShaderNodeGroup", node_tree=tree, name=name, label=name, width=200)
        if isinstance(inputs, Mapping):
            self.feed(node, {s.identifier: inputs[s.name] for s in node.inputs if s.name in inputs})
        else:
            self.feed(node, dict(enumerate(inputs)))
        return {socket.name: Value(self, socket) for socket in node.outputs}

    def vector(self, x: Operand, y: Operand, z: Operand = 0.0) -> "Value":
        return self.result(self.node("ShaderNodeCombineXYZ", {0: x, 1: y, 2: z}))

    def _declare(
        self, name: str, way: str, kind: str, text: str, settings: dict[str, object]
    ) -> None:
        interface: Any = self.tree.interface  # its stub takes only a fixed list of socket types
        item = interface.new_socket(
            name, description=text, in_out=way, socket_type=f"NodeSocket{kind}"
        )
        for setting, value in settings.items():
            setattr(item, setting, value)


class Value:
    """An output socket."""

    def __init__(self, graph: Graph, socket: NodeSocket) -> None:
        self.graph, self.socket = graph, socket

    def named(self, label: str) -> "Value":
        if (node := present(self.socket.node)).label != label:
            node.label = label
        return self

    def split(self) -> tuple["Value", "Value", "Value"]:
        node = self.graph.node("ShaderNodeSeparateXYZ", {0: self})
        x, y, z = (self.graph.result(node, index) for index in range(3))
        return x, y, z

    def at_least(self, other: Operand) -> "Value":
        return math("MAXIMUM", self, other)

    def __add__(self, other: Operand) -> "Value":
        return math("ADD", self, other)

    def __sub__(self, other: Operand) -> "Value":
        return math("SUBTRACT", self, other)

    def __rsub__(self, other: Operand) -> "Value":
        return math("SUBTRACT", other, self)

    def __mul__(self, other: Operand) -> "Value":
        return math("MULTIPLY", self, other)

    def __truediv__(self, other: Operand) -> "Value":
        return math("DIVIDE", self, other)

    def __rtruediv__(self, other: Operand) -> "Value":
        return math("DIVIDE", other, self)

    def __abs__(self) -> "Value":
        return math("ABSOLUTE", self)


def skip_mapping(node: Node) -> None:
    """Make EEVEE skip a texture node's own mapping, which takes 96 bytes of uniforms even if unused.

    Blender notices that it does nothing only once it has been set.
    """
    if mapping := getattr(node, "texture_mapping", None):
        mapping.scale = mapping.scale[:]


def _socket(sockets: bpy.types.NodeInputs | bpy.types.NodeOutputs, key: str | int) -> NodeSocket:
    return sockets[key] if isinstance(key, int) else next(s for s in sockets if s.identifier == key)


def _is_vector(operand: Operand) -> bool:
    if isinstance(operand, Value):
        return operand.socket.type in ("VECTOR", "RGBA")
    return isinstance(operand, Sequence)


def _graph(*operands: Operand) -> Graph:
    return next(operand.graph for operand in operands if isinstance(operand, Value))


def math(operation: str, *operands: Operand) -> Value:
    """A Math node, or a Vector Math node if any operand is a vector."""
    graph = _graph(*operands)
    kind = "ShaderNodeVectorMath" if any(map(_is_vector, operands)) else "ShaderNodeMath"
    node = graph.node(kind, dict(enumerate(operands)), operation=operation)
    return graph.result(node, 1 if operation in ("DOT_PRODUCT", "DISTANCE", "LENGTH") else 0)


def floor(value: Value) -> Value:
    return math("FLOOR", value)


def multiply_add(value: Operand, factor: Operand, offset: Operand) -> Value:
    return math("MULTIPLY_ADD", value, factor, offset)


def dot(a: Value, b: Operand) -> Value:
    return math("DOT_PRODUCT", a, b)


def clamp(value: Value, low: Operand, high: Operand) -> Value:
    return math("MINIMUM", math("MAXIMUM", value, low), high)


def modulo(value: Value, count: int) -> Value:
    """Return a whole number's remainder, which is never negative.

    Adding a half keeps a rounded division on the right side.
    """
    quotient = floor(multiply_add(value, 1 / count, 0.5 / count))
    return multiply_add(quotient, -count, value)


def mix(a: Operand, b: Operand, share: Value) -> Value:
    """Blend from `a`, where `share` is 0, to `b`, where it is 1."""
    colors = isinstance(a, Value) and a.socket.type == "RGBA"
    kind = "Color" if colors else "Vector" if _is_vector(a) or _is_vector(b) else "Float"
    return _mix(a, b, share, kind)


def switch(a: Value, b: Value, choice: Value) -> Value:
    """Mix two vectors as colours: only then does Cycles drop the side that a constant leaves out."""
    return _mix(a, b, choice, "Color")


def _mix(a: Operand, b: Operand, share: Value, kind: str) -> Value:
    node = share.graph.node(
        "ShaderNodeMix",
        {"Factor_Float": share, f"A_{kind}": a, f"B_{kind}": b},
        data_type={"Color": "RGBA"}.get(kind, kind.upper()),
        clamp_factor=False,
    )
    return share.graph.result(node, f"Result_{kind}")


def wait_for(earlier: Value) -> Value:
    """Return a negligible number that makes what it is added to wait until Cycles has computed `earlier`.

    Lookups that Cycles works on side by side would overflow its stack.
    """
    return dot(earlier, (NOTHING, 0, 0))


def after(earlier: Value, vector: Operand) -> Value:
    """Return the vector, made to wait for `earlier` as with `wait_for`, but in a single node."""
    return multiply_add(earlier, (NOTHING, 0, 0), vector)
