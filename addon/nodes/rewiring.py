"""Changing a tree that the artist may have worked on."""

from typing import Any

from bpy.types import NodeSocket, NodeTree

from ..data.blender_types import present
from .arranging import arrange
from .graph import Graph

_BELOW = 500


def readers(socket: NodeSocket) -> list[NodeSocket]:
    return [present(link.to_socket) for link in socket.links or ()]


def source(socket: Any) -> Any:
    """The output that feeds an input, or None. A muted link feeds nothing."""
    return next((link.from_socket for link in socket.links if not link.is_muted), None)


def swap_group(node: Any, group: NodeTree) -> None:
    """Give a node another group, keeping links and values by socket name. Blender would go by number."""
    tree = node.id_data
    values = {s.name: s.default_value for s in node.inputs if s.type in ("VALUE", "INT", "BOOLEAN")}
    values |= {s.name: s.default_value[:] for s in node.inputs if s.type == "VECTOR"}
    into = [(x, x.to_socket.name, x.from_socket) for s in node.inputs for x in s.links]
    out = [(x, x.from_socket.name, x.to_socket) for s in node.outputs for x in s.links]
    ends = [[(name, end, link.is_muted) for link, name, end in links] for links in (into, out)]
    for link, _, _ in (*into, *out):
        tree.links.remove(link)
    node.node_tree = group
    for item in present(group.interface).items_tree:
        if getattr(item, "in_out", "") == "INPUT":
            name = getattr(item, "name", "")
            node.inputs[name].default_value = values.get(name, getattr(item, "default_value", 0))
    for name, end, muted in ends[0]:
        if name in node.inputs:
            tree.links.new(end, node.inputs[name]).is_muted = muted
    for name, end, muted in ends[1]:
        if name in node.outputs:
            tree.links.new(node.outputs[name], end).is_muted = muted


def finish_below(graph: Graph) -> None:
    """Set out the new nodes under those that were there, which stay where they are."""
    earlier = [n.location.y for n in graph.tree.nodes if n not in graph.made and n.type != "FRAME"]
    arrange(graph.tree, graph.made)
    made = [node for node in graph.made if node.type != "FRAME"]
    if earlier and made:
        drop = min(earlier) - _BELOW - max(node.location.y for node in made)
        for node in made:
            node.location.y += drop
