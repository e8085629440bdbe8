"""Putting Endless nodes into a material, and taking them out again."""

from collections.abc import Iterator
from uuid import uuid4

import bpy
from bpy.types import Material, NodeTree

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import TableParts
from ..data.blender_types import has_key, tree_of
from ..data.datablocks import all_or_nothing
from ..data.endless_nodes import (
    MARK,
    endless_nodes,
    is_endless_node,
    keep_originals,
    originals,
    trees_of,
)
from ..materials.group import build_lookups
from ..materials.principled import short_name
from ..materials.tracing import Node, Socket
from ..nodes import rewiring
from ..nodes.one_tap import EXACT
from ..nodes.sharing import Formulas
from . import groups
from .limits import lookup_count
from .reading import COPIES_DIFFER, SEED, build_endless_group
from .survey import Address, TextureSet

_ADDED = "patchfield_added"  # on the node that gives UVs to an Endless node, if no link did
_WIDTH, _GAP = 240, 40


def setting(material: Material, name: str) -> int:
    return next(
        (n.inputs[name].default_value for n in endless_nodes(material) if name in n.inputs), 0
    )


def change_setting(material: Material, name: str, value: int) -> None:
    groups.make_private(material, _holds_endless_nodes)
    for node in endless_nodes(material):
        node.inputs[name].default_value = value


def node_at(material: Material, address: Address) -> Node:
    node: Node = material
    for name in address:
        tree = getattr(node, "node_tree", None)
        node = tree.nodes.get(name) if tree else None
    return node


class Lookups:
    """The lookup groups that one click builds. Materials that show one image share its tables and lookup."""

    def __init__(self) -> None:
        self.formulas = Formulas()
        self._built: dict[str, dict[str, NodeTree]] = {}

    def of(self, parts: TableParts) -> dict[str, NodeTree]:
        if parts["tables"] not in self._built:
            trees = build_lookups(parts, f"{short_name(parts['name'])} endless", toned=False)
            for tree in trees.values():
                self.formulas.share(tree)
            self._built[parts["tables"]] = trees
        return self._built[parts["tables"]]


def convert(
    material: Material, made: list[tuple[TextureSet, TableParts]], seed: int, shared: Lookups
) -> list[str]:
    """Put Endless nodes into the material, replacing any, and return the names of shared groups copied."""
    for images, _ in made:
        for address, name in images.images.items():
            image = getattr(node_at(material, address), "image", None)
            if image is None or image.name_full != name:
                raise PatchfieldError("it changed while Patchfield worked on it; try again")
    before, built = {*bpy.data.node_groups, *bpy.data.images}, []
    alone = sum(lookup_count(images) for images, _ in made) == 1
    with all_or_nothing():
        for images, parts in made:
            name = short_name(parts["name"])
            lookups = shared.of(parts)
            for branch in images.branches:
                nodes = [node_at(material, address) for address in branch]
                group = build_endless_group(
                    name, nodes, images, lookups, parts["size"], alone=alone
                )
                shared.formulas.share(group)
                built.append((branch, group))
    new = [item for item in (*bpy.data.node_groups, *bpy.data.images) if item not in before]
    differ, exact = (bool(setting(material, name)) for name in (COPIES_DIFFER, EXACT))
    restore(material)
    changing = {node_at(material, branch[0]).id_data for branch, _ in built}
    copied = groups.make_private(material, changing.__contains__)
    for branch, group in built:
        node = _insert(group, [node_at(material, address) for address in branch])
        node.inputs[SEED].default_value, node.inputs[COPIES_DIFFER].default_value = seed, differ
        node.inputs[EXACT].default_value = exact
    groups.drop_numbers(new)
    return copied


def restore(material: Material) -> bool:
    """Give the Image Texture nodes their links back. Returns whether there was anything to do."""
    if not endless_nodes(material):
        return False
    switch(material, on=False)
    for endless_node in endless_nodes(material):
        tree, group, source = endless_node.id_data, endless_node.node_tree, _source(endless_node)
        tree.nodes.remove(endless_node)
        if source and has_key(source.node, _ADDED):
            added = source.node
            if not any(link.from_node == added for link in tree.links):
                tree.nodes.remove(added)
        groups.remove_unused(group)
    for tree in trees_of(material):
        for node in tree.nodes:
            if has_key(node, MARK):
                del node[MARK]
    groups.share_again(material)
    tree_of(material).update_tag()
    return True


def is_on(material: Material) -> bool:
    """Return whether the material's Endless nodes have the links, and not its Image Texture nodes."""
    return any(output.is_linked for node in endless_nodes(material) for output in node.outputs)


def switch(material: Material, on: bool) -> None:
    """Move the links to the material's Endless nodes, or back to its Image Texture nodes.

    Off, it renders exactly as it did before. The Endless nodes stay, so that on takes no time.
    """
    update_originals(material)
    for endless_node in endless_nodes(material):
        for plain, endless in _outputs(endless_node):
            if on:
                _move_links(plain, endless)
            else:
                _move_links(endless, plain)


