"""The nodes of a terrain: projecting its layers, placing them, and blending them by height."""

from collections.abc import Sequence
from math import degrees
from typing import Any

from bpy.types import Image, NodeTree

from ...core.terrain.rules import Rule
from ..data.blender_types import present
from ..data.terrain_types import Layer, Terrain
from .controls import broad_noise
from .graph import Graph, Operand, Value, dot, math, mix, multiply_add, wait_for
from .one_tap import EXACT, EXACT_TEXT, drawing
from .projection import SIDE_RELIEF, side_shares, to_world
from .shared_cells import coverage_in, coverage_name, plan_place
from .terrain_cover import Ground, cover_of, unit
from .terrain_reader import EXACT_HEIGHT, can_draw, stack_share
from .terrain_sides import Side, three_sides
from .terrain_surface import Surface, adjustments, between, blended_adjustments

FADE = "Distance Fade"

_PIXEL = 5e-4  # radians: about a pixel of an HD picture through a usual lens
_FADE_FROM, _FADE_TO = 1 / 12, 1 / 3  # sample widths to a pixel
_OUTPUTS = (
    ("Color", "Color", ""),
    ("Roughness", "Float", ""),
    ("Normal", "Vector", "In world space"),
    ("Height", "Float", ""),
)


class TerrainNodes:
    """Fills a group that has the terrain's sockets."""

    def __init__(self, graph: Graph, terrain: Terrain) -> None:
        self.graph, self.terrain = graph, terrain
        self.fade = graph.input(FADE, "Float", "0 turns it off", default_value=1.0)
        # Blender keeps a node's links by the order in which its sockets were made, and Exact came last.
        self._output([self.fade] * len(_OUTPUTS))
        exact = graph.input(EXACT, "Bool", EXACT_TEXT)
        self._crowded = False
        self._shares: dict[Layer, Value] = {}  # of each layer over those beneath it
        self._planned: list[Value] = []  # the coverage of shared layers
        self._sides: dict[bool, list[Side]] = {}
        with graph.frame("Where this is"):
            self.drawn = drawing(graph, exact)
            geometry, self._coordinates = (
                graph.node("ShaderNodeNewGeometry"),
                graph.node("ShaderNodeTexCoord"),
            )
            self.world_normal = graph.result(geometry, "Normal")
            self.point, self.normal = graph.result(geometry, "Position"), self.world_normal
            if terrain.space == "OBJECT":
                self.point, self.normal = (
                    graph.result(self._coordinates, n) for n in ("Object", "Normal")
                )
            facing = abs(dot(self.world_normal, graph.result(geometry, "Incoming"))).at_least(0.01)
            distance = graph.result(graph.node("ShaderNodeCameraData"), "View Distance")
            self.pixel = (distance * _PIXEL / math("SQRT", facing)).named("a pixel's width")

    def layered(self, layers: Sequence[Layer], rules: Sequence[Rule]) -> None:
        graph, surface = self.graph, None
        with graph.frame("What the rules read"):
            slope = (math("ARCCOSINE", self.normal.split()[2]) * degrees(1)).named("slope")
            altitude = self.point.split()[2]
            noise = (self._noise(self.terrain.noise_size) - 0.5).named("edge noise")
        ground, solo = Ground(slope, altitude, noise, self._coordinates), None
        self._crowded = not _can_wait_for_height(layers)
        for layer, rule in zip(layers, rules, strict=True):
            with graph.frame(layer.name):
                own = self._projected(layer, surface)
                own = self._faded(own, (*layer.mean, 1.0), layer.scale, layer.relief)
                own = own.adjusted(adjustments(layer))
                if surface is None:
                    surface, solo = own, own if layer.solo else None
                    continue
                cover = cover_of(self.terrain, layer, rule, ground)
                leads = (own.height - surface.height, own.exact_height - surface.exact_height)
                share, exact_share = (self._share(cover, lead) for lead in leads)
                surface, self._shares[layer] = surface.under(own, share, exact_share), share
                if layer.solo:
                    solo = own.alone(share)
        assert surface is not None
        # Solo leaves a displaced terrain its shape.
        self._finish(solo._replace(exact_height=surface.exact_height) if solo else surface)

    def offer_coverage(self, shown: Sequence[Layer]) -> None:
        """Add each layer's Coverage output.

        Call it last, so that a group that an earlier release made without them can be replayed.
        """
        coverage = self._planned if self.terrain.shared else self._coverage(shown)
        for index, value in enumerate(coverage):
            text = "How much of this layer shows. Those of all layers add up to 1"
            self.graph.output(coverage_name(index), "Float", value, text)

    def _coverage(self, shown: Sequence[Layer]) -> list[Value]:
        """Return how much each layer shows: its share of what the layers above it leave."""
        with self.graph.frame("Coverage"):
            nothing, found = self.fade * 0, {}
            left = 1 - nothing
            for layer in reversed(shown[1:]):
                found[layer] = left * self._shares[layer]
                left -= found[layer]
        found[shown[0]] = left
        return [found.get(layer, nothing) for layer in self.terrain.layers]

    def shared(self, reader: NodeTree, facts: dict[str, Any], plan_image: Image | None) -> None:
        graph, quilt, scale = self.graph, facts["quilt"], facts["inputs"]["scale"]  # as planned
        with graph.frame("All layers"):
            place = self.point / scale
            found = self._call(reader, place, 0, "Layers")
            surface, self._planned = _surface(found), coverage_in(found)
            surface = surface._replace(tilt=surface.tilt * (1, 1, 0))
            cell = place * (*(quilt["unit_width"] / step for step in quilt["steps"]), 0)
            far = graph.node(
                "ShaderNodeTexImage",
                {0: plan_place(cell, facts["plan"])},
                image=plan_image,
                extension="EXTEND",
            )
            surface = self._faded(surface, graph.result(far, "Color"), scale)
            surface = surface.adjusted(blended_adjustments(self.terrain.layers[:], self._planned))
            for layer, share in zip(self.terrain.layers, self._planned, strict=False):
                if layer.solo:
                    surface = surface.alone(share)
        self._finish(surface)

    def _projected(self, layer: Layer, earlier: Surface | None) -> Surface:
        graph = self.graph
        if layer.projection == "UV":
            own = self._read(layer, graph.result(self._coordinates, "UV"), earlier)
            lean = multiply_add(math("NORMALIZE", own.tilt), 0.5, 0.5)
            normal = graph.result(graph.node("ShaderNodeNormalMap", {"Color": lean}))
            tilt = normal / dot(normal, self.world_normal).at_least(0.05) - self.world_normal
            return own._replace(
                tilt=_in_other_space(tilt, back=True) if self.terrain.space == "OBJECT" else tilt
            )
        if layer.projection == "TOP":
            own = self._read(layer, self.point, earlier)
            return own._replace(tilt=own.tilt * (1, 1, 0))

        return self._triplanar(layer, earlier)

    def _triplanar(self, layer: Layer, earlier: Surface | None) -> Surface:
        draws = can_draw(present(layer.reader))
        if draws not in self._sides:
            self._sides[draws] = three_sides(self.point, self.normal, self.drawn if draws else None)
        sides, surfaces = self._sides[draws], []
        for side in sides:
            if earlier and side is sides[-1]:  # it is read only if heights are blended
                earlier = _with_exact_height(earlier)
            own = self._read(layer, side.place, earlier)
            along, upward, _ = own.tilt.split()
            earlier = own._replace(tilt=multiply_add(side.tangent, along, upward * side.up))
            surfaces.append(earlier)
        scores, exact_scores = (
            [multiply_add(h, SIDE_RELIEF, x.facing) for h, x in zip(heights, sides, strict=True)]
            for heights in ([x.height for x in surfaces], [x.exact_height for x in surfaces])
        )
        blends = 1 - self.drawn.one_tap if draws else 1.0
        first, second = side_shares([*scores[:2], scores[2] * blends])
        exact_first, exact_second = side_shares(exact_scores)
        pair = surfaces[0].under(surfaces[1], first, exact_first)
        # Cycles drops the third side only from products: it keeps both sides of a Mix of vectors.
        return pair.under(surfaces[2], second * blends, exact_second, between)

    def _read(self, layer: Layer, place: Value, earlier: Surface | None) -> Surface:
        wait: Operand = 0.0
        if earlier:
            earlier = _with_exact_height(earlier) if self._crowded else earlier
            wait = wait_for(earlier.tilt + earlier.color + (earlier.roughness + earlier.height))
        if layer.rotation:
            place = _rotated(place, -layer.rotation)
        place = multiply_add(place, 1 / layer.scale, wait).named("place")
        own = _surface(self._call(present(layer.reader), place, layer.seed, layer.name))
        return own._replace(tilt=_rotated(own.tilt, layer.rotation)) if layer.rotation else own

    def _call(self, reader: NodeTree, place: Value, seed: int, label: str) -> dict[str, Value]:
        inputs: list[Operand] = [place, float(seed)]
        if can_draw(reader):
            inputs += [self.drawn.one_tap, self.drawn.draw]
        return self.graph.call(reader, inputs, label)

    def _faded(self, surface: Surface, color: Operand, scale: float, relief: float = 1) -> Surface:
        """Fade a surface to a flat colour where a pixel spans whole patches.

        Seams would draw a grid there, and shimmer.
        """
        span = _FADE_TO - _FADE_FROM
        share = unit(multiply_add(self.pixel, 1 / (scale * span), -_FADE_FROM / span)) * self.fade
        kept = 1 - share.named("fade")
        uneven = kept * relief
        height, exact_height = (
            multiply_add(own - 0.5, uneven, 0.5) for own in (surface.height, surface.exact_height)
        )
        color = mix(surface.color, color, share)
        return Surface(color, height, surface.tilt * kept, surface.roughness, exact_height)

    def _share(self, cover: Operand, lead: Value) -> Value:
        """Return a layer's share over those beneath it.

        The higher one shows. Full cover lifts the layer above all, and no cover sinks it below.
        """
        width = self.terrain.blend
        lifted = multiply_add(cover, 2 + width, lead)
        return unit(multiply_add(lifted, 1 / width, -1 / width)).named("share")

    def _noise(self, size: float) -> Value:
        return broad_noise(self.point, 1 / size)

    def _finish(self, surface: Surface) -> None:
        graph, terrain, color = self.graph, self.terrain, surface.color
        if terrain.variation:
            with graph.frame("Large-scale variation"):
                tone = multiply_add(
                    self._noise(terrain.variation_size),
                    3 * terrain.variation,
                    1 - 1.5 * terrain.variation,
                )
                color = color * tone.at_least(0)
        with graph.frame("Tilt the normal"):
            tilt, normal = (
                surface.tilt - self.normal * dot(surface.tilt, self.normal),
                self.world_normal,
            )
            normal = math(
                "NORMALIZE", normal + (_in_other_space(tilt) if terrain.space == "OBJECT" else tilt)
            )
        self._output([color, surface.roughness, normal, surface.exact_height])

    def _output(self, values: Sequence[Value]) -> None:
        for (name, kind, text), value in zip(_OUTPUTS, values, strict=True):
            self.graph.output(name, kind, value, text)


