"""The recipe inside a material: its tables on the node group, and its maps as the group's images."""

import base64
from functools import lru_cache
from typing import Any

import bpy
from bpy.types import Image, Material, NodeTree

from ...core.base.errors import PatchfieldError
from ...core.base.roles import ROLES
from ...core.model.recipe import Tables
from ...core.storage.archive import peek_manifest, peek_tables
from ...core.terrain.rules import MAX_LAYERS
from .blender_types import GroupNode, group_nodes, has_key, is_group, is_image, node_named

GROUP_NODE = "Patchfield"
MAPS_NODE = "Maps"
BOX_NODE = "Box Projection"
_TABLES = "patchfield_tables"


def keep_tables(group: NodeTree, tables: bytes) -> None:
    # As text, because exporters copy custom properties into JSON.
    group[_TABLES] = base64.b64encode(tables).decode()


def tables_text(group: NodeTree) -> str:
    return str(group[_TABLES])


def tables(group: NodeTree) -> bytes:
    return _decoded(str(group[_TABLES]), group.name)


def peek(group: NodeTree) -> tuple[Tables, dict[str, Any]]:
    """The group's tables and settings. Quick enough for a panel to call as it draws."""
    return _peeked(str(group[_TABLES]), group.name)


def manifest(group: NodeTree) -> dict[str, Any]:
    """Return the manifest of the group's recipe. It is quicker than `peek`, even just after a change."""
    return _manifest(str(group[_TABLES]), group.name)


def notes(material: Material | None) -> list[str]:
    """What the synthesis of its recipe assumed or suggests."""
    node = group_node(material)
    try:
        found = manifest(node.node_tree)["settings"].get("notes") if node else None
    except PatchfieldError:  # the buttons report a damaged recipe
        return []
    return [str(note) for note in found] if isinstance(found, list) else []


def copies_shift(group: NodeTree) -> bool:
    """Whether Copies Differ also moves the texture, since seeds alone leave some patches in place.

    Units all change with a seed and their joints should stay, as should bands.
    """
    own = manifest(group)
    return own["kind"] != "units" and "along" not in own.get("grid", ())


def shader(group: NodeTree) -> str:
    lookup = node_named(group, "Lookup")
    return (
        "OSL"
        if is_group(lookup) and any(node.type == "SCRIPT" for node in lookup.node_tree.nodes)
        else "NODES"
    )


class State:
    """A group and its tables as they were, without a reference that an undo would leave dangling."""

    def __init__(self, group: NodeTree) -> None:
        self._number, self._tables = group.session_uid, str(group[_TABLES])

    def group(self) -> NodeTree | None:
        return next((g for g in bpy.data.node_groups if g.session_uid == self._number), None)

    def matches(self, group: NodeTree) -> bool:
        return str(group.get(_TABLES)) == self._tables

    def unchanged_group(self) -> NodeTree:
        if (group := self.group()) is None or not self.matches(group):
            raise PatchfieldError("The material changed while Patchfield worked on it; try again")
        return group


def _decoded(text: str, name: str) -> bytes:
    try:
        return base64.b64decode(text)
    except ValueError:
        raise PatchfieldError(f"{name}: its stored recipe is damaged") from None


@lru_cache(maxsize=1)
def _peeked(text: str, name: str) -> tuple[Tables, dict[str, Any]]:
    return peek_tables(_decoded(text, name), name)


@lru_cache(maxsize=MAX_LAYERS)  # a terrain's are all read as the sidebar draws
def _manifest(text: str, name: str) -> dict[str, Any]:
    return peek_manifest(_decoded(text, name), name)


def is_recipe_group(group: NodeTree) -> bool:
    return has_key(group, _TABLES)


def group_node(material: Material | None) -> GroupNode | None:
    """The material's Patchfield node, even if it was renamed."""
    nodes = group_nodes(material.node_tree) if material else []
    found = [node for node in nodes if is_recipe_group(node.node_tree)]
    return min(found, key=lambda node: node.name != GROUP_NODE, default=None)


def node_using(group: NodeTree | None) -> GroupNode | None:
    """The Patchfield node of some material that has this group."""
    nodes = map(group_node, bpy.data.materials if group else ())
    return next((node for node in nodes if node and node.node_tree == group), None)


def map_images(node: GroupNode) -> dict[str, Image]:
    maps = node_named(node.node_tree, MAPS_NODE)
    named = {role: node_named(maps.node_tree, role) for role in ROLES} if is_group(maps) else {}
    images = {role: found.image for role, found in named.items() if found and is_image(found)}
    if not images or any(found and role not in images for role, found in named.items()):
        raise PatchfieldError(f"{node.node_tree.name}: some of its images were removed")
    return images


def seed(node: GroupNode) -> int:
    socket = node.inputs["Seed"]
    if not socket.is_linked:
        return int(socket.default_value)
    source: Any = socket.links[0].from_socket
    if source.node.type != "VALUE":
        raise PatchfieldError("The material's Seed comes from other nodes; unlink it first")
    return int(source.default_value)
