"""Reading a sample's maps at the taps of a lookup, and mixing them."""

from collections.abc import Callable, Collection, Sequence

from bpy.types import Image, NodeTree

from ...core.base.roles import COLOR_ROLES, output_name
from .field_lookup import NORMAL_ROTATION
from .graph import Graph, Operand, Value, clamp, math, mix, multiply_add, switch
from .interchange_lookup import DRAWN_PATCH, PATCH_IS_DRAWN
from .one_tap import DRAWN, ONE_TAP
from .units_lookup import ORIENTATION_X, ORIENTATION_Y, UNIT_TAPS, oriented, take_tone


def output_kind(role: str) -> str:
    return "Color" if role in ("normal", *COLOR_ROLES) else "Float"


def build_maps(name: str, images: dict[str, Image], sockets: dict[str, str]) -> NodeTree:
    """Build the group that reads the maps. `sockets` are the names and kinds of the lookups' outputs."""
    graph = Graph.group(name, "Reads every map of the sample at the same places")
    inputs = {
        label: graph.input(label, kind, hide_value=kind == "Vector")
        for label, kind in sockets.items()
    }
    for role, value in read_maps(graph, images, inputs, blended=("height",)).items():
        graph.output(output_name(role), output_kind(role), value)
    return graph.finish()


def read_maps(
    graph: Graph, images: dict[str, Image], looked_up: dict[str, Value], blended: Collection[str]
) -> dict[str, Value]:
    """Read each map at the lookups' taps, and return its mixed value by role.

    `looked_up` are the lookups' outputs: four taps and three shares, then what their kind adds.
    The roles in `blended` never take a drawn tap: displacement and bump show each step in a height.
    """
    inputs, values = dict(looked_up), {}
    rotation, toned = inputs.pop(NORMAL_ROTATION, None), take_tone(inputs)
    axes = [inputs.pop(label) for label in (ORIENTATION_X, ORIENTATION_Y) if label in inputs]
    one_tap, drawn = inputs.pop(ONE_TAP, None), inputs.pop(DRAWN, None)
    if drawn and DRAWN_PATCH in inputs:
        drawn = switch(drawn, inputs.pop(DRAWN_PATCH), inputs.pop(PATCH_IS_DRAWN))
    taps, shares = (
        [v for v in inputs.values() if v.socket.type == kind] for kind in ("VECTOR", "VALUE")
    )
    first = switch(taps[0], drawn, one_tap) if drawn and one_tap else taps[0]
    for role, image in images.items():
        draws = None if role in blended else one_tap
        with graph.frame(output_name(role)):
            texels = []
            for tap in (first if draws else taps[0], *taps[1:]):
                node = graph.node(
                    "ShaderNodeTexImage", {0: tap}, image=image, interpolation="Linear"
                )
                node.name = role  # the first keeps this name, by which `map_images` finds it
                texels.append(graph.result(node, "Color"))
            if UNIT_TAPS[0] in inputs:  # their shares pick one texel, and blend nothing
                value = _as_laid(mixed(texels, shares), role, image, axes, toned)
            else:
                value = _blend(texels, shares, role, image, rotation, draws)
        values[role] = value
    return values


def _as_laid(
    texel: Value,
    role: str,
    image: Image,
    axes: Sequence[Value],
    toned: Callable[[Value], Value] | None,
) -> Value:
    """A unit's texel, with the unit's orientation and tone."""
    if role == "normal" and axes:
        return oriented(texel - 0.5, *axes) + 0.5
    if role == "color" and toned:
        return toned(texel) if _holds_floats(image) else math("MINIMUM", toned(texel), 1)
    return texel


def _holds_floats(image: Image) -> bool:
    return image.filepath_raw.endswith(".exr")


def _blend(
    texels: Sequence[Value],
    shares: Sequence[Value],
    role: str,
    image: Image,
    rotation: Value | None,
    one_tap: Value | None,
) -> Value:
    """Blend one map's texels by their shares. With `one_tap` at 1, the first texel shows alone."""
    normal = role == "normal"
    blend = _mixed_normals if normal else mixed

    def stored(value: Value) -> Value:
        return clamp(value, 0, 1) if normal and not _holds_floats(image) else value

    value = blend(texels[:4], shares[:3])
    if len(texels) > 4:
        value = blend([stored(value), mixed(texels[4:], shares[3:4])], shares[4:])
    if normal and rotation:
        return stored(_bent(switch(value, texels[0], one_tap) if one_tap else value, rotation))
    return switch(stored(value), texels[0], one_tap) if one_tap else stored(value)


def _mixed_normals(texels: Sequence[Value], shares: Sequence[Value]) -> Value:
    """Mix normals and restore the length that they had, since a plain mix is too short."""
    length = mixed([math("DISTANCE", texel, 0.5) for texel in texels], shares)
    return multiply_add(math("NORMALIZE", mixed(texels, shares) - 0.5), length, 0.5)


def _bent(normal: Value, rotation: Value) -> Value:
    inputs: dict[str, Operand] = {"Vector": normal, "Center": 0.5, "Angle": rotation}
    graph = normal.graph
    return graph.result(graph.node("ShaderNodeVectorRotate", inputs, rotation_type="Z_AXIS"))


def mixed(texels: Sequence[Value], shares: Sequence[Value]) -> Value:
    """Mix two texels, or two rows of two."""
    if len(texels) == 4:
        texels = mix(texels[0], texels[1], shares[0]), mix(texels[2], texels[3], shares[1])
    return mix(texels[0], texels[1], shares[-1])
