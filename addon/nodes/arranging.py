"""Placing nodes so that a person can read them: frames in order, and data flowing left to right."""

from collections import defaultdict

from bpy.types import Node, NodeTree

from ..data.blender_types import present

_GAP = 50
_FRAME_GAP = 110
_LINE_WIDTH = 4500


def arrange(tree: NodeTree, made: list[Node]) -> None:
    """Lay the new nodes out from left to right, in panels.

    Each frame, and each node outside one, is a panel. Panels that feed none of the others stack.
    """
    nodes = [node for node in made if node.type != "FRAME"]
    links = [(present(link.from_node), present(link.to_node)) for link in tree.links]
    panel_of = {node: node.parent or node for node in nodes}
    links = [(a, b) for a, b in links if a in panel_of and b in panel_of]
    panels = list(dict.fromkeys(panel_of.values()))
    left = line = lowest = widest = 0.0
    for stack in _columns(panels, [(panel_of[a], panel_of[b]) for a, b in links]):
        if left > _LINE_WIDTH and stack[0].type == "FRAME":  # wrap, as text does
            left, line = 0.0, lowest - 2 * _FRAME_GAP
        top, right = line, left
        for panel in stack:
            members = [node for node in nodes if panel_of[node] == panel]
            x, bottom = _place(_columns(members, links), left, top)
            top, right = bottom - _FRAME_GAP, max(right, x)
        left, lowest, widest = right + _FRAME_GAP, min(lowest, top), max(widest, right)

    # The editor opens on the origin.
    for node in nodes:
        node.location = (node.location.x - widest / 2, node.location.y - lowest / 2)


def _place(columns: list[list[Node]], left: float, top: float) -> tuple[float, float]:
    """Set out one panel's nodes, and return its bottom right corner."""
    x, bottom = left, top
    for column in columns:
        y = top
        for node in column:
            node.location = (x, y)
            y -= _height(node) + _GAP / 2
        x, bottom = x + max(node.width for node in column) + _GAP, min(bottom, y)
    return x - _GAP, bottom


def _columns(items: list[Node], links: list[tuple[Node, Node]]) -> list[list[Node]]:
    """Sort items into columns, each as far right as it can be while left of all that it feeds."""
    depth = dict.fromkeys(items, 0)
    inner = [(a, b) for a, b in links if a != b and a in depth and b in depth]
    for _ in items:
        before = sum(depth.values())
        for source, target in reversed(inner):
            depth[source] = max(depth[source], depth[target] + 1)
        if sum(depth.values()) == before:
            break
    columns = defaultdict(list)
    for item in items:
        columns[depth[item]].append(item)
    return [columns[level] for level in sorted(columns, reverse=True)]


def _height(node: Node) -> float:
    """Estimate a node's height, since Blender measures a node only when it draws it."""
    if node.type == "BSDF_PRINCIPLED":
        return 380
    rows = sum(socket.enabled and not socket.hide for socket in node.outputs)
    for socket in node.inputs:
        if socket.enabled and not socket.hide:
            spread = socket.type == "VECTOR" and not socket.is_linked and not socket.hide_value
            rows += 4 if spread else 1
    options = {
        "TEX_IMAGE": 8,
        "MIX": 4,
        "MATH": 2,
        "VECT_TRANSFORM": 3,
        "NORMAL_MAP": 3,
        "TEX_COORD": 2,
    }
    return 40 + 23 * (rows + options.get(node.type, 1))
