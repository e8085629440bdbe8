"""For a terrain's shared patches: the layers of a junction's four cells, read from the plan."""

from collections.abc import Container, Mapping
from itertools import count, takewhile
from typing import Any

from .graph import Operand, Value, clamp, floor, math, mix, multiply_add

_BAYS = 1.7  # the noise's waves along a cell's side, where two layers meet
_REACH = 2.6  # stretches the noise over the overlap
_NEAR_ENOUGH = 4  # cells to a texel of the plan: each then lies at least 1/8 of it from its edge


class SharedCells:
    def __init__(self, plan: dict[str, Any], image: Any, layers: int, cell: Value) -> None:
        self._count = layers
        graph, self._layers, self._tones = cell.graph, [], []
        for up, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
            place = plan_place(cell, plan, right, up)
            if plan["factor"] > _NEAR_ENOUGH:
                size = (*plan["size"], 1)
                place = (floor(place * size) + 0.5) / size
            inputs: dict[Any, Operand] = {0: place}
            node = graph.node(
                "ShaderNodeTexImage",
                inputs,
                image=image,
                interpolation="Closest",
                extension="EXTEND",
                label="plan",
            )
            self._layers.append(
                floor(multiply_add(graph.result(node, "Alpha"), 255, 0.5)).named("layer")
            )
            self._tones.append(graph.result(node, "Color"))

    def layer(self, right: Operand, up: Operand) -> Value:
        """Return the layer of one of the four cells. `right` and `up` are each 0 or 1."""
        lower, upper = (_either(self._layers[n], self._layers[n + 1], right) for n in (0, 2))
        return _either(lower, upper, up)

    def ragged(self, lanes: Value, top: float, along: Value) -> Value:
        """Replace the cuts between different layers with noise.

        No cut can hide there, and a straight one looks blocky.
        """
        graph, (a, b, c, d) = lanes.graph, self._layers
        apart = math("MINIMUM", graph.vector(abs(a - b), abs(c - d), abs(a - c) + abs(b - d)), 1)
        inputs: dict[Any, Operand] = {
            "Vector": along,
            "Scale": _BAYS,
            "Detail": 3.0,
            "Roughness": 0.65,
        }
        noise = graph.result(graph.node("ShaderNodeTexNoise", inputs, noise_dimensions="2D"), 1)
        wandering = clamp(multiply_add(noise, _REACH, 0.5 - _REACH / 2), 0, 1) * top
        return multiply_add(wandering - lanes, apart, lanes).named("lanes")

    def tone(self, shares: Value) -> Value:
        """The mean colour of the layer that shows. The lookup also gets each layer's coverage."""
        lower, upper, level = shares.split()

        def blend(a: Value, b: Value, c: Value, d: Value) -> Value:
            return mix(mix(a, b, lower), mix(c, d, upper), level)

        for index in range(self._count):
            own = (math("COMPARE", layer, float(index), 0.5) for layer in self._layers)
            shares.graph.output(coverage_name(index), "Float", blend(*own))
        return blend(*self._tones).named("tone")


def coverage_name(index: int) -> str:
    return f"Coverage {index + 1}"


def coverage_names(sockets: Container[str]) -> list[str]:
    """Return the Coverage names among these sockets, in the order of the layers."""
    return list(takewhile(sockets.__contains__, map(coverage_name, count())))


def coverage_in(outputs: Mapping[str, Value]) -> list[Value]:
    return [outputs[name] for name in coverage_names(outputs)]


def plan_place(cell: Value, plan: dict[str, Any], right: int = 0, up: int = 0) -> Value:
    spans = [plan["factor"] * side for side in plan["size"]]
    x, y = ((0.5 + step - plan["first"][a]) / spans[a] for a, step in enumerate((right, up)))
    return multiply_add(cell, (1 / spans[0], 1 / spans[1], 0), (x, y, 0))


def _either(first: Value, second: Value, choice: Operand) -> Value:
    if isinstance(choice, Value):
        return mix(first, second, choice)
    return second if choice else first
