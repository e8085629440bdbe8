"""Moving a group's arithmetic into groups that all materials share, so that a file holds it once.

A node takes 3 to 9 KB of a file. Images cannot be passed to a group, so their nodes stay, and each
run of arithmetic between them becomes one group node. The numbers that depend on the recipe become its
inputs. Both render engines put a group's nodes back in its place, so nothing renders more slowly.
"""

from itertools import groupby
from typing import Any

import bpy
from bpy.types import NodeTree

from ..data.fingerprints import checksum, is_untouched, stamp
from .arranging import arrange
from .graph import Graph, Value

_FORMULA = "patchfield_formula"  # on a shared group: the checksum of what it computes
_STAYING = ("TEX_IMAGE", "GROUP", "GROUP_INPUT", "GROUP_OUTPUT")
_SETTINGS = (
    "operation",
    "data_type",
    "clamp_factor",
    "noise_dimensions",
    "rotation_type",
    "vector_type",
)
_KINDS = {"VECTOR": "Vector", "RGBA": "Color"}
_COMMON = {0, 1, -1, 0.5, 1.5, 2, -2, 255, 255 * 256}  # numbers that are the same for any recipe
_LEAST_SOCKETS = 10  # of the nodes in a run. Fewer take less room than a group node does

_Node = Any  # the stubs know neither the nodes' settings nor the sockets' values


class Formulas:
    """The shared groups of this file, apart from any that the artist has edited."""

    def __init__(self) -> None:
        ours = [g for g in bpy.data.node_groups if g.get(_FORMULA) and not g.library]
        self._groups = {group[_FORMULA]: group.session_uid for group in ours if is_untouched(group)}

    def share(self, tree: NodeTree) -> None:
        for run in _runs(tree):
            if sum(len(node.inputs) + len(node.outputs) for node in run) >= _LEAST_SOCKETS:
                self._replace(tree, run)
        arrange(tree, tree.nodes[:])
        stamp(tree)

    def _replace(self, tree: Any, nodes: list[_Node]) -> None:
        run, frame = _Run(tree, nodes), nodes[0].parent
        label, key = frame.label.partition(":")[0] if frame else "Arithmetic", checksum(run.facts)
        group = next(
            (g for g in bpy.data.node_groups if g.session_uid == self._groups.get(key)), None
        )
        if group is None:
            group = run.as_group(f".Patchfield {key:08x} {label.lower()}"[:60])
            group[_FORMULA], self._groups[key] = key, group.session_uid
        call = Graph(tree).node("ShaderNodeGroup", node_tree=group, label=label)
        call.parent = frame
        for socket, given in zip(call.inputs, run.inputs, strict=True):
            if isinstance(given, bpy.types.NodeSocket):
                tree.links.new(given, socket)
            else:
                socket.default_value = given
        for socket, readers in zip(call.outputs, run.outputs.values(), strict=True):
            for reader in readers:
                tree.links.new(socket, reader)
        for node in nodes:
            tree.nodes.remove(node)


def _runs(tree: Any) -> list[list[_Node]]:
    """Split each frame's nodes into runs, wherever one waits for an image. They are in the order made."""
    sources: dict[_Node, list[_Node]] = {}
    for link in tree.links:
        sources.setdefault(link.to_node, []).append(link.from_node)
    runs: list[list[_Node]] = []
    nodes = [node for node in tree.nodes if node.type != "FRAME"]
    for _, framed in groupby(nodes, key=lambda node: node.parent):
        depths: dict[_Node, int] = {}
        by_depth: dict[int, list[_Node]] = {}
        for node in framed:
            depth = max((depths.get(source, 0) for source in sources.get(node, ())), default=0)
            depths[node] = depth + (node.type in _STAYING)
            if node.type not in _STAYING:
                by_depth.setdefault(depth, []).append(node)
        runs += [by_depth[depth] for depth in sorted(by_depth)]
    return runs


class _Run:
    """Some nodes, with what they take from the rest of their tree and what they give to it."""

    def __init__(self, tree: Any, nodes: list[_Node]) -> None:
        self._nodes, numbers = nodes, {node: number for number, node in enumerate(nodes)}
        self.inputs: list[Any] = []  # sockets outside, and numbers
        self.outputs: dict[tuple[int, str], list[Any]] = {}  # the sockets that read each
        sources = {}
        for link in tree.links:
            sources[link.to_socket] = link.from_socket
            if link.from_node in numbers and link.to_node not in numbers:
                start = numbers[link.from_node], link.from_socket.identifier
                self.outputs.setdefault(start, []).append(link.to_socket)
        self.outputs = dict(sorted(self.outputs.items()))
        # For each node and socket: its own value, and the input or the node and socket that feeds it.
        self._feeds: list[dict[str, tuple[Any, Any]]] = []
        for node in nodes:
            feeds: dict[str, tuple[Any, Any]] = {}
            self._feeds.append(feeds)
            for socket in (socket for socket in node.inputs if socket.enabled):
                value, source = _plain(socket.default_value), sources.get(socket)
                if source and source.node in numbers:
                    feeds[socket.identifier] = value, (numbers[source.node], source.identifier)
                elif source or not _COMMON.issuperset(
                    value if isinstance(value, tuple) else [value]
                ):
                    feeds[socket.identifier] = None, self._input(source or value)
                else:
                    feeds[socket.identifier] = value, None

    @property
    def facts(self) -> list[object]:
        """A description of the run, which is equal for two runs that can share one group."""
        nodes = [(node.bl_idname, node.label, _settings(node)) for node in self._nodes]
        return [nodes, self._feeds, list(self.outputs), list(map(_kind, self.inputs))]

    def as_group(self, name: str) -> NodeTree:
        graph, made = Graph.group(name, "Arithmetic that Patchfield's materials share"), []
        given = [graph.input(f"In {n}", _kind(one)) for n, one in enumerate(self.inputs, 1)]
        for node, feeds in zip(self._nodes, self._feeds, strict=True):
            made.append(copy := graph.node(node.bl_idname, label=node.label, **_settings(node)))
            for key, (value, source) in feeds.items():
                if value is not None:  # `engines.py` needs even a linked socket's own value
                    graph.feed(copy, {key: value})
                if isinstance(source, int):
                    graph.feed(copy, {key: given[source]})
                elif source:
                    graph.feed(copy, {key: graph.result(made[source[0]], source[1])})
        for number, (node, key) in enumerate(self.outputs, 1):
            result: Value = graph.result(made[node], key)
            graph.output(f"{made[node].label or 'Out'} {number}", _kind(result.socket), result)
        return graph.finish()

    def _input(self, given: Any) -> int:
        if given not in self.inputs:
            self.inputs.append(given)
        return self.inputs.index(given)


def _settings(node: _Node) -> dict[str, Any]:
    return {name: getattr(node, name) for name in _SETTINGS if hasattr(node, name)}


def _plain(value: Any) -> float | tuple[float, ...]:
    return tuple(value) if hasattr(value, "__len__") else value


def _kind(given: Any) -> str:
    if isinstance(given, tuple):
        return "Vector" if len(given) == 3 else "Color"
    return _KINDS.get(getattr(given, "type", ""), "Float")
