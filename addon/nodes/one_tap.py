"""Letting each sample of Cycles read one tap, drawn at random by the taps' shares. The mean is the blend.

A lookup's last inputs are `One Tap` and `Draw`. Where the first is 1, its first tap is the drawn
one and its shares are a constant 0, so Cycles drops the other taps. Left unlinked, it blends.

A lookup that is built `apart` keeps its taps and shares as they are, and gives the drawn tap in
further outputs. Then one map, such as the height, can be blended while the others are drawn.
"""

from typing import NamedTuple

from bpy.types import NodeTree

from .engines import in_cycles
from .graph import Graph, Value, switch

EXACT, ONE_TAP, DRAW, DRAWN = "Exact", "One Tap", "Draw", "Drawn Tap"
EXACT_TEXT = "Cycles blends all patches at every sample, as a bake does. It renders more slowly"


class Drawing(NamedTuple):
    one_tap: Value  # 1 in Cycles unless the blend must be exact, and a constant to it
    draw: Value  # three numbers from 0 to 1, new for each sample


def drawing(graph: Graph, exact: Value | float = 0.0) -> Drawing:
    """Make the values for a lookup's last two inputs, One Tap and Draw."""
    # Bump shifts Position for two of its three evaluations, but not the View Vector. Ray Length
    # and Incoming are the same all over a plane that faces an orthographic camera.
    view = graph.result(graph.node("ShaderNodeCameraData"), "View Vector")
    noise = graph.node("ShaderNodeTexWhiteNoise", {0: view}, noise_dimensions="3D", label="draw")
    return Drawing(in_cycles(graph, 1 - exact), graph.result(noise, "Color"))


def declare_drawing(graph: Graph) -> Drawing:
    return Drawing(
        graph.input(ONE_TAP, "Float", "1 to read only the tap that Draw picks"),
        graph.input(DRAW, "Vector", "Three random numbers", hide_value=True),
    )


def call_lookup(
    lookup: NodeTree, label: str, position: Value, seed: Value, drawn: Drawing | None
) -> dict[str, Value]:
    """Call a lookup with the inputs that it has: a base tile has no Seed, and an old lookup no Draw."""
    given = {"Position": position, "Seed": seed}
    if drawn:
        given |= {ONE_TAP: drawn.one_tap, DRAW: drawn.draw}
    return position.graph.call(lookup, given, label)


def offer(
    taps: dict[str, Value],
    shares: dict[str, Value],
    one_tap: Value,
    drawn: Value | None,
    *,
    apart: bool,
) -> None:
    """Declare a lookup's outputs. Without a `drawn` tap it always blends."""
    graph, (first, tap) = one_tap.graph, next(iter(taps.items()))
    if drawn and not apart:
        blends = 1 - one_tap
        taps = taps | {first: switch(tap, drawn, one_tap)}
        shares = {label: share * blends for label, share in shares.items()}
    for label, value in taps.items():
        graph.output(label, "Vector", value)
    for label, value in shares.items():
        graph.output(label, "Float", value, "Of the later one")
    if apart:
        graph.output(DRAWN, "Vector", drawn or tap)
        graph.output(ONE_TAP, "Float", one_tap if drawn else one_tap * 0)
