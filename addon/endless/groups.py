"""A material's node groups: changing them for it alone, and clearing away Patchfield's own."""

import re
from collections import Counter
from collections.abc import Callable, Iterable

import bpy
from bpy.app.handlers import persistent
from bpy.types import ID, Material, NodeTree

from ..data.blender_types import group_nodes, has_key, tree_of
from ..data.datablocks import discard, set_aside
from ..data.endless_nodes import move_image_pointers, trees_of
from ..data.fingerprints import fingerprint, is_stamped, is_untouched, parts
from ..data.group_pointers import pointer, set_pointer

_COPY_OF = "patchfield_copy_of"


def make_private(material: Material, changes: Callable[[NodeTree], bool]) -> list[str]:
    """Copy the groups that are to change and that others use too. Returns their names."""
    trees, needed = trees_of(material), set()
    for tree in trees:
        if changes(tree) or any(node.node_tree in needed for node in group_nodes(tree)):
            needed.add(tree)
    own, copied = [tree_of(material)], []
    for tree in reversed(trees[:-1]):
        if tree not in needed:
            continue
        users = [node for outer in own for node in group_nodes(outer) if node.node_tree == tree]
        if tree.library or tree.override_library or tree.users - tree.use_fake_user > len(users):
            copy = tree.copy()
            copy.name, copy.use_fake_user = f"{tree.name} (endless)", False
            set_pointer(copy, _COPY_OF, pointer(copy, _COPY_OF) or tree)
            for node in users:
                node.node_tree = copy
            copied.append(tree.name)
            tree = copy
        own.append(tree)
    return copied


def share_again(material: Material) -> None:
    """Go back to the groups that were copied, unless one of the two has been edited since."""
    trees = trees_of(material)
    for index, copy in enumerate(trees):
        if copy.library or (original := pointer(copy, _COPY_OF)) is None:
            continue
        has_same_parts = Counter(parts(copy)) == Counter(parts(original))
        if fingerprint(copy) != _as_copied(original) or not has_same_parts:
            set_pointer(copy, _COPY_OF, None)
            continue
        for node in [node for outer in trees[index + 1 :] for node in group_nodes(outer)]:
            if node.node_tree == copy:
                node.node_tree = original
        if not copy.users:
            bpy.data.node_groups.remove(copy)


def _as_copied(group: NodeTree) -> int:
    """Return the fingerprint of a new copy of the group. A linked group's own differs from that."""
    copy = group.copy()
    found = fingerprint(copy)
    bpy.data.node_groups.remove(copy)
    return found


def remove_unused(group: NodeTree) -> None:
    """Remove an unused group and its unused parts, as `discard` does, but keep the artist's images."""
    waiting = {group}
    while unused := next((g for g in waiting if not g.users and not g.library), None):
        waiting.remove(unused)
        if is_stamped(unused) and not is_untouched(unused):
            set_aside(unused)
            continue
        used = set(parts(unused))
        bpy.data.node_groups.remove(unused)
        waiting |= {part for part in used if isinstance(part, NodeTree)}
        discard(*(part for part in used if part.get("patchfield") == "table"))


def drop_numbers(items: Iterable[ID]) -> None:
    """Drop endings such as .001, so that these parts take the names of those that they replaced."""
    for item in items:
        item.name = re.sub(r"\.\d{3}$", "", item.name)


@persistent
def _move_old_pointers(*_: object) -> None:
    """Move the pointers that version 0.2.0 stored to where EEVEE cannot miscount them."""
    for group in bpy.data.node_groups:
        if not group.library:
            move_image_pointers(group)
            if has_key(group, _COPY_OF):
                set_pointer(group, _COPY_OF, group[_COPY_OF])


# Blender 4.2 has no handler for appending.
HANDLERS = [
    (getattr(bpy.app.handlers, name), _move_old_pointers)
    for name in ("load_post", "blend_import_post")
    if hasattr(bpy.app.handlers, name)
]
