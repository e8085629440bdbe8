"""The lookup of an interchange recipe's patches. It mirrors `core/baking/interchange.py`."""

from typing import Any

from ...core.model.interchange import Interchange
from ...core.table_image.format import (
    HOME_BIAS,
    HOME_STEPS,
    LAST_NODE,
    PLANES,
    SECOND_TAP,
    Records,
    image_size,
    shift_bias,
)
from .graph import Graph, Value, clamp, dot, floor, math, mix, modulo, multiply_add, switch
from .one_tap import declare_drawing
from .table import fetch, pick, stored_position

PATCH_TAPS = ("First Patch Tap", "Second Patch Tap")
PATCH_SHARES = ("Use Second Tap", "Patch Share")
DRAWN_PATCH, PATCH_IS_DRAWN = "Drawn Patch Tap", "Patch Is Drawn"


def build_patch_lookup(
    name: str, tables: Interchange, sample_size: tuple[int, int], image: Any, *, apart: bool = False
) -> Any:
    """A group from a position in texels to the place in the sample of the patch there, and its share.

    With One Tap it has one tap, whose share is 0 or 1. `one_tap.py` says what `apart` means.
    """
    graph = Graph.group(name, "Finds the patch that lies over the repeating tile at a point")
    position = graph.input("Position", "Vector", "In texels", hide_value=True)
    seed = graph.input("Seed", "Float")
    one_tap, draw = declare_drawing(graph)
    nodes, (across, up), (width, height) = tables.nodes, tables.tile, image_size(tables)

    with graph.frame("Find the tile, and the square of its mesh"):
        tile = floor(position / (across, up, 1)).named("tile")
        inside = multiply_add(tile, (-across, -up, 0), position).named("inside")
        along = inside * (nodes / across, nodes / up, 0)
        square = clamp(floor(along), 0, nodes - 1).named("square")
        parity = modulo(dot(tile, (1, 1, 0)), 2).named("parity")
        corner = (0.5 / width, (Records.of(tables.base).rows + 0.5) / height, 0)
        column = multiply_add(parity, (PLANES * nodes, 0, 0), square)
        start = multiply_add(column, (1 / width, 1 / height, 0), corner).named("start")

    def find(plane: int) -> Value:
        """The place of the square's texel in the layout that its owner's home picks."""
        place = start + (plane * nodes / width, 0, 0) if plane else start
        quarters = floor(multiply_add(fetch(image, place)[0], (255, 255, 0), 0.5))
        home = (multiply_add(quarters, 1 / HOME_STEPS, (-HOME_BIAS, -HOME_BIAS, 0)) + tile).named(
            "home"
        )
        layout = pick(multiply_add(seed, (0, 0, 1), home), tables.layouts).named("layout")
        return multiply_add(layout + 1, (0, nodes / height, 0), place)

    def source(place: Value) -> Value:
        per_texel = (1 / sample_size[0], 1 / sample_size[1], 0)
        shift = stored_position(*fetch(image, place))
        return ((shift - shift_bias(tables) + inside) * per_texel).named("source")

    with graph.frame("The square's corners give the patch its share"):
        own = find(0)
        corners, packed = fetch(image, own)
        top_right = math("GREATER_THAN", packed, 0.5)
        rest = multiply_add(top_right, -LAST_NODE / 255, packed)
        second = math("GREATER_THAN", rest, SECOND_TAP / 255 / 2).named("second")
        share = _share(tables, corners, top_right, along - square)

    # `core/table_image/interchange.py` says why there are two taps.
    taps = []
    for plane, label in enumerate(PATCH_TAPS, 1):
        with graph.frame(f"Source: {label.lower()}"):
            taps.append(source(find(plane)))
    with graph.frame("Only in Cycles: draw the patch or the tile"):
        # The tap that is in use has the square's own layout.
        drawn = source(multiply_add(second + 1, (nodes / width, 0, 0), own))
        is_drawn = math("GREATER_THAN", share, dot(draw, (0, 0, 1)))  # the tile's cuts take x and y
        if not apart:
            taps[0], second = switch(taps[0], drawn, one_tap), second * (1 - one_tap)
            share = mix(share, is_drawn, one_tap)
    for label, tap in zip(PATCH_TAPS, taps, strict=True):
        graph.output(label, "Vector", tap)
    graph.output(PATCH_SHARES[0], "Float", second)
    graph.output(PATCH_SHARES[1], "Float", share)
    if apart:
        graph.output(DRAWN_PATCH, "Vector", drawn)
        graph.output(PATCH_IS_DRAWN, "Float", is_drawn)
    return graph.finish()


def _share(tables: Interchange, corners: Value, top_right: Value, fraction: Value) -> Value:
    (bottom_left, bottom_right, top_left), (u, v, _) = corners.split(), fraction.split()
    depth = mix(mix(bottom_left, bottom_right, u), mix(top_left, top_right, u), v)
    steep = multiply_add(depth, tables.sharpness, 0.5 - tables.sharpness / 2)
    return clamp(steep, 0, 1).named("share")
