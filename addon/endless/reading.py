"""The group of an Endless node: one lookup, and the artist's own images read at its taps."""

from uuid import uuid4

from bpy.types import NodeTree

from ...core.model.hashing import MAX_SEED, SEED_RANGE
from ...core.protocol.samples import Pair
from ..data.endless_nodes import MARK, TIED, Original, is_endless_node, keep_originals
from ..data.endless_nodes import originals as kept_originals
from ..materials.principled import short_name
from ..materials.tracing import Node
from ..nodes.field_lookup import NORMAL_ROTATION
from ..nodes.graph import (
    Graph,
    Operand,
    Value,
    after,
    clamp,
    dot,
    floor,
    math,
    mix,
    multiply_add,
    wait_for,
)
from ..nodes.maps import read_maps
from ..nodes.one_tap import EXACT, EXACT_TEXT, call_lookup, drawing
from ..nodes.units_lookup import ORIENTATION_X, ORIENTATION_Y
from .limits import ALL_LOOKUPS_FIT
from .survey import TextureSet, Use

SEED, COPIES_DIFFER = "Seed", "Copies Differ"

_COPIES = 2**20  # seeds that objects draw from
# A rotation or an orientation, as seen in a mirror.
_MIRRORS: dict[str, Operand] = {
    NORMAL_ROTATION: -1.0,
    ORIENTATION_X: (1, -1, 0),
    ORIENTATION_Y: (-1, 1, 0),
}


def build_endless_group(
    name: str,
    nodes: list[Node],
    images: TextureSet,
    lookups: dict[str, NodeTree],
    size: Pair,
    *,
    alone: bool,
) -> NodeTree:
    """Build an Endless node's group. `alone` says that its lookup is the material's only one."""
    graph = Graph.group(f"Endless {name}", "Reads the images beside it without repeating them")
    vector = graph.input("Vector", "Vector", "Texture coordinates", hide_value=True)
    text = f"Another arrangement of the same patches, {SEED_RANGE}"
    seed = graph.input(SEED, "Int", text, min_value=-MAX_SEED, max_value=MAX_SEED)
    differ = graph.input(COPIES_DIFFER, "Bool", "Give each object and instance its own arrangement")
    exact = graph.input(EXACT, "Bool", EXACT_TEXT)
    with graph.frame("Only in Cycles: one tap for each sample"):
        drawn = drawing(graph, exact)
    with graph.frame("Each copy's seed"):
        random = graph.result(graph.node("ShaderNodeObjectInfo"), "Random")
        seed = multiply_add(floor(random * _COPIES), differ, seed).named("seed")
    with graph.frame("Projection"):
        sides = _projected(vector, nodes[0], blends=images.blends)

    originals = _originals(nodes)
    heights = {
        label
        for node, original in zip(nodes, originals, strict=True)
        for label in (original.color, original.alpha)
        if images.uses[node.image.name_full].is_height
    }
    graph.tree[TIED] = tied = ALL_LOOKUPS_FIT and not alone
    totals: dict[str, Value] = {}
    for place, weight in sides:
        position = place * (*size, 0)
        if not tied:
            for earlier in totals.values():  # so that Cycles ends one side before the next
                position = after(earlier, position)
        taps: dict[str, Value] = {}
        for label, lookup in lookups.items():
            taps |= call_lookup(lookup, label, position, seed, drawn)
        read: dict[str, Value] = {}
        for node, original in zip(nodes, originals, strict=True):
            values = _read(graph, node, images.uses[node.image.name_full], taps)
            read |= zip((original.color, original.alpha), values, strict=False)
        for label, value in (_tied(read, heights) if tied else read).items():
            if weight is not None:
                value = multiply_add(value, weight, totals.get(label, 0.0))
            totals[label] = value
    alphas = {original.alpha for original in originals}
    for label, value in totals.items():
        graph.output(label, "Float" if label in alphas else "Color", value)
    group = graph.finish()
    keep_originals(group, originals)
    return group


