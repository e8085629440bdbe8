"""Which materials are too large for the texture cache that Cycles has from Blender 5.2.

All that leads to a cached image takes three times the room on its stack. Past that, a material is black.
"""

import glob
from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Context, Image, Material, NodeTree

from .blender_types import is_group, present
from .endless_nodes import TIED, is_endless_node, originals
from .fingerprints import is_stamped
from .images import file_of

_LOOKUP_CAPACITY = 4  # lookups of tied Endless nodes. Any other's counts twice


def is_crowded(material: Material) -> bool:
    """Whether a cache of its images may turn it black."""
    load = sum(
        sum(node.name.startswith("Lookup") for node in group.nodes) * (1 if group.get(TIED) else 2)
        for group in _endless_groups(material.node_tree)
    )
    return load > _LOOKUP_CAPACITY


def endangered(context: Context) -> list[Material]:
    """The crowded materials whose images this scene reads from the cache."""
    settings = present(context.scene).render
    if not getattr(settings, "use_texture_cache", False):
        return []
    return [
        material
        for material in bpy.data.materials
        if is_crowded(material)
        and any(
            _is_cached(context, original.image)
            for group in _endless_groups(material.node_tree)
            for original in originals(group)
        )
    ]


def _endless_groups(tree: NodeTree | None) -> Iterator[NodeTree]:
    """Yield the group of each Endless node at any depth, once for each time that it is used."""
    for node in tree.nodes if tree else ():
        is_endless = is_endless_node(node)
        if is_group(node) and is_endless:
            yield node.node_tree
        elif is_group(node) and not is_stamped(node.node_tree):
            yield from _endless_groups(node.node_tree)


def _is_cached(context: Context, image: Image | None) -> bool:
    if image is None or image.packed_file:
        return False
    settings: Any = present(context.scene).render
    paths: Any = present(context.preferences).filepaths
    file = file_of(image)
    folder = file.parent / (paths.texture_cache_directory or "blender_tx")
    return settings.use_auto_generate_texture_cache or bool(
        glob.glob(f"{glob.escape(str(folder / file.name))}*.tx")
    )
