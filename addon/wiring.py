"""Which images a material uses, and for what, read from its links."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..core.kinds import KINDS, Part
from ..core.naming import parse_name, without_suffix
from . import stored
from .material import PRINCIPLED_INPUTS

_ROLES = {"Normal": "normal"} | {socket: role for role, socket in PRINCIPLED_INPUTS.items()}
_CHANNELS = {"Red": "r", "Green": "g", "Blue": "b", "X": "r", "Y": "g", "Z": "b"}


def material_images(material: Any) -> dict[Part, Any]:
    """One image for each role that the material has."""
    if node := stored.group_node(material):
        return {Part(role): image for role, image in stored.map_images(node).items()}
    if material is None or material.node_tree is None:
        return {}
    nodes = material.node_tree.nodes
    output = material.node_tree.get_output_node("ALL")
    shaders = [node for node in nodes if node.type == "BSDF_PRINCIPLED"]
    found: list[tuple[Part, Any]] = []
    for shader in sorted(shaders, key=lambda node: not node.outputs[0].is_linked)[:1]:
        for name, role in _ROLES.items():
            found += _upstream(shader.inputs[name], Part(role))
    if output is not None:
        found += _upstream(output.inputs["Displacement"], Part("height"))
        if not found:
            found += _upstream(output.inputs["Surface"], Part("color"))

    # Colour is often multiplied by occlusion, which only its name or its channel gives away.
    for index, (part, image) in enumerate(found):
        if part.role == "color" and (_named(image) == "ao" or part.channel == "r"):
            found[index] = replace(part, role="ao"), image
    found.sort(key=lambda pair: pair[0].role == "color" and pair[1].colorspace_settings.is_data)
    # Images that are not linked count by their names.
    linked = {image for _, image in found}
    for node in nodes:
        if node.type == "TEX_IMAGE" and node.image and node.image not in linked:
            kind = _named(node.image) or ("ignore" if linked else "color")
            found += [(part, node.image) for part in KINDS[kind].parts]
    first = {part.role: (part, image) for part, image in reversed(found)}
    return dict(reversed(first.values()))


def _named(image: Any) -> str | None:
    name = parse_name(without_suffix(image.name))
    return None if name.letter else name.kind


def _upstream(socket: Any, part: Part, depth: int = 0) -> Iterator[tuple[Part, Any]]:
    for link in socket.links if depth < 12 else ():
        node, source = link.from_node, link.from_socket
        if node.type == "TEX_IMAGE":
            if node.image:
                yield replace(part, channel="a") if source.name == "Alpha" else part, node.image
            continue
        if node.type in ("SEPARATE_COLOR", "SEPXYZ") and part.role != "normal":
            part = replace(part, channel=_CHANNELS.get(source.identifier))
        one_minus = (
            node.type == "MATH" and node.operation == "SUBTRACT" and not node.inputs[0].is_linked
        )
        if (node.type == "INVERT" or one_minus) and part.role == "roughness":
            part = replace(part, inverted=not part.inverted)
        if node.type == "GROUP" and node.node_tree:
            for inner in node.node_tree.nodes:
                if inner.type == "GROUP_OUTPUT" and source.name in inner.inputs:
                    yield from _upstream(inner.inputs[source.name], part, depth + 1)
        for earlier in node.inputs:
            if earlier.is_linked and earlier.enabled:
                bump = node.type == "BUMP" and earlier.name == "Height"
                yield from _upstream(earlier, Part("height") if bump else part, depth + 1)
