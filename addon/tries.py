"""An artist may synthesize hundreds of times. The last few tries are kept, and any that were worked on."""

import zlib
from typing import Any

import bpy

from . import stored
from .datablocks import discard

KEPT = 5
_TRY = "patchfield_try"


def note(material: Any) -> None:
    """Count this new material as a try, and remove the oldest that nothing uses and nobody has changed."""
    earlier: list[Any] = [m for m in bpy.data.materials if m.get(_TRY) and not m.library]
    earlier.sort(key=lambda m: m[_TRY][0])
    material[_TRY] = [earlier[-1][_TRY][0] + 1 if earlier else 0, _fingerprint(material)]
    spare = [
        m
        for m in earlier
        if m.users == m.use_fake_user and not m.asset_data and m[_TRY][1] == _fingerprint(m)
    ]
    for old in spare[:-KEPT]:
        groups = [node.node_tree for node in old.node_tree.nodes if node.type == "GROUP"]
        bpy.data.materials.remove(old)
        discard(*groups)


def _fingerprint(material: Any) -> int:
    """Of its name, its recipe and its nodes, but for the Scale and Seed that any try has."""
    if (own := stored.group_node(material)) is None:
        return 0
    tree, text = (
        material.node_tree,
        [material.name, stored.tables_text(own.node_tree), len(own.node_tree.nodes)],
    )
    text += sorted(
        (link.from_node.name, link.to_node.name, link.to_socket.identifier) for link in tree.links
    )
    for node in sorted(tree.nodes, key=lambda node: node.name):
        values: list[Any] = [
            getattr(socket, "default_value", None) for socket in node.inputs if node != own
        ]
        text += [node.name, *(v[:] if hasattr(v, "__len__") else v for v in values)]
    return zlib.crc32(str(text).encode()) >> 1
