"""The recipe inside a material: its tables on the node group, and its maps as the group's images."""

import base64
from functools import lru_cache
from typing import Any

from ..core.errors import PatchfieldError
from ..core.recipe_file import peek_tables
from ..core.roles import ROLES

GROUP_NODE = "Patchfield"
MAPS_NODE = "Maps"
_TABLES = "patchfield_tables"


def keep_tables(group: Any, tables: bytes) -> None:
    # As text, because exporters copy custom properties into JSON.
    group[_TABLES] = base64.b64encode(tables).decode()


def tables(group: Any) -> bytes:
    return _decoded(str(group[_TABLES]), group.name)


def peek(group: Any) -> tuple[Any, dict[str, Any]]:
    """The group's tables and settings. Quick enough for a panel to call as it draws."""
    return _peeked(str(group[_TABLES]), group.name)


def _decoded(text: str, name: str) -> bytes:
    try:
        return base64.b64decode(text)
    except ValueError:
        raise PatchfieldError(f"{name}: its stored recipe is damaged") from None


@lru_cache(maxsize=1)
def _peeked(text: str, name: str) -> tuple[Any, dict[str, Any]]:
    return peek_tables(_decoded(text, name), name)


def group_node(material: Any) -> Any:
    """The material's Patchfield node, even if it was renamed; or None."""
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    found = [n for n in nodes if n.type == "GROUP" and n.node_tree and _TABLES in n.node_tree]
    return min(found, key=lambda node: node.name != GROUP_NODE, default=None)


def map_images(node: Any) -> dict[str, Any]:
    maps = node.node_tree.nodes.get(MAPS_NODE)
    nodes = maps.node_tree.nodes if maps and maps.node_tree else {}
    images = {role: nodes[role].image for role in ROLES if role in nodes}
    if not images or None in images.values():
        raise PatchfieldError(f"{node.node_tree.name}: some of its images were removed")
    return images


def seed(node: Any) -> int:
    socket = node.inputs["Seed"]
    if not socket.is_linked:
        return socket.default_value
    source = socket.links[0].from_socket
    if source.node.type != "VALUE":
        raise PatchfieldError("The material's Seed comes from other nodes; unlink it to bake")
    return int(source.default_value)