def _tied(read: dict[str, Value], heights: set[str]) -> dict[str, Value]:
    """Return the values, each made to depend on all. Cycles can then drop the taps from its stack.

    The heights wait for nothing, because a bump works them out three more times.
    """
    first, *rest = map(wait_for, read.values())
    one = sum(rest, first + 1)
    return {label: value if label in heights else value * one for label, value in read.items()}


def _originals(nodes: list[Node]) -> list[Original]:
    originals: list[Original] = []
    for number, node in enumerate(nodes, 1):
        label = short_name(node.label or node.image.name)
        if any(label in (other.color, other.alpha) for other in originals):
            label += f" {number}"
        settings = (node.image, node.interpolation, node.projection, node.projection_blend)
        originals.append(Original(uuid4().hex, label, f"{label} Alpha", *settings))
    return originals


def _shows_alpha(node: Node) -> bool:
    """Return whether the node's Alpha is linked, itself or through the Endless node being replaced."""
    others: list[Node] = [other for other in node.id_data.nodes if is_endless_node(other)]
    outputs = [node.outputs["Alpha"]] + [
        other.outputs.get(original.alpha)
        for other in others
        for original in kept_originals(other.node_tree)
        if original.mark == node.get(MARK)
    ]
    return any(output and output.is_linked for output in outputs)


def _read(graph: Graph, node: Node, use: Use, taps: dict[str, Value]) -> list[Value]:
    """The node's Color at these taps and, if that is used, its Alpha."""
    mirrors = _MIRRORS if use.mirrored else {}
    taps = {label: tap * mirrors[label] if label in mirrors else tap for label, tap in taps.items()}
    images = {"normal" if use.normal else "color": node.image}
    if with_alpha := _shows_alpha(node):
        images["alpha"] = node.image
    start = len(graph.made)
    values = read_maps(graph, images, taps, blended=images if use.is_height else ())
    # Blender divides colour by alpha only in a node whose Alpha is linked, so one node gives both.
    firsts: dict[object, Node] = {}
    readers: list[Node] = [made for made in graph.made[start:] if made.type == "TEX_IMAGE"]
    for reader in readers:
        reader.interpolation = node.interpolation
        first: Node = firsts.setdefault(reader.inputs[0].links[0].from_socket, reader)
        if with_alpha and first != reader:
            for socket in [link.to_socket for link in reader.outputs["Color"].links]:
                graph.tree.links.new(first.outputs["Alpha"], socket)
            graph.made.remove(reader)
            graph.tree.nodes.remove(reader)
    return list(values.values())


def _projected(vector: Value, node: Node, *, blends: bool) -> list[tuple[Value, Value | None]]:
    """The places at which the node reads, and their weights if there are several."""
    graph, own = vector.graph, node.texture_mapping
    numbers = (own.translation[:], own.rotation[:], own.scale[:])
    if numbers != ((0, 0, 0), (0, 0, 0), (1, 1, 1)):
        mapping = graph.node("ShaderNodeMapping", dict(enumerate((vector, *numbers))))
        mapping.vector_type, vector = own.vector_type, graph.result(mapping)
    if node.projection != "BOX":
        return [(vector, None)]
    normal = graph.result(graph.node("ShaderNodeTexCoord"), "Normal")
    (x, y, z), (to_x, to_y, to_z) = vector.split(), normal.split()
    places = [
        graph.vector(mix(y, 1 - y, math("LESS_THAN", to_x, 0)), z),
        graph.vector(mix(x, 1 - x, math("GREATER_THAN", to_y, 0)), z),
        graph.vector(mix(y, 1 - y, math("GREATER_THAN", to_z, 0)), x),
    ]
    a, b, c = (facing := abs(normal)).split()
    blend = node.projection_blend if blends else 0.0
    if not blend:
        upright = mix(places[1], places[0], math("GREATER_THAN", a, b))
        return [(mix(places[2], upright, math("GREATER_THAN", a.at_least(b), c)), None)]
    rivals = graph.vector(b.at_least(c), a.at_least(c), a.at_least(b))
    weights = clamp((facing / (facing + rivals) - (1 - blend) / 2) / blend, 0, 1)
    return list(zip(places, (weights / dot(weights, (1, 1, 1))).split(), strict=True))
