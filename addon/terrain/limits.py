"""How much of a terrain EEVEE has room for. Past either limit, it draws the whole material pink."""

from collections import Counter
from functools import lru_cache

import bpy
from bpy.types import Image, NodeTree

from ..data.blender_types import group_nodes, has_key, image_nodes, is_group
from ..data.terrain_types import Layer, Terrain
from ..nodes.graph import MAPPINGS_SKIPPED, skip_mapping
from ..nodes.terrain_surface import adjustments

MAX_SAMPLERS = 14  # some Macs have 16, and EEVEE takes two
MAX_UNIFORM_BYTES = 2**16

# Upper bounds on the terrain's own nodes: for all layers and the shader, a layer, and a lookup.
_BASE_BYTES, _LAYER_BYTES, _LOOKUP_BYTES = 1600, 750, 250
_DIRECTED_BYTES = 450  # more, for a layer with paint or adjustments


def shown_layers(terrain: Terrain) -> list[Layer]:
    """Return the layers that fit within EEVEE's limits."""
    return fit_layers(terrain)[0]


def fit_layers(terrain: Terrain) -> tuple[list[Layer], list[Layer]]:
    """Return the layers that fit, and those of the rest that have enough samplers but too many nodes."""
    shown: list[Layer] = []
    bulky: list[Layer] = []
    used: set[tuple[Image, str, str]] = set()
    size = _BASE_BYTES
    for layer in terrain.layers:
        if not layer.reader:
            continue
        own = samplers(layer.reader)
        if shown and layer.mask == "IMAGE" and layer.splat:
            own.add((layer.splat, "Linear", "EXTEND"))
        if shown and layer.paint_image:
            own.add((layer.paint_image, "Linear", "EXTEND"))
        if len(used | own) > MAX_SAMPLERS:
            continue
        lookups = 3 if layer.projection == "TRIPLANAR" else 1
        more = _LAYER_BYTES + lookups * (_LOOKUP_BYTES + uniform_bytes(layer.reader))
        if layer.paint_image or layer.paint_attribute or adjustments(layer):
            more += _DIRECTED_BYTES
        if shown and size + more > MAX_UNIFORM_BYTES:
            bulky.append(layer)
        else:
            shown.append(layer)
            used, size = used | own, size + more
    return shown, bulky


def samplers(tree: NodeTree) -> set[tuple[Image, str, str]]:
    """Return the samplers that a tree takes in EEVEE: one for each image and way of reading it."""
    found = {(node.image, node.interpolation, node.extension) for node in image_nodes(tree)}
    for node in group_nodes(tree):
        found |= samplers(node.node_tree)
    return found


def uniform_bytes(tree: NodeTree) -> int:
    """Return a tree's bytes in EEVEE's uniform block, which holds every unlinked input, even hidden ones."""
    counts = _open_inputs(tree)
    # A vector takes the room of four floats, and one float fits in behind it.
    return 16 * counts["RGBA"] + 12 * counts["VECTOR"] + 4 * max(counts["VECTOR"], counts["VALUE"])


def slim(group: NodeTree) -> None:
    """Apply `skip_mapping` to a group of the first release, to save uniform bytes. Its picture stays."""
    if has_key(group, MAPPINGS_SKIPPED) or group.library:
        return
    for node in group.nodes:
        skip_mapping(node)
        if is_group(node):
            slim(node.node_tree)
    group[MAPPINGS_SKIPPED] = True


def _open_inputs(tree: NodeTree) -> Counter[str]:
    """Count a tree's unlinked inputs by their type. A group counts each time that it is used."""
    if tree.is_embedded_data:
        counts = _count(tree)
    else:
        state = (len(tree.nodes), len(tree.links), has_key(tree, MAPPINGS_SKIPPED))
        counts = _remembered_count(tree.session_uid, state).copy()
    inner = Counter(n.node_tree for n in group_nodes(tree))
    for group, uses in inner.items():
        counts.update({kind: uses * count for kind, count in _open_inputs(group).items()})
    return counts


@lru_cache(maxsize=256)
def _remembered_count(number: int, state: tuple[int, ...]) -> Counter[str]:
    """Count a group's inputs only when its `state` changes, since the panel asks each time it draws."""
    return _count(next(group for group in bpy.data.node_groups if group.session_uid == number))


def _count(tree: NodeTree) -> Counter[str]:
    sockets = (socket for node in tree.nodes for socket in node.inputs)
    counts: Counter[str] = Counter(s.type for s in sockets if not (s.is_linked or s.hide_value))
    if not has_key(tree, MAPPINGS_SKIPPED):
        mappings = sum(hasattr(node, "texture_mapping") for node in tree.nodes)
        counts.update(RGBA=4 * mappings, VECTOR=2 * mappings)
    return counts
