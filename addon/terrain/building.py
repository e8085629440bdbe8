"""Keeping a terrain material's nodes true to its settings."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import degrees
from typing import Any

from ...core.terrain.rules import Rule
from ..datablocks import all_or_nothing, discard
from ..nodes.graph import Graph
from ..nodes.replay import NumberedGraph, Replay
from ..nodes.terrain import TerrainNodes

TERRAIN_NODE = "Patchfield Terrain"
MAX_SAMPLERS = 14  # some Macs have 16, and EEVEE takes two

_MARK = "patchfield_terrain"
_EDITION = 1  # raise it with any change to the formulas, so that saved groups are not replayed
_held = False


def terrain_of(material: Any) -> Any:
    """Its settings, or None if it is no terrain."""
    return (
        material.patchfield_terrain
        if material and len(material.patchfield_terrain.layers)
        else None
    )


def terrain_node(material: Any) -> Any:
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    return next(
        (n for n in nodes if n.type == "GROUP" and n.node_tree and _MARK in n.node_tree), None
    )


@contextmanager
def changing(material: Any) -> Iterator[Any]:
    """Set many things, and rebuild once."""
    global _held
    _held = True
    try:
        yield material.patchfield_terrain
    finally:
        _held = False
    rebuild(material)


def rebuild(material: Any) -> None:
    """Change the group's numbers if that is enough, or else make it anew. What is round it stays."""
    terrain = terrain_of(material)
    if _held or terrain is None or not (terrain.shared or shown_layers(terrain)):
        return
    node, structure = terrain_node(material), _structure(terrain)
    # A copy of the material shares the group until one of them changes.
    if node and node.node_tree.users == 1 and node.node_tree[_MARK] == structure:
        with suppress(KeyError, IndexError, StopIteration):  # someone has edited the group
            _fill(Replay(node.node_tree), terrain)
            return
    with all_or_nothing():
        graph = NumberedGraph.group(
            TERRAIN_NODE, "Made from the Terrain panel, which overwrites changes in here"
        )
        _fill(graph, terrain)
        group = graph.finish()
        group[_MARK] = structure
    if node is None:
        _wire(material, group)
        return
    old, node.node_tree = node.node_tree, group
    discard(old)
    group.name = TERRAIN_NODE


def _fill(graph: Graph, terrain: Any) -> None:
    nodes, layers = TerrainNodes(graph, terrain), shown_layers(terrain)
    if terrain.shared:
        nodes.shared(terrain.reader, json.loads(terrain.facts), terrain.plan)
    else:
        nodes.layered(layers, [rule_of(layer) for layer in layers])


def _structure(terrain: Any) -> str:
    """All that decides which nodes there are."""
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
    values = [_EDITION, terrain.space, terrain.splat_place, terrain.variation > 0, terrain.reader]
    values += [
        getattr(layer, name)
        for layer in ([] if terrain.shared else terrain.layers)
        for name in names
    ]
    return str([getattr(value, "name_full", value) for value in values])


def shown_layers(terrain: Any) -> list[Any]:
    """Those that EEVEE has samplers for. More would turn the whole material pink."""
    shown: list[Any] = []
    used: set[Any] = set()
    for layer in terrain.layers:
        if layer.reader:
            own = samplers(layer.reader)
            if shown and layer.mask == "IMAGE" and layer.splat:
                own.add((layer.splat, "Linear", "EXTEND"))
            if len(used | own) <= MAX_SAMPLERS:
                shown.append(layer)
                used |= own
    return shown


def samplers(tree: Any) -> set[tuple[Any, str, str]]:
    """EEVEE takes one for each image and way of reading it."""
    found = set()
    for node in tree.nodes:
        if node.type == "TEX_IMAGE" and node.image:
            found.add((node.image, node.interpolation, node.extension))
        elif node.type == "GROUP" and node.node_tree:
            found |= samplers(node.node_tree)
    return found


def rule_of(layer: Any) -> Rule:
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


def _wire(material: Any, group: Any) -> None:
    graph = Graph(material.node_tree)
    graph.tree.nodes.clear()
    maps = graph.call(group, (), TERRAIN_NODE)
    inputs: dict[Any, Any] = {
        "Base Color": maps["Color"],
        "Roughness": maps["Roughness"],
        "Normal": maps["Normal"],
    }
    shader = graph.node("ShaderNodeBsdfPrincipled", inputs | {"Specular IOR Level": 0.25})
    graph.node("ShaderNodeOutputMaterial", {"Surface": graph.result(shader)})
    graph.finish()