def _outputs(endless_node: Node) -> Iterator[tuple[Socket, Socket]]:
    """Yield each output of the replaced Image Texture nodes, with the Endless node's output for it."""
    for original in originals(endless_node.node_tree):
        node: Node = original.node_in(endless_node.id_data)
        for label, output in zip((original.color, original.alpha), node.outputs, strict=True):
            if label in endless_node.outputs:
                yield output, endless_node.outputs[label]


def update_originals(material: Material) -> None:
    """Give each Endless node Image Texture nodes of its own, at its coordinates. No render changes."""
    groups.make_private(material, _holds_endless_nodes)
    taken = set()
    for endless_node in sorted(endless_nodes(material), key=_has_moved):
        if (key := (endless_node.id_data, originals(endless_node.node_tree)[0].mark)) in taken:
            _part_from_twin(endless_node)
        taken.add(key)
    for endless_node in endless_nodes(material):
        tree, source, moved = (
            endless_node.id_data,
            _coordinates(endless_node),
            _has_moved(endless_node),
        )
        listed = originals(endless_node.node_tree)
        for index, original in enumerate(listed):
            node: Node = original.node_in(tree)
            if missing := node is None:
                node = _new_image_node(endless_node, index, original)
                node[MARK] = original.mark
            if moved or missing:
                for link in node.inputs[0].links:
                    tree.links.remove(link)
                if source:
                    tree.links.new(source, node.inputs[0])


def _coordinates(endless_node: Node) -> Socket | None:
    """Return the socket that gives the node its coordinates, or None for an unlinked image's own UVs."""
    source = _source(endless_node)
    return None if source and has_key(source.node, _ADDED) and source.identifier == "UV" else source


def _has_moved(endless_node: Node) -> bool:
    lead = originals(endless_node.node_tree)[0].node_in(endless_node.id_data)
    return lead is not None and _source(lead) != _coordinates(endless_node)


def _part_from_twin(endless_node: Node) -> None:
    """Give a duplicated Endless node its own group, and Image Texture nodes unless it came with some."""
    tree, source, listed = endless_node.id_data, _coordinates(endless_node), []
    for index, original in enumerate(originals(endless_node.node_tree)):
        first, *twins = [n for n in tree.nodes if n.get(MARK) == original.mark] or [None]
        node = min(twins, key=lambda twin: _source(twin) != source, default=None)
        if node is None:
            node = _new_image_node(endless_node, index, first or original)
            for name in ("vector_type", "translation", "rotation", "scale") if first else ():
                setattr(node.texture_mapping, name, getattr(first.texture_mapping, name))
        node[MARK] = uuid4().hex
        listed.append(original._replace(mark=node[MARK]))
    endless_node.node_tree = endless_node.node_tree.copy()
    keep_originals(endless_node.node_tree, listed)


def _new_image_node(endless_node: Node, row: int, model: object) -> Node:
    node = endless_node.id_data.nodes.new("ShaderNodeTexImage")
    for name in ("image", "interpolation", "projection", "projection_blend"):
        setattr(node, name, getattr(model, name))
    node.parent = endless_node.parent
    node.location = endless_node.location.x, endless_node.location.y - 300 * (row + 1)
    return node


def _insert(group: NodeTree, nodes: list[Node]) -> Node:
    tree, top = nodes[0].id_data, max(nodes, key=lambda node: node.location.y)
    endless_node = tree.nodes.new("ShaderNodeGroup")
    endless_node.node_tree, endless_node.name, endless_node.label = group, "Endless", "Endless"
    endless_node.parent, endless_node.width, endless_node.select = top.parent, _WIDTH, False
    height = 140 + 22 * len(endless_node.outputs)
    endless_node.location = top.location.x, top.location.y + height + _GAP
    if (source := _source(nodes[0])) is None:
        added = tree.nodes.new("ShaderNodeTexCoord")
        added[_ADDED], added.parent, added.select = True, top.parent, False
        added.location = endless_node.location.x - added.width - _GAP, endless_node.location.y
        source = added.outputs["UV"]
    tree.links.new(source, endless_node.inputs[0])
    for node, original in zip(nodes, originals(group), strict=True):
        node[MARK] = original.mark
        for label, output in zip((original.color, original.alpha), node.outputs, strict=True):
            if output.is_linked:
                _move_links(output, endless_node.outputs[label])
    return endless_node


def _holds_endless_nodes(tree: NodeTree) -> bool:
    return any(map(is_endless_node, tree.nodes))


def _source(node: Node) -> Socket | None:
    return rewiring.source(node.inputs[0])


def _move_links(old: Socket, new: Socket) -> None:
    for socket, muted in [(link.to_socket, link.is_muted) for link in old.links]:
        new.id_data.links.new(new, socket).is_muted = muted
