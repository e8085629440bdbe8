"""Making and removing Blender's data without leaving any behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import bpy
from bpy.types import ID, Image, Material, NodeTree

from ...core.base.errors import PatchfieldError
from .blender_types import has_key, tree_of
from .fingerprints import is_stamped, is_untouched, parts

_SET_ASIDE = "patchfield_set_aside"
_Block = TypeVar("_Block", bound=ID)


@contextmanager
def all_or_nothing() -> Iterator[None]:
    collections = (bpy.data.materials, bpy.data.node_groups, bpy.data.images)
    before = {item for collection in collections for item in collection}
    try:
        yield
    except BaseException:
        bpy.data.batch_remove([item for c in collections for item in c if item not in before])
        raise


def new_material(name: str) -> Material:
    """Make a material with an empty node tree."""
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    tree_of(material).nodes.clear()
    return material


def discard(*items: ID | None) -> None:
    """Remove those of Patchfield's groups and images that nothing uses, and then likewise their parts.

    One that was changed, or may have been, gets a fake user instead.
    """
    while unused := {item for item in items if item and not item.users and not item.library}:
        spare = [item for item in unused if _is_spare(item)]
        for item in unused.difference(spare):
            if is_stamped(item):
                set_aside(item)
            elif not _is_artists_image(item):
                item.use_fake_user = True
        used = [part for item in spare for part in parts(item)]
        items = tuple(item for item in (*items, *used) if item not in unused)
        bpy.data.batch_remove(spare)


def remove_group(group: NodeTree) -> None:
    """Remove a group that is known to hold nothing of the artist's, and discard its parts."""
    used = parts(group)
    bpy.data.node_groups.remove(group)
    discard(*used)


def set_aside(item: ID) -> None:
    """Keep what the artist changed and the material no longer uses, where menus show it."""
    item.name = f"{item.name.lstrip('.')} (edited)"
    item.use_fake_user = item[_SET_ASIDE] = True


def set_aside_names() -> list[str]:
    """Name the groups and images that were set aside, until the artist uses them again or lets them go."""
    items: list[ID] = [*bpy.data.node_groups, *bpy.data.images]
    return [i.name for i in items if i.use_fake_user and i.users == 1 and has_key(i, _SET_ASIDE)]


def _is_spare(item: ID) -> bool:
    if not is_stamped(item):  # a table is no picture, and its recipe makes it again
        return isinstance(item, Image) and item.get("patchfield") == "table" and not item.is_dirty
    return is_untouched(item) and not any(map(_is_artists_image, parts(item)))


def _is_artists_image(item: ID) -> bool:
    """Whether this is an image of the artist's, such as a splat, which is never Patchfield's to remove."""
    return isinstance(item, Image) and not has_key(item, "patchfield")


class Handle(Generic[_Block]):
    """Finds a datablock again, where an undo during a job would leave a reference dangling."""

    def __init__(self, item: _Block, collection: str, noun: str) -> None:
        self._number, self._collection, self._noun = item.session_uid, collection, noun

    def get(self) -> _Block:
        for item in getattr(bpy.data, self._collection):
            if item.session_uid == self._number:
                return item
        raise PatchfieldError(f"The {self._noun} was deleted before Patchfield had finished")
