"""Making and removing Blender's data without leaving any behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..core.errors import PatchfieldError


@contextmanager
def all_or_nothing() -> Iterator[None]:
    collections = (bpy.data.materials, bpy.data.node_groups, bpy.data.images)
    before = {item for collection in collections for item in collection}
    try:
        yield
    except BaseException:
        bpy.data.batch_remove([item for c in collections for item in c if item not in before])
        raise


def new_material(name: str) -> Any:
    """With an empty node tree."""
    material: Any = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.node_tree.nodes.clear()
    return material


def discard(*items: Any) -> None:
    """Remove those of Patchfield's groups and images that nothing uses, and then likewise their parts."""
    while unused := {item for item in items if item and not item.users and not item.library}:
        nodes = [node for item in unused for node in getattr(item, "nodes", ())]
        parts = [getattr(node, "node_tree", None) or getattr(node, "image", None) for node in nodes]
        items = tuple(item for item in (*items, *filter(_is_ours, parts)) if item not in unused)
        bpy.data.batch_remove(list(unused))


def _is_ours(item: Any) -> bool:
    """The artist's own images, such as splats, are never Patchfield's to remove."""
    return bool(item) and (item.id_type != "IMAGE" or "patchfield" in item)


class Handle:
    """Finds a datablock again, where an undo during a job would leave a reference dangling."""

    def __init__(self, item: Any, collection: str, noun: str) -> None:
        self._number, self._collection, self._noun = item.session_uid, collection, noun

    def get(self) -> Any:
        for item in getattr(bpy.data, self._collection):
            if item.session_uid == self._number:
                return item
        raise PatchfieldError(f"The {self._noun} was deleted before Patchfield had finished")
