"""Reading a terrain layer: a lookup, and two packed images at its taps."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from bpy.types import Image, NodeTree

from ...core.model.grid import Grid
from ...core.terrain.rules import EVEN_TONE
from ..data.blender_types import group_nodes, present
from .field_lookup import NORMAL_ROTATION
from .graph import Graph, Operand, Value, math, switch
from .grid_lookup import build_lookup
from .interchange_lookup import DRAWN_PATCH, PATCH_IS_DRAWN
from .one_tap import DRAW, DRAWN, ONE_TAP, call_lookup, declare_drawing
from .shared_cells import SharedCells, coverage_name, coverage_names
from .units_lookup import ORIENTATION_X, ORIENTATION_Y, oriented, take_tone

EXACT_HEIGHT = "Exact Height"
# For `stack_share`, by the output that marks each lookup: a field's, an interchange recipe's, any grid's.
_STACK_SHARES = {NORMAL_ROTATION: 1 / 2, DRAWN_PATCH: 1 / 3, DRAWN: 1 / 4}


def build_reader(
    name: str, lookups: dict[str, NodeTree], unit_width: int, color: Image, normal: Image
) -> NodeTree:
    """A group from a place in sample widths to the layer's colour, height, slopes and roughness."""
    graph = Graph.group(name, "Reads one layer of a terrain")
    place = graph.input("Place", "Vector", "In sample widths", hide_value=True)
    seed = graph.input("Seed", "Float")
    drawn = declare_drawing(graph)
    position = (place * (unit_width, unit_width, 0)).named("position")
    found: dict[str, Value] = {}
    for label, lookup in lookups.items():
        found |= call_lookup(lookup, label, position, seed, drawn)
    coverage = {label: found.pop(label) for label in coverage_names(found)}
    rotation, toned = found.pop(NORMAL_ROTATION, None), take_tone(found)
    axes = [found.pop(label) for label in (ORIENTATION_X, ORIENTATION_Y) if label in found]
    # Units need no draw, and the first release's lookups have none.
    one_tap, drawn_tap = found.pop(ONE_TAP, None), found.pop(DRAWN, None)
    if drawn_tap and DRAWN_PATCH in found:
        drawn_tap = switch(drawn_tap, found.pop(DRAWN_PATCH), found.pop(PATCH_IS_DRAWN))
    taps, shares = (
        [v for v in found.values() if v.socket.type == kind] for kind in ("VECTOR", "VALUE")
    )
    with graph.frame("From shares to weights"):
        weights = exact_weights = _weights(shares)
        first = taps[0]
        if one_tap and drawn_tap:
            first, blends = switch(first, drawn_tap, one_tap), 1 - one_tap
            weights = [weight * blends for weight in weights]
            weights[0] += one_tap

    def read(image: Image, places: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        nodes = [graph.node("ShaderNodeTexImage", {0: tap}, image=image) for tap in places]
        colors, alphas = ([graph.result(node, key) for node in nodes] for key in ("Color", "Alpha"))
        return colors, alphas

    with graph.frame("Colour and height"):
        colors, heights = read(color, [first, *taps[1:]])
        shade, height = _weighted(colors, weights), _weighted(heights, weights)
        exact_height = height
        if first is not taps[0]:
            exact_height = _weighted(read(color, taps[:1])[1] + heights[1:], exact_weights)
        if "Tone" in found:
            shade = shade * found["Tone"] / EVEN_TONE
        if toned:
            shade = math("MINIMUM", toned(shade), 1)
    with graph.frame("Normal and roughness"):
        lean, roughness = (_weighted(part, weights) for part in read(normal, [first, *taps[1:]]))
        lean = oriented(lean - 0.5, *axes) if axes else lean - 0.5
        if rotation is not None:
            inputs: dict[Any, Operand] = {"Vector": lean, "Center": 0.0, "Angle": rotation}
            lean = graph.result(
                graph.node("ShaderNodeVectorRotate", inputs, rotation_type="Z_AXIS")
            )
        slopes = (lean / lean.split()[2].at_least(0.05)).named("slopes")
    graph.output("Color", "Color", shade)
    graph.output("Height", "Float", height)
    graph.output("Slopes", "Vector", slopes, "How far the normal leans along x and y")
    graph.output("Roughness", "Float", roughness)
    graph.output(EXACT_HEIGHT, "Float", exact_height, "Blended, whatever is drawn")
    for label, value in coverage.items():
        graph.output(label, "Float", value)
    return graph.finish()


def build_shared_lookup(
    name: str, grid: Grid, facts: dict[str, Any], table: Image, plan_image: Image
) -> NodeTree:
    """A grid's lookup in which each cell reads the table of the layer that the plan gives it."""
    cells = partial(SharedCells, facts["plan"], plan_image, len(facts["quilt"]["tones"]))
    sizes = (facts["size"], table, (table.size[0], table.size[1]))
    return build_lookup(name, grid, *sizes, seeded=True, shared=cells, apart=True)


def can_draw(reader: NodeTree) -> bool:
    """Whether a layer's reader can draw one tap. Those of the first release cannot."""
    return DRAW in socket_names(reader)


def has_coverage(group: NodeTree) -> bool:
    """Whether a group has Coverage outputs.

    Terrains and shared readers of the first two releases lack them.
    """
    return coverage_name(0) in socket_names(group)


def socket_names(group: NodeTree) -> list[str]:
    return [getattr(item, "name", "") for item in present(group.interface).items_tree]


def stack_share(reader: NodeTree) -> float:
    """Return the share of Cycles' stack that a reader's exact height takes, as measured in 4.5.

    It is 0 if the reader draws no tap, and so has only one height.
    """
    outputs = {name for lookup in group_nodes(reader) for name in socket_names(lookup.node_tree)}
    if DRAWN not in outputs:
        return 0
    return next(share for name, share in _STACK_SHARES.items() if name in outputs)


def _weights(shares: Sequence[Value]) -> list[Value]:
    """Turn shares into a weight for each tap: two rows of two, and then an interchange recipe's two."""

    def parts(whole: Value, share: Value) -> list[Value]:
        later = whole * share
        return [whole - later, later]

    weights = parts(1 - shares[2], shares[0]) + parts(shares[2], shares[1])
    if len(shares) == 3:
        return weights
    tile = 1 - shares[4]
    return [weight * tile for weight in weights] + parts(shares[4], shares[3])


def _weighted(values: Sequence[Value], weights: Sequence[Value]) -> Value:
    """Return the sum of the values times their weights.

    Products take less of EEVEE's uniform block than Mix nodes, and Cycles folds those with 0.
    """
    first, *rest = (_scaled(value, weight) for value, weight in zip(values, weights, strict=True))
    return sum(rest, first)


def _scaled(value: Value, weight: Value) -> Value:
    """Scale a value by a weight.

    Multiplying a colour would first put a vector of the weight on Cycles' stack.
    """
    if value.socket.type == "VALUE":
        return value * weight
    graph = value.graph
    return graph.result(
        graph.node("ShaderNodeVectorMath", {0: value, 3: weight}, operation="SCALE")
    )
