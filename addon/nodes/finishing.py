"""The last stage of the Patchfield group. It rotates normals, varies colour, and may add two sides."""

from typing import NamedTuple

from bpy.types import NodeTree

from .controls import ROTATION, declare_controls, look_up, placed, rotated, varied
from .graph import Graph, Operand, Value, dot, math, mix, multiply_add, switch, wait_for
from .one_tap import EXACT, Drawing, drawing
from .projection import SIDE_RELIEF, side_shares, surface_axes

FACING = "Facing"


class Reader(NamedTuple):
    """The groups that read a recipe."""

    lookups: dict[str, NodeTree]
    maps: NodeTree
    unit_width: int
    shifts: bool  # whether Copies Differ also moves the texture


def build_finish(name: str, kinds: dict[str, str], triplanar: Reader | None) -> NodeTree:
    """Build the last stage's group, whose inputs are the maps and the Patchfield node's own.

    `kinds` has the socket type of each map.
    """
    graph = Graph.group(name, "Turns normals, varies the colour, and blends a triplanar's sides")
    maps = {label: graph.input(label, kind) for label, kind in kinds.items()}
    given = {"Vector": graph.input("Vector", "Vector", hide_value=True)}
    given |= {label: graph.input(label, "Float") for label in ("Scale", "Seed")}
    given |= declare_controls(graph)
    if triplanar:
        maps = _three_sides(maps, given, graph.input(FACING, "Vector", hide_value=True), triplanar)
    elif "Normal" in maps:
        with graph.frame("Turn the normals"):
            maps["Normal"] = rotated(maps["Normal"], given[ROTATION], 0.5)
    if "Color" in maps:
        with graph.frame("Large-scale variation"):
            maps["Color"] = varied(maps["Color"], given)
    for label, kind in kinds.items():
        graph.output(label, kind, maps[label])
    return graph.finish()


def _three_sides(
    top: dict[str, Value], given: dict[str, Value], facing: Value, reader: Reader
) -> dict[str, Value]:
    graph, point, sides = facing.graph, given["Vector"], [top]
    with graph.frame("The axes of each side"):
        x, y, z = facing.split()
        axes: list[tuple[Operand, Operand]] = [
            ((1, 0, 0), (0, 1, 0)),
            (math("SIGN", x) * (0, 1, 0), (0, 0, 1)),
            (math("SIGN", y) * (-1, 0, 0), (0, 0, 1)),
        ]
        drawn = drawing(graph, given[EXACT])
    # With a height, the sides' shares are known only once all three have been read.
    one_side = None if "Height" in top else drawn.one_tap
    if one_side:
        with graph.frame("Only in Cycles: the second side stands for one that is drawn"):
            axes[1] = _drawn_axes(axes, side_shares([abs(z), abs(x), abs(y)]), drawn)
    for label, (across, up) in zip(("Along x", "Along y"), axes[1:], strict=True):
        with graph.frame(label):
            wait = wait_for(sides[-1].get("Height", next(iter(sides[-1].values()))))
            if one_side:
                wait *= 1 - one_side
            place = graph.vector(dot(point, across) + wait, dot(point, up))
            place, seed = placed(place, given, shifts=reader.shifts)
            taps = look_up(place, given["Scale"], seed, reader.unit_width, reader.lookups, drawn)
            sides.append(graph.call(reader.maps, taps, "Maps"))
    if "Normal" in top:
        with graph.frame("Normals, all along the surface's own axes"):
            common = surface_axes(facing)
            for side, own in zip(sides, axes, strict=True):
                side["Normal"] = _along(rotated(side["Normal"] - 0.5, given[ROTATION]), own, common)
    with graph.frame("Blend the sides"):
        scores = [
            multiply_add(side.get("Height", 0.0), SIDE_RELIEF, abs(part))
            for side, part in zip(sides, (z, x, y), strict=True)
        ]
        first, second = side_shares(scores)
        if one_side:
            first, second = mix(first, 1.0, one_side), second * (1 - one_side)
        return {label: _mix_sides([side[label] for side in sides], first, second) for label in top}


def _mix_sides(values: list[Value], first: Value, second: Value) -> Value:
    blend = mix if values[0].socket.type == "VALUE" else switch
    return blend(blend(values[0], values[1], first), values[2], second)


def _drawn_axes(
    axes: list[tuple[Operand, Operand]], shares: tuple[Value, Value], drawn: Drawing
) -> tuple[Value, Value]:
    """Return the axes of a side that is drawn by the shares, or without One Tap the second side's."""
    # The lookup's cuts use the draw itself, so this uses its lower digits.
    draws = math("FRACTION", drawn.draw * 256).split()
    first, second = (math("GREATER_THAN", *pair) for pair in zip(shares, draws, strict=False))
    first, second = mix(1.0, first, drawn.one_tap), second * drawn.one_tap
    across, up = (mix(mix(a, b, first), c, second) for a, b, c in zip(*axes, strict=True))
    return across, up


def _along(lean: Value, own: tuple[Operand, Operand], common: tuple[Value, Value]) -> Value:
    """Convert a normal along a side's own axes to a normal map's colour along the common ones."""
    graph, (x, y, z) = lean.graph, lean.split()
    across, up = (
        math("NORMALIZE", graph.vector(dot(common[0], axis), dot(common[1], axis))) for axis in own
    )
    return multiply_add(across, x, multiply_add(up, y, multiply_add(z, (0, 0, 1), 0.5)))
