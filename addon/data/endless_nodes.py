"""Make endless leaves each Image Texture node where it is, and gives its links to an Endless node.

An Endless node's group lists the nodes that it replaces. Each has a mark, which outlasts a renaming.
"""

from typing import Any, NamedTuple

from bpy.types import Image, Material, Node, NodeTree

from .blender_types import group_nodes, has_key
from .group_pointers import pointer, set_pointer
from .stored_recipe import is_recipe_group

MARK = "patchfield_mark"
TIED = "patchfield_tied"  # on the group: whether Cycles reads all of its maps at once
_ORIGINALS = "patchfield_stands_for"
_IMAGE = "patchfield_image_{}"  # the pointer to the image of the original with that index


class Original(NamedTuple):
    """The record of an Image Texture node that an Endless node replaces.

    `color` and `alpha` name the Endless node's outputs. The rest makes the node again if it is deleted.
    """

    mark: str
    color: str
    alpha: str
    image: Image
    interpolation: str
    projection: str
    projection_blend: float

    def node_in(self, tree: NodeTree) -> Node | None:
        return next((node for node in tree.nodes if node.get(MARK) == self.mark), None)


def keep_originals(group: NodeTree, nodes: list[Original]) -> None:
    records = {str(index): node._asdict() for index, node in enumerate(nodes)}
    for index, record in records.items():
        set_pointer(group, _IMAGE.format(index), record.pop("image"))
    group[_ORIGINALS] = records


def move_image_pointers(group: NodeTree) -> None:
    """Take the images out of an Endless node's records, where version 0.2.0 kept them."""
    if has_key(group, _ORIGINALS) and any("image" in one for one in group[_ORIGINALS].values()):
        keep_originals(group, originals(group))


def is_endless_node(node: Node) -> bool:
    group = getattr(node, "node_tree", None)
    return group is not None and has_key(group, _ORIGINALS)


def originals(group: NodeTree) -> list[Original]:
    found = []
    for index in range(len(group[_ORIGINALS])):
        record = group[_ORIGINALS][str(index)].to_dict()
        record["image"] = record.get("image") or pointer(group, _IMAGE.format(index))
        found.append(Original(*map(record.get, Original._fields)))
    return found


def endless_nodes(material: Material | None) -> list[Any]:
    trees = trees_of(material) if material else []
    return [node for tree in trees for node in tree.nodes if is_endless_node(node)]


def trees_of(material: Material) -> list[NodeTree]:
    """The material's own tree and the artist's groups in it, each after all that it uses."""
    found: dict[NodeTree, None] = {}

    def visit(tree: NodeTree) -> None:
        nodes: list[Any] = list(group_nodes(tree))
        for node in nodes:
            if not (
                node.node_tree in found or is_endless_node(node) or is_recipe_group(node.node_tree)
            ):
                visit(node.node_tree)
        found[tree] = None

    if material.node_tree:
        visit(material.node_tree)
    return list(found)
