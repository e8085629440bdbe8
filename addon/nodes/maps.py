"""Reading a sample's maps at the taps of a lookup, and mixing them."""

from collections.abc import Sequence
from typing import Any

from ...core.roles import COLOR_ROLES
from .graph import Graph, Value, clamp, math, mix, multiply_add
from .grid_lookup import SHARES, TAPS
from .interchange_lookup import PATCH_SHARES, PATCH_TAPS


def output_name(role: str) -> str:
    return "AO" if role == "ao" else role.title()


def output_kind(role: str) -> str:
    return "Color" if role in ("normal", *COLOR_ROLES) else "Float"


def build_maps(name: str, images: dict[str, Any], *, with_patch: bool) -> Any:
    graph = Graph.group(name, "Reads every map of the sample at the same places")
    taps = [graph.input(label, "Vector", hide_value=True) for label in TAPS]
    shares = [graph.input(label, "Float") for label in SHARES]
    if with_patch:
        taps += [graph.input(label, "Vector", hide_value=True) for label in PATCH_TAPS]
        shares += [graph.input(label, "Float") for label in PATCH_SHARES]
    for role, image in images.items():
        with graph.frame(output_name(role)):
            texels = []
            for tap in taps:
                node = graph.node(
                    "ShaderNodeTexImage", {0: tap}, image=image, interpolation="Linear"
                )
                node.name = role  # the first keeps this name, by which `stored.map_images` finds it
                texels.append(graph.result(node, "Color"))
            value = _blend(texels[:4], shares[:3], role, image)
            if with_patch:
                value = _blend([value, _mixed(texels[4:], shares[3:4])], shares[4:], role, image)
        graph.output(output_name(role), output_kind(role), value)
    return graph.finish()


def _blend(texels: Sequence[Value], shares: Sequence[Value], role: str, image: Any) -> Value:
    value = _mixed(texels, shares)
    if role != "normal":
        return value
    # A mix of normals is too short. Give it the length that they had.
    length = _mixed([math("DISTANCE", texel, 0.5) for texel in texels], shares)
    value = multiply_add(math("NORMALIZE", value - 0.5), length, 0.5)
    return value if image.filepath_raw.endswith(".exr") else clamp(value, 0, 1)  # as integers must


def _mixed(texels: Sequence[Value], shares: Sequence[Value]) -> Value:
    """Of two texels, or of two rows of two."""
    if len(texels) == 4:
        texels = mix(texels[0], texels[1], shares[0]), mix(texels[2], texels[3], shares[1])
    return mix(texels[0], texels[1], shares[-1])
