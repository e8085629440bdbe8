"""Telling whether a material, a group or an image is still as Patchfield made it."""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import bpy
from bpy.types import ID, Image

from .blender_types import has_key, present
from .images import stored_checksum

_STAMP = "patchfield_stamp"
_DEPTH = 5  # enough for the points of a node's curves
# Properties that are fingerprinted separately, or that change when someone only looks.
_SKIPPED = frozenset(
    """rna_type original name nodes links interface inputs outputs internal_links parent node_tree
    animation_data asset_data select location location_absolute width height show_texture preview
    tag use_fake_user use_extra_user is_runtime_data library_weak_reference frame_current
    patchfield paint_active_slot texture_paint_images texture_paint_slots""".split()  # noqa: SIM905
)

_Listings = dict[str, list[tuple[str, str, bool]]]


def stamp(item: ID) -> None:
    """Record a new group or image as Patchfield's, with the new images that it reads."""
    item[_STAMP] = [_release(), fingerprint(item)]
    for part in parts(item):
        if part.id_type == "IMAGE" and has_key(part, "patchfield") and not has_key(part, _STAMP):
            stamp(part)


def is_stamped(item: ID) -> bool:
    """Whether this Blender release stamped the item.

    Another lists other settings, so its stamps say nothing.
    """
    return has_key(item, _STAMP) and item[_STAMP][0] == _release()


def is_untouched(item: ID) -> bool:
    return is_stamped(item) and item[_STAMP][1] == fingerprint(item)


def is_changed(item: ID) -> bool:
    """Whether the artist is known to have changed it. Under another Blender's stamp, nothing is known."""
    return is_stamped(item) and not is_untouched(item)


def parts(item: ID) -> list[ID]:
    """The groups and images that a material or a group uses directly."""
    nodes = getattr(_tree(item), "nodes", ())
    found = [getattr(node, "node_tree", None) or getattr(node, "image", None) for node in nodes]
    return [part for part in found if isinstance(part, bpy.types.NodeTree | bpy.types.Image)]


def fingerprint(item: ID) -> int:
    """Return a checksum of all that an artist can set in a datablock.

    Its name, its nodes' places and which parts it uses are left out.
    """
    listings: _Listings = {}
    facts: list[object]
    if isinstance(item, Image):
        facts = [
            stored_checksum(item) if item.packed_file or has_key(item, "patchfield") else None,
            item.is_dirty,
            item.source,
            item.alpha_mode,
            present(item.colorspace_settings).name,
        ]
    else:
        facts = [*_settings(item, listings), *_tree_facts(_tree(item), listings)]
    return checksum([facts, bool(item.asset_data), _is_animated(item), custom_properties(item)])


def checksum(facts: Sequence[object]) -> int:
    """Return a checksum that is small enough for a custom property."""
    return zlib.crc32(str(facts).encode(errors="replace")) >> 1


def custom_properties(holder: Any) -> list[str]:
    """Name the custom properties that the artist has added."""
    keys = (key for key in holder.keys() if not key.startswith("patchfield"))  # noqa: SIM118
    return sorted(key for key in keys if key not in holder.bl_rna.properties)


def _release() -> int:
    return 100 * bpy.app.version[0] + bpy.app.version[1]


def _tree(item: Any) -> Any:
    return getattr(item, "node_tree", item)


def _is_animated(item: ID) -> bool:
    return getattr(item, "animation_data", None) is not None


def _tree_facts(tree: Any, listings: _Listings) -> Iterator[object]:
    if tree is None:
        return
    yield _is_animated(tree), custom_properties(tree)
    for item in tree.interface.items_tree:
        yield item.name, *_settings(item, listings)
    yield sorted(
        (
            x.from_node.name,
            x.from_socket.identifier,
            x.to_node.name,
            x.to_socket.identifier,
            x.is_muted,
        )
        for x in tree.links
    )
    for node in sorted(tree.nodes, key=lambda node: node.name):
        yield node.name, node.bl_idname, custom_properties(node), *_settings(node, listings)
        for sockets in (node.inputs, node.outputs):
            yield [_plain(getattr(socket, "default_value", None)) for socket in sockets]


def _settings(struct: Any, listings: _Listings, depth: int = _DEPTH) -> Iterator[object]:
    """Yield a struct's settings as Blender lists them, so that none of any version or add-on is missed."""
    if struct is None or not depth:
        return
    if (kind := struct.bl_rna.identifier) not in listings:
        listings[kind] = [
            (p.identifier, p.type, p.is_runtime)
            for p in struct.bl_rna.properties
            if p.identifier not in _SKIPPED
            and not p.identifier.startswith("bl_")
            and not getattr(p, "is_deprecated", False)
            and (p.type in ("POINTER", "COLLECTION") or not p.is_readonly)
        ]
    for name, sort, from_add_on in listings[kind]:
        if from_add_on and not struct.is_property_set(name):
            continue
        value = getattr(struct, name)
        if isinstance(value, bpy.types.ID):
            yield name
        elif sort == "POINTER":
            yield from _settings(value, listings, depth - 1)
        elif sort == "COLLECTION":
            for member in value:
                yield name, *_settings(member, listings, depth - 1)
        else:
            yield name, _plain(value)


def _plain(value: Any) -> object:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, set):
        return sorted(value)
    return [_plain(one) for one in value] if hasattr(value, "__len__") else True
