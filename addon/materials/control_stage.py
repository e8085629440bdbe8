"""Giving a Patchfield group its controls. They are spliced in, so an old or edited group can take them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import NodeTree

from ...core.base.errors import PatchfieldError
from ...core.storage.archive import with_tone
from ..data import stored_recipe
from ..data.blender_types import GroupNode, group_nodes, is_group, node_named
from ..data.datablocks import discard
from ..data.fingerprints import is_untouched, stamp
from ..nodes.controls import declare_controls, placed
from ..nodes.finishing import FACING, Reader, build_finish
from ..nodes.graph import Graph, Value
from ..nodes.one_tap import DRAW, EXACT, ONE_TAP, drawing
from ..nodes.rewiring import finish_below, readers, swap_group
from ..nodes.units_lookup import TONE

_FINISH = "Finish"


def inner_node(group: NodeTree, label: str) -> GroupNode:
    if not is_group(node := node_named(group, label)):
        raise PatchfieldError(f"{group.name}: some of its nodes were removed or renamed")
    return node


def has_controls(group: NodeTree) -> bool:
    return is_group(node_named(group, _FINISH))


def can_draw(group: NodeTree) -> bool:
    """Whether Exact changes anything. Units have one tap anyway, and older groups always blend."""
    maps: Any = node_named(group, stored_recipe.MAPS_NODE)
    return is_group(maps) and ONE_TAP in maps.inputs and maps.inputs[ONE_TAP].is_linked


def is_triplanar(group: NodeTree) -> bool:
    return has_controls(group) and FACING in inner_node(group, _FINISH).inputs


def add_controls(group: NodeTree) -> None:
    """Give a group the controls if it lacks them. All start neutral, so no material that uses it changes."""
    if has_controls(group):
        return
    maps: Any = inner_node(group, stored_recipe.MAPS_NODE)
    with _still_ours(group):
        entries = [node for node in group.nodes if node.type == "GROUP_INPUT"]
        fed = [[r for n in entries for r in readers(n.outputs[i])] for i in (0, 2)]
        graph = Graph(group)
        declare_controls(graph)
        entry = graph.made[0]
        given = {socket.name: Value(graph, socket) for socket in entry.outputs if socket.name}
        with graph.frame("Rotation and copies"):
            moved = placed(given["Vector"], given, shifts=stored_recipe.copies_shift(group))
        for value, sockets in zip(moved, fed, strict=True):
            for socket in sockets:
                graph.connect(value, socket)
        if lookups := [node for node in group_nodes(group) if DRAW in node.inputs]:
            with graph.frame("Only in Cycles: one tap for each sample"):
                one_tap, draw = drawing(graph, given[EXACT])
            for lookup in lookups:
                graph.connect(one_tap, lookup.inputs[ONE_TAP])
                graph.connect(draw, lookup.inputs[DRAW])
        after = {socket.name: readers(socket) for socket in maps.outputs}
        given |= {socket.name: Value(graph, socket) for socket in maps.outputs}
        finished = graph.call(_finish(group, triplanar=False), (), _FINISH)
        for socket in graph.made[-1].inputs:
            graph.connect(given[socket.name], socket)
        for name, sockets in after.items():
            for socket in sockets:
                graph.connect(finished[name], socket)
        finish_below(graph)


def set_triplanar(group: NodeTree, triplanar: bool) -> None:
    """Make a group triplanar or not.

    If it is, Vector is a point in space, and the input Facing its normal.
    """
    node: Any = inner_node(group, _FINISH)
    interface: Any = group.interface
    with _still_ours(group):
        old, new = node.node_tree, _finish(group, triplanar=triplanar)
        if triplanar and not is_triplanar(group):
            text = "The surface's normal, in the space of Vector"
            item = interface.new_socket(FACING, description=text, socket_type="NodeSocketVector")
            item.hide_value = True
        elif is_triplanar(group) and not triplanar:
            interface.remove(interface.items_tree[FACING])
        swap_group(node, new)
        if triplanar:
            entry = next(n for n in group.nodes if n.type == "GROUP_INPUT")
            group.links.new(entry.outputs[FACING], node.inputs[FACING])
        name = old.name
        discard(old)
        if name not in bpy.data.node_groups:
            new.name = name


def set_tone(node: GroupNode, tone: float) -> None:
    """Change a recipe's tone at once, if `takes_tone`. Copies of the material keep theirs."""
    if not takes_tone(node.node_tree):
        return
    shared = node.node_tree.users > 1
    if shared:
        node.node_tree = node.node_tree.copy()
    group = node.node_tree
    holder = inner_node(group, "Lookup")
    with _still_ours(group):
        if shared or holder.node_tree.users > _uses(group, holder.node_tree):
            holder.node_tree = holder.node_tree.copy()
            if is_triplanar(group):
                set_triplanar(group, True)  # its other sides read the copy too
        with _still_ours(holder.node_tree):
            socket: Any = holder.node_tree.nodes[TONE].outputs[0]
            socket.default_value = tone
        stored_recipe.keep_tables(group, with_tone(stored_recipe.tables(group), tone, group.name))


def _uses(group: NodeTree, part: NodeTree) -> int:
    inner = [node.node_tree for node in group_nodes(group)]
    return inner.count(part) + sum(_uses(tree, part) for tree in set(inner) - {part})


def takes_tone(group: NodeTree) -> bool:
    """Whether a group's tone can be changed in place.

    An OSL lookup, a linked one or one of version 0.2.0 must be synthesized again.
    """
    lookup = node_named(group, "Lookup")
    return is_group(lookup) and not lookup.node_tree.library and TONE in lookup.node_tree.nodes


def _finish(group: NodeTree, *, triplanar: bool) -> NodeTree:
    maps: Any = inner_node(group, stored_recipe.MAPS_NODE)
    kinds = {s.name: "Color" if s.type == "RGBA" else "Float" for s in maps.outputs}
    reader = None
    if triplanar:
        labels = ("Lookup", "Patches") if "Patches" in group.nodes else ("Lookup",)
        lookups = {label: inner_node(group, label).node_tree for label in labels}
        reader = Reader(
            lookups,
            maps.node_tree,
            stored_recipe.manifest(group)["unit_width"],
            stored_recipe.copies_shift(group),
        )
    return build_finish(f".{group.name.removeprefix('Patchfield ')} finish", kinds, reader)


@contextmanager
def _still_ours(group: NodeTree) -> Iterator[None]:
    """Stamp an untouched group again afterwards: Patchfield's own changes do not count as the artist's."""
    untouched = is_untouched(group)
    yield
    if untouched:
        stamp(group)
