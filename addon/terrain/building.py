"""Keeping a terrain material's nodes true to its settings."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import degrees
from uuid import uuid4

from bpy.types import Material, NodeTree

from ...core.base.errors import PatchfieldError
from ...core.terrain.rules import Rule
from ..data.blender_types import present
from ..data.datablocks import all_or_nothing
from ..data.terrain_types import Layer, Terrain, terrain_settings
from ..nodes.graph import Graph
from ..nodes.replay import Replay
from ..nodes.shared_cells import coverage_names
from ..nodes.terrain import TerrainNodes
from ..nodes.terrain_reader import has_coverage, socket_names
from ..nodes.terrain_surface import adjustments
from . import shared_reader
from .groups import KEY, MARK, held_by_others, own_nodes, replace, successor, terrain_node, wire
from .limits import shown_layers, slim

__all__ = [
    "changing",
    "ensure_coverage",
    "rebuild",
    "rule_of",
    "terrain_node",
    "terrain_of",
]

_EDITION = 2  # raise it with any change to the formulas, so that saved groups are not replayed
_held = False


def terrain_of(material: Material | None) -> Terrain | None:
    """Return the material's terrain settings, or None if it is not a terrain."""
    terrain = terrain_settings(material) if material else None
    return terrain if terrain and len(terrain.layers) else None


@contextmanager
def changing(material: Material) -> Iterator[Terrain]:
    """Yield a terrain's settings to be changed, and rebuild its nodes only once, at the end."""
    global _held
    was_held, _held = _held, True
    try:
        yield terrain_settings(material)
    finally:
        _held = was_held
    rebuild(material)


def ensure_coverage(material: Material | None) -> list[str]:
    """Return the names of a terrain's Coverage outputs in order, rebuilding an older one that has none."""
    if material is None or terrain_of(material) is None:
        return []
    if not all(has_coverage(node.node_tree) for node in own_nodes(material)):
        if material.library:
            raise PatchfieldError("The material is linked from another file; make it local first")
        rebuild(material, with_coverage=True)
    return [
        n for node in own_nodes(material)[:1] for n in coverage_names(socket_names(node.node_tree))
    ]


def rebuild(material: Material, *, with_coverage: bool = False) -> None:
    """Change the group's numbers if that is enough, or else make it anew. What is round it stays."""
    terrain = terrain_of(material)
    if _held or terrain is None or not (terrain.shared or shown_layers(terrain)):
        return
    for layer in terrain.layers:
        if layer.reader:
            slim(layer.reader)
    needs_coverage = with_coverage or any(x.solo or adjustments(x) for x in terrain.layers)
    if terrain.shared and needs_coverage and not has_coverage(present(terrain.reader)):
        shared_reader.renew(terrain)
    groups = list(dict.fromkeys(node.node_tree for node in own_nodes(material)))
    held, structure = held_by_others(material), _structure(terrain)
    key = terrain.key if terrain.key and held.isdisjoint(groups) else uuid4().hex
    outdated = held | {g for g in groups if with_coverage and not has_coverage(g)}
    stale = [
        g for g in groups if g in outdated or g[MARK] != structure or not _replayed(g, terrain)
    ]
    with all_or_nothing():
        fresh = [_built(old, terrain) for old in stale] if groups else [_built(None, terrain)]
    for group in (*fresh, *(group for group in groups if group not in stale)):
        group[MARK], group[KEY] = structure, key
    if terrain.key != key:
        terrain.key = key
    if not groups:
        wire(material, fresh[0])
    for old, new in zip(stale, fresh, strict=False):
        replace(material, old, new, held)


def _replayed(group: NodeTree, terrain: Terrain) -> bool:
    with suppress(KeyError, IndexError, StopIteration):  # someone has edited the group
        _fill(Replay(group), terrain)
        return True
    return False


def _built(old: NodeTree | None, terrain: Terrain) -> NodeTree:
    graph = successor(old)
    _fill(graph, terrain).offer_coverage(shown_layers(terrain))
    return graph.finish()


def _fill(graph: Graph, terrain: Terrain) -> TerrainNodes:
    nodes, layers = TerrainNodes(graph, terrain), shown_layers(terrain)
    if terrain.shared:
        nodes.shared(present(terrain.reader), json.loads(terrain.facts), terrain.plan)
    else:
        nodes.layered(layers, [rule_of(layer) for layer in layers])
    return nodes


def _structure(terrain: Terrain) -> str:
    """Return a key of all the settings that decide which nodes the terrain has."""
    names = (
        "projection",
        "use_slope",
        "use_altitude",
        "mask",
        "attribute",
        "channel",
        "reader",
        "splat",
    )
    values: list[object] = [
        _EDITION,
        terrain.space,
        terrain.splat_place,
        terrain.variation > 0,
        terrain.reader,
    ]
    values += [
        getattr(layer, name)
        for layer in ([] if terrain.shared else terrain.layers)
        for name in names
    ]
    # A layer can stop fitting EEVEE's limits when only another layer's nodes have changed.
    if not terrain.shared and len(shown := shown_layers(terrain)) < len(terrain.layers):
        values += [[layer in shown for layer in terrain.layers]]
    # Newer settings count only once they are used, so that earlier releases' groups are still replayed.
    if any(extras := [_extras(layer, shared=terrain.shared) for layer in terrain.layers]):
        values.append(extras)
    return str([getattr(value, "name_full", value) for value in values])


def _extras(layer: Layer, *, shared: bool) -> list[str]:
    used = [*adjustments(layer), "solo" if layer.solo else ""]
    if not shared:
        used += [layer.paint_attribute, layer.paint_image.name_full if layer.paint_image else ""]
        used += [x for x in (layer.mask_mode, layer.attribute_kind) if x not in ("LIMIT", "COLOR")]
    return [name for name in used if name]


def rule_of(layer: Layer) -> Rule:
    low, high = degrees(layer.slope_min), degrees(layer.slope_max)
    # Level ground and overhangs lie wholly inside a band that reaches them.
    slope = (
        low if low > 0.01 else -360.0,
        high if high < 89.99 else 360.0,
        degrees(layer.slope_fade),
    )
    altitude = (layer.altitude_min, layer.altitude_max, layer.altitude_fade)
    return Rule(
        slope if layer.use_slope else None, altitude if layer.use_altitude else None, layer.noise
    )
