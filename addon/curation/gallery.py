"""Thumbnails of an interchange material's tiles and patches."""

from dataclasses import dataclass, field

import bpy.utils.previews
import numpy as np
from bpy.types import Context, NodeTree
from bpy.utils.previews import ImagePreviewCollection

from ...core.model.interchange import Interchange
from ...core.protocol.edits import Thumbnails
from ..data import active, stored_recipe
from ..data.blender_types import GroupNode
from ..data.images import fill_preview

_PAGE = 6


@dataclass
class Gallery:
    """Thumbnails of one recipe. They are not saved: the worker draws them again on request."""

    identity: bytes = b""
    icons: ImagePreviewCollection | None = None
    patches: list[int] = field(default_factory=list)
    page: int = 0
    # Clicks that wait for the worker: a patch, and whether it is to be rejected.
    asked: list[tuple[int, bool]] = field(default_factory=list)

    def take(self, identity: bytes, thumbnails: Thumbnails) -> None:
        if identity != self.identity or self.icons is None:
            self.clear()
            self.identity, self.icons = identity, bpy.utils.previews.new()
        for name, path in thumbnails["paths"].items():
            fill_preview(self.icons.get(name) or self.icons.new(name), np.load(path))
        # Patches keep their places, so that the page does not change under the pointer.
        self.patches += [index for index in thumbnails["patches"] if index not in self.patches]

    @property
    def page_count(self) -> int:
        return max(1, -(-len(self.patches) // _PAGE))

    def on_page(self) -> list[int]:
        return self.patches[self.page * _PAGE :][:_PAGE]

    def is_rejected(self, tables: Interchange, index: int) -> bool:
        """Return whether a patch will be rejected once the waiting clicks are done.

        So a button answers at once, and a second click takes the first back.
        """
        return dict(self.asked).get(index, bool(tables.rejected[index]))

    def clear(self) -> None:
        if self.icons is not None:
            bpy.utils.previews.remove(self.icons)
        self.identity, self.icons, self.patches, self.page = b"", None, [], 0


gallery = Gallery()


def curated_node(context: Context) -> GroupNode:
    """The active object's Patchfield node, if its patches can be chosen."""
    return active.editable_node(context, "interchange", "Interchange")


def interchange_of(group: NodeTree) -> Interchange:
    tables, _ = stored_recipe.peek(group)
    assert isinstance(tables, Interchange)
    return tables


def identity_of(tables: Interchange) -> bytes:
    """Return a key that is equal for two states of one recipe that differ only in choices of patches."""
    return tables.base.sources.tobytes() + tables.patches[0].tobytes()
