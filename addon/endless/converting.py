"""Putting stand-ins into a material, and taking them out again."""

from collections.abc import Iterator
from uuid import uuid4

import bpy
from bpy.types import Material, NodeTree

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import TableParts
from ..data.blender_types import has_key, tree_of
from ..data.datablocks import all_or_nothing
from ..data.stand_ins import MARK, is_stand_in, keep_originals, originals, stand_ins, trees_of
from ..materials.group import build_lookups
from ..materials.principled import short_name
from ..materials.tracing import Node, Socket
from ..nodes.one_tap import EXACT
from ..nodes.sharing import Formulas
from . import groups
from .limits import lookup_count
from .reading import COPIES_DIFFER, SEED, build_stand_in
from .survey import Address, TextureSet

_ADDED = "patchfield_added"  # on the node that gives UVs to a stand-in whose images had no link
_WIDTH, _GAP = 240, 40


def setting(material: Material, name: str) -> int:
    return next((n.inputs[name].default_value for n in stand_ins(material) if name in n.inputs), 0)


def change_setting(material: Material, name: str, value: int) -> None:
    groups.make_private(material, _holds_stand_ins)
    for node in stand_ins(material):
        node.inputs[name].default_value = value


def node_at(material: Material, address: Address) -> Node:
    node: Node = material
    for name in address:
        tree = getattr(node, "node_tree", None)
        node = tree.nodes.get(name) if tree else None
    return node


class Lookups:
    """Those of one click. Materials that show one image share its tables and their lookup."""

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
    """In place of any earlier stand-ins. Returns the names of the shared groups that it copied."""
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
                group = build_stand_in(name, nodes, images, lookups, parts["size"], alone=alone)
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
    if not stand_ins(material):
        return False
    switch(material, on=False)
    for stand_in in stand_ins(material):
        tree, group, source = stand_in.id_data, stand_in.node_tree, _source(stand_in)
        tree.nodes.remove(stand_in)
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
    """Whether its stand-ins have the links, and not its Image Texture nodes."""
    return any(output.is_linked for node in stand_ins(material) for output in node.outputs)


def switch(material: Material, on: bool) -> None:
    """Off, it renders exactly as it did before. The stand-ins stay, so that on takes no time."""
    update_originals(material)
    for stand_in in stand_ins(material):
        for plain, endless in _outputs(stand_in):
            _move_links(*((plain, endless) if on else (endless, plain)))


def _outputs(stand_in: Node) -> Iterator[tuple[Socket, Socket]]:
    """Each output of the nodes that it stands for, and its own in that one's place."""
    for original in originals(stand_in.node_tree):
        node: Node = original.node_in(stand_in.id_data)
        for label, output in zip((original.color, original.alpha), node.outputs, strict=True):
            if label in stand_in.outputs:
                yield output, stand_in.outputs[label]


def update_originals(material: Material) -> None:
    """Give each stand-in Image Texture nodes of its own, at its coordinates. No render changes."""
    groups.make_private(material, _holds_stand_ins)
    taken = set()
    for stand_in in sorted(stand_ins(material), key=_has_moved):
        if (key := (stand_in.id_data, originals(stand_in.node_tree)[0].mark)) in taken:
            _part_from_twin(stand_in)
        taken.add(key)
    for stand_in in stand_ins(material):
        tree, source, moved = stand_in.id_data, _coordinates(stand_in), _has_moved(stand_in)
        listed = originals(stand_in.node_tree)
        for index, original in enumerate(listed):
            node: Node = original.node_in(tree)
            if missing := node is None:
                node = _new_image_node(stand_in, index, original)
                node[MARK] = original.mark
            if moved or missing:
                for link in node.inputs[0].links:
                    tree.links.remove(link)
                if source:
                    tree.links.new(source, node.inputs[0])


def _coordinates(stand_in: Node) -> Socket | None:
    """None for the UVs that an Image Texture node has without a link."""
    source = _source(stand_in)
    return None if source and has_key(source.node, _ADDED) and source.identifier == "UV" else source


def _has_moved(stand_in: Node) -> bool:
    lead = originals(stand_in.node_tree)[0].node_in(stand_in.id_data)
    return lead is not None and _source(lead) != _coordinates(stand_in)


def _part_from_twin(stand_in: Node) -> None:
    """A duplicate gets its own group, and Image Texture nodes unless they were duplicated with it."""
    tree, source, listed = stand_in.id_data, _coordinates(stand_in), []
    for index, original in enumerate(originals(stand_in.node_tree)):
        first, *twins = [n for n in tree.nodes if n.get(MARK) == original.mark] or [None]
        node = min(twins, key=lambda twin: _source(twin) != source, default=None)
        if node is None:
            node = _new_image_node(stand_in, index, first or original)
            for name in ("vector_type", "translation", "rotation", "scale") if first else ():
                setattr(node.texture_mapping, name, getattr(first.texture_mapping, name))
        node[MARK] = uuid4().hex
        listed.append(original._replace(mark=node[MARK]))
    stand_in.node_tree = stand_in.node_tree.copy()
    keep_originals(stand_in.node_tree, listed)


def _new_image_node(stand_in: Node, row: int, model: object) -> Node:
    node = stand_in.id_data.nodes.new("ShaderNodeTexImage")
    for name in ("image", "interpolation", "projection", "projection_blend"):
        setattr(node, name, getattr(model, name))
    node.parent = stand_in.parent
    node.location = stand_in.location.x, stand_in.location.y - 300 * (row + 1)
    return node


def _insert(group: NodeTree, nodes: list[Node]) -> Node:
    tree, top = nodes[0].id_data, max(nodes, key=lambda node: node.location.y)
    stand_in = tree.nodes.new("ShaderNodeGroup")
    stand_in.node_tree, stand_in.name, stand_in.label = group, "Endless", "Endless"
    stand_in.parent, stand_in.width, stand_in.select = top.parent, _WIDTH, False
    height = 140 + 22 * len(stand_in.outputs)
    stand_in.location = top.location.x, top.location.y + height + _GAP
    if (source := _source(nodes[0])) is None:
        added = tree.nodes.new("ShaderNodeTexCoord")
        added[_ADDED], added.parent, added.select = True, top.parent, False
        added.location = stand_in.location.x - added.width - _GAP, stand_in.location.y
        source = added.outputs["UV"]
    tree.links.new(source, stand_in.inputs[0])
    for node, original in zip(nodes, originals(group), strict=True):
        node[MARK] = original.mark
        for label, output in zip((original.color, original.alpha), node.outputs, strict=True):
            if output.is_linked:
                _move_links(output, stand_in.outputs[label])
    return stand_in


def _holds_stand_ins(tree: NodeTree) -> bool:
    return any(map(is_stand_in, tree.nodes))


def _source(node: Node) -> Socket | None:
    return next((link.from_socket for link in node.inputs[0].links if not link.is_muted), None)


def _move_links(old: Socket, new: Socket) -> None:
    for socket, muted in [(link.to_socket, link.is_muted) for link in old.links]:
        new.id_data.links.new(new, socket).is_muted = muted
