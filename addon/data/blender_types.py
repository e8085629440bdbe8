"""Types for what Blender's stubs leave out, or allow to be None where it never is."""

import atexit
import typing
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Protocol, TypeGuard, TypeVar, overload

from bpy.types import ID, Image, Material, Mesh, Node, NodeLink, NodeTree, Object, bpy_struct

if TYPE_CHECKING:
    from bpy.stub_internal import rna_enums

    Icon = rna_enums.IconItems
    Outcome = set[rna_enums.OperatorReturnItems]
    Options = set[rna_enums.OperatorTypeFlagItems]
else:
    Icon, Outcome, Options = str, set, set

_Value = TypeVar("_Value")
_Item = TypeVar("_Item", covariant=True)

Handlers = list[tuple[list[Callable[..., None]], Callable[..., None]]]  # Blender's list, and ours


@atexit.register
def _release_types() -> None:
    """Clear the caches of `typing`: the bpy wheel hangs at exit while they hold a class that leads to it."""
    typing.clear_overloads()
    for clear in getattr(typing, "_cleanups", ()):  # there is no public way
        clear()


class Items(Protocol[_Item]):
    """One of Blender's collections."""

    @overload
    def __getitem__(self, key: int | str) -> _Item: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[_Item]: ...
    def __iter__(self) -> Iterator[_Item]: ...
    def __len__(self) -> int: ...
    def __contains__(self, key: str) -> bool: ...
    def get(self, key: str) -> _Item | None: ...


class NumberSocket(Protocol):
    name: str
    default_value: float
    is_linked: bool
    links: Sequence[NodeLink]
    id_data: ID


class GroupNode(Protocol):
    """A group node whose group is set."""

    name: str
    node_tree: NodeTree
    inputs: Items[NumberSocket]


class ImageNode(Protocol):
    """An Image Texture node whose image is set."""

    name: str
    image: Image
    interpolation: str
    extension: str


def is_group(node: Node | None) -> TypeGuard[GroupNode]:
    return node is not None and node.type == "GROUP" and bool(getattr(node, "node_tree", None))


def is_image(node: Node) -> TypeGuard[ImageNode]:
    return node.type == "TEX_IMAGE" and bool(getattr(node, "image", None))


def group_nodes(tree: NodeTree | None) -> list[GroupNode]:
    return [node for node in tree.nodes if is_group(node)] if tree else []


def image_nodes(tree: NodeTree) -> list[ImageNode]:
    return [node for node in tree.nodes if is_image(node)]


def node_named(tree: NodeTree, name: str) -> Node | None:
    index = tree.nodes.find(name)
    return None if index < 0 else tree.nodes[index]


def has_key(holder: bpy_struct, key: str) -> bool:
    """Whether it has this custom property, without copying the value as `get` does."""
    return key in holder.keys()  # noqa: SIM118 - the stubs lack `in`


def tree_of(material: Material) -> NodeTree:
    return present(material.node_tree)


def mesh_of(target: Object) -> Mesh:
    assert isinstance(target.data, Mesh)
    return target.data


def present(value: _Value | None) -> _Value:
    """Assert that a value is not None, where a `poll` or Blender has made sure, as for a panel's region."""
    assert value is not None
    return value
