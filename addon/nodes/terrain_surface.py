"""What a terrain's layer looks like at a point, and the artist's adjustments to that.

An adjustment that is at its neutral value has no nodes.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..data.terrain_types import Layer
from .graph import Operand, Value, mix, multiply_add
from .terrain_cover import unit

_NEUTRAL = {"tint": (1.0, 1.0, 1.0), "roughness": 1.0, "normal_strength": 1.0, "rotation": 0.0}
_BACKDROP = (0.03, 0.03, 0.03)  # round a solo layer


class Surface(NamedTuple):
    color: Value
    height: Value
    tilt: Value  # added to the normal, in the terrain's space
    roughness: Value
    # For the Height output, as bump and displacement would show a drawn tap's steps. Cycles drops
    # its nodes if that is not linked.
    exact_height: Value

    def under(
        self,
        other: "Surface",
        share: Value,
        exact_share: Value,
        mix_tilts: Callable[[Value, Value, Value], Value] = mix,
    ) -> "Surface":
        return Surface(
            mix(self.color, other.color, share),
            mix(self.height, other.height, share),
            mix_tilts(self.tilt, other.tilt, share),
            mix(self.roughness, other.roughness, share),
            between(self.exact_height, other.exact_height, exact_share),
        )

    def alone(self, share: Value) -> "Surface":
        """Show this surface by its share on plain dark ground, as Solo does."""
        return self._replace(
            color=mix(_BACKDROP, self.color, share),
            tilt=self.tilt * share,
            roughness=mix(1.0, self.roughness, share),
        )

    def adjusted(self, factors: dict[str, Operand]) -> "Surface":
        """Multiply the colour, roughness and tilt by factors that are named as a layer's settings."""
        tint, rough, steep = (factors.get(n) for n in ("tint", "roughness", "normal_strength"))
        return self._replace(
            color=self.color if tint is None else self.color * tint,
            roughness=self.roughness if rough is None else unit(self.roughness * rough),
            tilt=self.tilt if steep is None else self.tilt * steep,
        )


def adjustments(layer: Layer) -> dict[str, Operand]:
    """Return a layer's adjustments that are not neutral, by name."""
    values = {name: getattr(layer, name) for name in _NEUTRAL} | {"tint": tuple(layer.tint)}
    return {name: value for name, value in values.items() if value != _NEUTRAL[name]}


def blended_adjustments(layers: Sequence[Layer], coverage: Sequence[Value]) -> dict[str, Operand]:
    """Blend the layers' adjustments by coverage, for shared patches, where one surface has all layers.

    They lie on one grid, so none rotates.
    """
    factors: dict[str, Operand] = {}
    for layer, share in zip(layers, coverage, strict=False):
        for name, value in adjustments(layer).items():
            if name != "rotation":
                more = [part - 1 for part in value] if isinstance(value, Sequence) else value - 1
                factors[name] = multiply_add(share, more, factors.get(name, 1.0))
    return factors


def between(a: Value, b: Value, share: Value) -> Value:
    return a + (b - a) * share
