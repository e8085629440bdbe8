"""What a material's nodes do to its images, as the settings of a layer: size, tint and the like."""

import colorsys
import math
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Image, Material, Object

from ...core.protocol.terrains import LayerResult
from ..data.blender_types import has_key, is_group
from ..data.meshes import uv_lengths
from ..data.stored_recipe import BOX_NODE
from ..data.terrain_types import Layer
from ..materials.linked_images import material_images
from ..materials.node_values import mapped
from ..materials.probing import Probe
from ..materials.tracing import Plug, Tracer, image_at, is_normal_map, is_recipe, is_texture
from ..materials.wiring import PROJECTION
from ..nodes.controls import ROTATION
from .attributes import objects_with

_STEPS = np.vstack([np.zeros(3), np.eye(3)])  # a point, and those a metre from it along each axis
_WHITE = (1.0,) * 4  # for the other images, so that occlusion changes nothing
_CLOSE = 0.02


@dataclass
class Appearance:
    settings: dict[str, float | tuple[float, ...]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what could not be kept
    measured: list[str] = field(default_factory=list)  # the images whose changes it has

    def supersedes(self, note: str) -> bool:
        """Return whether a note on the sample only says that it lacks a change that the layer keeps."""
        return any(note.startswith(f"The nodes change {name} ") for name in self.measured) or any(
            f" does to {name};" in note for name in self.measured
        )

    def give(self, layer: Layer) -> None:
        for name, value in self.settings.items():
            setattr(layer, name, value)


def appearance_of(material: Material, target: Object, made: LayerResult) -> Appearance:
    """Measure the material's look. Its size is that on an object that has it, or else on `target`."""
    neutral = {"roughness": 1.0, "normal_strength": 1.0, "rotation": 0.0}
    appearance, tracer = Appearance({"tint": (1.0, 1.0, 1.0), **neutral}), Tracer()
    inputs = _shader_inputs(material, tracer)
    images = {part.role: (part, image) for part, image in material_images(material).items()}
    color = inputs.get("Base Color") or inputs.get("Color")
    if color:
        image = images["color"][1] if "color" in images else None
        _take_tint(appearance, tracer, color, image, np.array(made["mean"]))
    plug = inputs.get("Roughness")
    # A Diffuse BSDF is matte whatever its Roughness, which is usually 0.
    if plug and (plug.node.type != "BSDF_DIFFUSE" or "roughness" in images):
        part, image = images.get("roughness", (None, None))
        mean = made["roughness"]
        sent = np.full((1, 4), 1 - mean if part and part.inverted else mean)
        probe = Probe(tracer, image, sent, (0.5,) * 4)
        appearance.settings["roughness"] = _rounded(
            probe.value(plug)[0, 0].clip(0, 1) / max(mean, 1e-3)
        )
    if plug := inputs.get("Normal"):
        appearance.settings["normal_strength"] = _normal_strength(tracer, plug)
    if unused := [role for role in ("metallic", "specular", "emission", "alpha") if role in images]:
        appearance.notes.append(f"A layer has no use for its map of {' or '.join(unused)}")
    if "height" in images and "normal" not in images:
        appearance.notes.append("It has no normal map. For bump, link the terrain node's Height")
    appearance.measured = [
        images[role][1].name for role in ("color", "roughness") if role in images
    ]
    plugs = (p for start in (color, *inputs.values()) if start for p in tracer.upstream(start))
    used = [image for _, image in images.values()]
    if texture := next((p for p in plugs if is_texture(p.node) and image_at(p) in used), None):
        _take_size(appearance, tracer, texture, objects_with(material), target)
    else:
        appearance.notes.append("Its images are not linked to its shader, so its size is not known")
    return appearance


def _shader_inputs(material: Material, tracer: Tracer) -> dict[str, Plug]:
    """Return the inputs of the first shader that has images, preferring a Principled one."""
    output = material.node_tree and material.node_tree.get_output_node("ALL")
    found = tracer.upstream(Plug(output.inputs["Surface"])) if output else ()
    shaders = [p for p in found if p.node.type.startswith("BSDF_") or p.node.type == "EMISSION"]
    for shader in sorted(shaders, key=lambda plug: plug.node.type != "BSDF_PRINCIPLED"):
        if any(map(image_at, tracer.upstream(shader))):
            return {plug.socket.name: plug for plug in shader.inputs()}
    return {}


def _take_tint(
    appearance: Appearance, tracer: Tracer, end: Plug, image: Image | None, mean: np.ndarray
) -> None:
    """Measure the tint, which is right at the mean colour, and everywhere if the nodes only multiply."""
    sent = np.outer((1, 0.5), mean.clip(1e-3))
    probe = _Colors(tracer, image, np.pad(sent, ((0, 0), (0, 1)), constant_values=1), _WHITE)
    tint, darker = (probe.value(end) / sent).clip(0)
    if probe.unknown:
        appearance.notes.append(f"What the node {probe.unknown} does to its colour is left out")
    elif image and not np.allclose(tint, darker, rtol=_CLOSE, atol=_CLOSE):
        appearance.notes.append(
            "Its nodes do more than tint the colour, so only the average is kept"
        )
    appearance.settings["tint"] = tuple(map(_rounded, tint))


def _normal_strength(tracer: Tracer, end: Plug) -> float:
    for plug in tracer.upstream(end, is_normal_map):
        if is_normal_map(plug.node) and "Strength" in plug.node.inputs:
            probe = Probe(tracer, None, np.ones((1, 4)), _WHITE)
            return _rounded(abs(probe.value(plug.input("Strength"))[0, 0]))
    return 1.0


def _take_size(
    appearance: Appearance, tracer: Tracer, image: Plug, users: list[Object], target: Object
) -> None:
    holder = target if target in users or not users else users[0]
    steps = _Steps(tracer, holder)
    places = steps.of(image)
    # The images' width and height, as steps in metres.
    along_u, along_v = np.linalg.pinv((places[1:] - places[0])[:, :2])
    across, up = float(np.linalg.norm(along_u)), float(np.linalg.norm(along_v))
    # An image that covers the UVs just once has no size but that of some object.
    if steps.unknown or not across or (not users and steps.spans_the_uvs(across)):
        appearance.notes.append("Its size could not be worked out; set the layer's Size")
        return
    appearance.settings["scale"] = float(f"{across:.6g}")
    if abs(along_u[2]) < 1e-6 * across:
        appearance.settings["rotation"] = round(math.atan2(along_u[1], along_u[0]), 6)
    if not is_recipe(image.node):  # whose coordinates are in sample widths both ways
        width, height = image.node.image.size
        up *= width / max(height, 1)
    if not math.isclose(up, across, rel_tol=5 * _CLOSE):
        appearance.notes.append(
            "It was stretched. The layer keeps its width, and the images' own shape"
        )


def _rounded(factor: float) -> float:
    """Round a factor, so that one that changes nothing is exactly 1, and needs no nodes."""
    return round(float(factor), 3)


class _Colors(Probe):
    """A probe that knows the Hue/Saturation/Value node too, with which many artists tint."""

    def _found(self, plug: Plug, depth: int) -> np.ndarray:
        if plug.node.type != "HUE_SAT" or plug.node.mute or not plug.socket.is_output:
            return super()._found(plug, depth)
        *numbers, colors = (self.value(earlier, depth) for earlier in plug.inputs())
        hue_shift, vivid, bright, share = (float(number[0, 0]) for number in numbers)
        changed = [
            colorsys.hsv_to_rgb((h + hue_shift + 0.5) % 1, min(s * vivid, 1), v * bright)
            for h, s, v in (colorsys.rgb_to_hsv(*color) for color in colors)
        ]
        return colors + (changed - colors) * share


class _Steps(Probe):
    """The coordinates that nodes give at `_STEPS` on an object."""

    def __init__(self, tracer: Tracer, holder: Object) -> None:
        super().__init__(tracer, None, np.zeros((1, 4)), (0.5,) * 4)
        self._holder, self._uv_width = holder, 0.0

    def of(self, image: Plug) -> np.ndarray:
        node, vector = image.node, image.input("Vector")
        place = self.value(vector) if self._tracer.before(vector) else self._uvs()
        if is_recipe(node):
            angle = self.value(image.input(ROTATION))[0, 0] if ROTATION in node.inputs else 0
            numbers = (np.zeros(3), np.array([(0, 0, -angle)]), self.value(image.input("Scale")))
            place = mapped("POINT", place, *numbers)
        else:
            own = node.texture_mapping
            given = (np.array([n[:]]) for n in (own.translation, own.rotation, own.scale))
            place = mapped(own.vector_type, place, *given)
        return np.broadcast_to(place, _STEPS.shape)

    def spans_the_uvs(self, across: float) -> bool:
        return math.isclose(across, self._uv_width, rel_tol=1e-3)

    def _found(self, plug: Plug, depth: int) -> np.ndarray:
        node, name = plug.node, plug.socket.identifier
        if not plug.socket.is_output or node.mute:
            return super()._found(plug, depth)
        if node.type == "UVMAP" or (node.type, name) == ("TEX_COORD", "UV"):
            return self._uvs()
        if (node.type, name) == ("TEX_COORD", "Generated"):
            sides = np.array(self._holder.dimensions)
            return _STEPS / np.where(sides > 1e-6, sides, np.inf)
        if (node.type, name) == ("TEX_COORD", "Object") or node.name == BOX_NODE:
            space = getattr(node, "object", None) or self._holder
            return _STEPS / np.abs(space.matrix_world.to_scale()[:]).clip(1e-6)
        real_size = is_group(node) and has_key(node.node_tree, PROJECTION)
        if real_size or (node.type, name) == ("NEW_GEOMETRY", "Position"):
            return _STEPS
        return super()._found(plug, depth)

    def _uvs(self) -> np.ndarray:
        if (lengths := uv_lengths(self._holder, scaled=True)) is None:
            return np.zeros((1, 3))
        self._uv_width = lengths[0]
        return _STEPS / (*lengths, np.inf)
