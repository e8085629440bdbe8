"""In a second Blender: letting a terrain's bake read only the layers that can show at each point.

Cycles runs every node of a shader, except those behind the unused side of a Mix Shader. So each one
or two layers get a copy of the terrain's group that reads no others, and Mix Shaders pick the copy.
The picture stays the same.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np
from bpy.types import NodeSocket

from ..data.blender_types import group_nodes, has_key, is_group, present
from ..nodes.graph import NOTHING, Graph, Operand, Value, dot, math, multiply_add
from ..nodes.rewiring import readers, source
from ..terrain.groups import MARK
from .object_shaders import Surface, feed

TRIAL_GLOW = 1e4  # a material that overflows Cycles' stack is black instead
_NEEDED = "Needed Layers"
_SOURCES = ("NEW_GEOMETRY", "TEX_COORD", "CAMERA")


class Branches:
    """The copies of one material's terrain group. They are made when they are first needed."""

    def __init__(self, surface: Surface) -> None:
        self._surface, self._graph = surface, Graph(surface.tree)
        self._terrain: Any = surface.tree.nodes[surface.path[0]] if len(surface.path) == 1 else None

    def suit(self, roles: Sequence[str]) -> bool:
        """Whether these maps come straight from a terrain that blends its layers."""
        origins = {s.node for s in self._surface.sources(roles) if isinstance(s, NodeSocket)}
        group = self._terrain.node_tree if origins == {self._terrain} else None
        return bool(group and has_key(group, MARK) and len(_layers(group)) > 1)

    @contextmanager
    def showing(self, roles: Sequence[str], *, trial: bool = False) -> Iterator[None]:
        """Make the material show these maps through its branches.

        A `trial` works them out, but only glows.
        """
        graph, socket = self._graph, self._surface.output.inputs["Surface"]
        before, found = source(socket), self._shader(self._terrain, roles, trial)
        for number, copy in self._copies.items():
            chosen = math("COMPARE", self._needed, number, 0.5)
            inputs: dict[int, Operand] = {0: chosen, 1: found, 2: self._shader(copy, roles, trial)}
            found = graph.result(graph.node("ShaderNodeMixShader", inputs))
        graph.connect(found, socket)
        yield
        graph.tree.links.new(present(before), socket)

    def _shader(self, terrain: Any, roles: Sequence[str], trial: bool) -> Value:
        graph, sources = self._graph, self._surface.sources(roles)
        own: list[Any] = [
            terrain.outputs[s.name] if isinstance(s, NodeSocket) else s for s in sources
        ]
        if "normal" in roles and not trial:
            return graph.result(
                graph.node("ShaderNodeBsdfDiffuse", {"Normal": Value(graph, own[0])})
            )
        emitter = graph.node("ShaderNodeEmission")
        feed(emitter, own)
        if trial:
            color = Value(graph, present(source(emitter.inputs["Color"])))
            graph.feed(emitter, {"Color": multiply_add(color, NOTHING, TRIAL_GLOW)})
        return graph.result(emitter)

    @cached_property
    def _copies(self) -> dict[int, Any]:
        """The group nodes of the copies, by the number whose bits are their layers."""
        _use_every_output(self._terrain.node_tree, set())
        count = len(_layers(self._terrain.node_tree))
        return {
            sum(1 << layer for layer in layers): self._copy_with(layers)
            for size in range(1, min(count, 3))
            for layers in combinations(range(count), size)
        }

    @cached_property
    def _needed(self) -> Value:
        """A number whose bits are the layers that can show. It comes from a copy that reads none."""
        node = self._copy_with(())
        group, graph = node.node_tree, Graph(node.node_tree)
        needed: Operand = 1.0
        for index, frame in list(enumerate(_layers(group)))[1:]:
            covers = [n for n in group.nodes if n.parent == frame and n.label == "cover"]
            if not covers:  # it has no rule, and hides all beneath it
                needed = float(1 << index)
                continue
            cover = graph.result(covers[0])
            shows, lets_through = math("GREATER_THAN", cover, 0), math("LESS_THAN", cover, 1)
            needed = lets_through * needed + shows * float(1 << index)
        group.interface.new_socket(_NEEDED, in_out="OUTPUT", socket_type="NodeSocketFloat")
        for end in (n for n in group.nodes if n.type == "GROUP_OUTPUT"):
            graph.connect(needed, end.inputs[_NEEDED])
        return Value(self._graph, node.outputs[_NEEDED])

    def _copy_with(self, layers: tuple[int, ...]) -> Any:
        group = self._terrain.node_tree.copy()
        dropped = [frame for index, frame in enumerate(_layers(group)) if index not in layers]
        for reader in [node for node in group.nodes if node.parent in dropped and is_group(node)]:
            _remove_reader(reader)
        _make_unique(group, 1 + len(self._graph.made))
        node = self._graph.node("ShaderNodeGroup", node_tree=group)
        for own, given in zip(node.inputs, self._terrain.inputs, strict=True):
            linked = Value(self._graph, given.links[0].from_socket) if given.is_linked else None
            self._graph.connect(linked or given.default_value, own)
        return node


def _layers(group: Any) -> list[Any]:
    """Each layer's frame, from the bottom up. Shared patches have one for all."""
    covering = {n.parent for n in group.nodes if n.type == "MATH" and n.label == "fade"}
    return [node for node in group.nodes if node in covering]


def _remove_reader(reader: Any) -> None:
    # Left at zero, the slopes would make a UV layer's normal NaN, and the whole branch black.
    ends: list[Any] = readers(reader.outputs["Slopes"])
    for end in ends:
        end.default_value = 0, 0, 1
    reader.id_data.nodes.remove(reader)


def _make_unique(group: Any, number: int) -> None:
    """Add a tiny term to a copy's inputs, or Cycles would merge equal nodes and run them for every branch."""
    graph = Graph(group)
    for socket in [s for node in group.nodes if node.type in _SOURCES for s in node.outputs]:
        _replace(socket, partial(math, "ADD", Value(graph, socket), number * NOTHING))


def _use_every_output(group: Any, seen: set[Any]) -> None:
    """Leave no output of a Separate XYZ or White Noise node unread.

    Each unread output would hold room on Cycles' stack for good.
    """
    seen.add(group)
    for inner in {node.node_tree for node in group_nodes(group)} - seen:
        _use_every_output(inner, seen)
    graph = Graph(group)
    for node in group.nodes[:]:
        if node.type == "SEPXYZ" and (vector := source(node.inputs[0])):
            for axis, socket in zip(np.eye(3).tolist(), node.outputs, strict=True):
                _replace(socket, partial(dot, Value(graph, vector), axis))
        elif node.type == "TEX_WHITE_NOISE" and not node.outputs["Color"].is_linked:
            _replace(node.outputs["Value"], partial(_value_after_color, graph, node))


def _value_after_color(graph: Graph, noise: Any) -> Value:
    inputs: dict[int, Any] = {
        0: graph.result(noise, "Color"),
        1: NOTHING,
        2: graph.result(noise, "Value"),
    }
    return graph.result(graph.node("ShaderNodeMath", inputs, operation="MULTIPLY_ADD"))


def _replace(socket: Any, make: Callable[[], Value]) -> None:
    """Give all that read a socket another value, which may itself read the socket."""
    if ends := readers(socket):
        value = make()
        for end in ends:
            value.graph.connect(value, end)