def _can_wait_for_height(layers: Sequence[Layer]) -> bool:
    """Whether Cycles' stack holds the exact heights of these layers side by side.

    That is how it runs them if Height leads to a later input of the shader than Color does. If it
    does not, each lookup works its own out at once, whether it is linked or not.
    """
    lookups = (2 if layer.projection == "TRIPLANAR" else 1 for layer in layers)
    shares = (stack_share(present(layer.reader)) for layer in layers)
    return sum(count * share for count, share in zip(lookups, shares, strict=True)) <= 1


def _with_exact_height(surface: Surface) -> Surface:
    """Add the exact height to the height, so that a lookup that waits for the surface waits for both."""
    return surface._replace(height=surface.height + surface.exact_height)


def _surface(found: dict[str, Value]) -> Surface:
    """Make a surface from a reader's outputs."""
    color, height, slopes, roughness = (
        found[n] for n in ("Color", "Height", "Slopes", "Roughness")
    )
    return Surface(color, height, slopes, roughness, found.get(EXACT_HEIGHT, height))


def _rotated(vector: Value, angle: float) -> Value:
    """Rotate a vector anticlockwise about z."""
    inputs: dict[str, Operand] = {"Vector": vector, "Center": 0.0, "Angle": angle}
    graph = vector.graph
    return graph.result(graph.node("ShaderNodeVectorRotate", inputs, rotation_type="Z_AXIS"))


def _in_other_space(tilt: Value, *, back: bool = False) -> Value:
    """Transform a tilt as `to_world` does, but keep its length however the object is scaled."""
    return math("NORMALIZE", to_world(tilt, back=back)) * math("LENGTH", tilt)
