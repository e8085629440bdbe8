"""Reading a recipe's table image, and hashing as the baker does."""

from typing import Any

from ...core.model.field import Field
from ...core.model.grid import Grid
from ...core.model.hashing import shift_rule
from ...core.model.units import Units
from .graph import Value, dot, floor, math, multiply_add

FINE = 2**21  # texels of a table, up to which float32 tells all their middles apart
_UNDER_HALF = 0.5 - 2**-25  # the float32 before 0.5


def fetch(image: Any, place: Value) -> tuple[Value, Value]:
    """One texel's colour and alpha: its bytes over 255.

    `place` must be the texel's middle, because some samplers round it to 1/64 of a texel.
    """
    graph = place.graph
    node = graph.node(
        "ShaderNodeTexImage", {0: place}, image=image, interpolation="Closest", label="table"
    )
    return graph.result(node, "Color"), graph.result(node, "Alpha")


def stored_position(color: Value, alpha: Value) -> Value:
    """Decode a position that has x in red and green, and y in blue and alpha, low byte first."""
    x = dot(color, (255, 255 * 256, 0))
    return color.graph.vector(x, multiply_add(alpha, 255 * 256, dot(color, (0, 0, 255))))


def pick(point: Value, count: int) -> Value:
    graph = point.graph
    noise = graph.node("ShaderNodeTexWhiteNoise", {0: point}, noise_dimensions="3D")
    if count == 2:  # the same, in one node
        return math("GREATER_THAN", graph.result(noise, "Value"), _UNDER_HALF)
    return math("MINIMUM", floor(graph.result(noise, "Value") * count), count - 1)


def seed_shift(tables: Grid | Field | Units, seed: Value) -> Value:
    graph = seed.graph
    counts, steps = zip(*(shift_rule(tables, axis) for axis in (0, 1)), strict=True)
    x, y = (pick(graph.vector(axis + 1, 1, seed), counts[axis]) for axis in (0, 1))
    return (graph.vector(x, y) * (*steps, 0) * math("GREATER_THAN", abs(seed), 0.5)).named("shift")
