"""What the Patchfield node does round its lookup: Offset, Rotation, Variation and Copies Differ.

At its neutral value each is a sum with 0 or a product with 1, which Cycles folds away.
"""

from bpy.types import NodeTree

from .graph import Graph, Operand, Value, floor, math, multiply_add
from .one_tap import EXACT, EXACT_TEXT, Drawing, call_lookup

ROTATION, VARIATION, VARIATION_SIZE = "Rotation", "Variation", "Variation Size"
COPIES, OFFSET = "Copies Differ", "Offset"
CONTROLS: dict[str, tuple[str, str, dict[str, object]]] = {
    ROTATION: ("Float", "Turns the texture anticlockwise, and its normals", {"subtype": "ANGLE"}),
    VARIATION: (
        "Float",
        "Broad patches of lighter and darker colour",
        {"min_value": 0.0, "max_value": 1.0, "subtype": "FACTOR"},
    ),
    VARIATION_SIZE: (
        "Float",
        "The width of those patches, in sample widths",
        {"default_value": 4.0, "min_value": 0.01},
    ),
    COPIES: ("Bool", "Gives each object and instance an arrangement of its own", {}),
    EXACT: ("Bool", EXACT_TEXT, {}),
    OFFSET: ("Vector", "Slides the texture across and up each face", {"subtype": "TRANSLATION"}),
}
COPY_SEEDS = 1 << 16  # how many arrangements the copies draw from
COPIES_APART = 16  # sample widths


def rotated(vector: Value, angle: Value, center: float = 0.0) -> Value:
    """Rotate a vector anticlockwise about z. A Vector Rotate node would cost as much at 0."""
    graph, cosine = vector.graph, math("COSINE", angle)
    along, across = graph.vector(cosine, cosine, 1.0), graph.vector(0.0, 0.0, math("SINE", angle))
    result = vector * along + math("CROSS_PRODUCT", across, vector)
    if center:
        result += (1 - along) * center - math("CROSS_PRODUCT", across, (center,) * 3)
    return result


def placed(vector: Value, given: dict[str, Value], *, shifts: bool) -> tuple[Value, Value]:
    """Return the vector and seed to look up, after Offset, Rotation and Copies Differ.

    With `shifts`, copies also show different parts of the plane.
    """
    graph = vector.graph
    draw = graph.result(graph.node("ShaderNodeObjectInfo"), "Random") * given[COPIES]
    vector = rotated(vector - given[OFFSET], given[ROTATION] * -1)
    if shifts:
        apart = graph.vector(draw, math("FRACT", draw * 256))
        vector += apart * (COPIES_APART / given["Scale"])
    return vector, (given["Seed"] + floor(draw * COPY_SEEDS)).named("this copy's seed")


def broad_noise(point: Value, scale: Operand) -> Value:
    inputs: dict[str, Operand] = {"Vector": point, "Scale": scale, "Detail": 3.0, "Roughness": 0.6}
    return point.graph.result(point.graph.node("ShaderNodeTexNoise", inputs))


def varied(color: Value, given: dict[str, Value]) -> Value:
    """Lighten and darken a colour in broad patches, as a terrain's Variation does."""
    seed = math("FRACT", given["Seed"] * 0.618) * (0, 0, 100)
    point = multiply_add(given["Vector"], given["Scale"] / given[VARIATION_SIZE], seed)
    tone = multiply_add(broad_noise(point, 1.0), 3, -1.5) * given[VARIATION] + 1
    return color * tone.at_least(0)


def declare_controls(graph: Graph) -> dict[str, Value]:
    return {
        name: graph.input(name, kind, text, **settings)
        for name, (kind, text, settings) in CONTROLS.items()
    }


def look_up(
    vector: Value,
    scale: Value,
    seed: Value,
    unit_width: int,
    lookups: dict[str, NodeTree],
    drawn: Drawing | None = None,
) -> dict[str, Value]:
    """Call the lookups, and return the taps and shares that the group of maps takes."""
    position = (vector * (scale * (unit_width, unit_width, 0))).named("position")
    taps: dict[str, Value] = {}
    for label, lookup in lookups.items():
        taps |= call_lookup(lookup, label, position, seed, drawn)
    return taps
