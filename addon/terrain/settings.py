"""A terrain's layers and rules, kept in `material.patchfield_terrain`."""

from math import radians
from typing import Any, get_args

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context

from ...core.model.hashing import MAX_SEED, SEED_RANGE
from ..data.blender_types import present
from ..data.lengths import LONGEST, SHORTEST
from ..data.terrain_types import AttributeKind, Layer, Terrain
from ..ui.seeds import seed_field
from . import attributes
from .building import changing, rebuild

_PROJECTIONS = [
    ("TOP", "From Above", "Straight down. It stretches on cliffs"),
    (
        "TRIPLANAR",
        "Triplanar",
        "From above and from the sides, for cliffs. It takes two or three lookups",
    ),
    ("UV", "UV", "By the object's UVs. Size is then in UV units"),
]
_MASKS = [
    ("NONE", "None", "Only slope, altitude and paint place the layer"),
    ("ATTRIBUTE", "Attribute", "A vertex group, or a float or colour attribute of the mesh"),
    ("IMAGE", "Splat Image", "Where an image over the whole terrain is bright"),
]
_MASK_MODES = [
    ("LIMIT", "Limit", "The layer shows only where both the mask and its rules put it"),
    ("ADD", "Add", "The layer shows on the mask, and also where its rules put it"),
]
_SPACES = [
    ("WORLD", "World", "The texture stays put, and runs on across neighbouring objects"),
    ("OBJECT", "Object", "The texture moves and scales with the object"),
]
_SPLAT_PLACES = [
    ("UV", "UV", "Lay splat images on the object's UVs"),
    ("BOUNDS", "Bounds", "Stretch splat images over the object, seen from above"),
]


def _changed(holder: Terrain | Layer, context: Context) -> None:
    rebuild(holder.id_data)


def _mask_changed(layer: Layer, context: Context) -> None:
    with changing(layer.id_data):
        layer.attribute_kind = "COLOR"  # unless some object says otherwise
        attributes.connect(layer.id_data)


def _attribute_names(layer: Layer, context: Context, text: str) -> list[str]:
    return attributes.choices(context.active_object) if context.active_object else []


def _solo_changed(layer: Layer, context: Context) -> None:
    with changing(layer.id_data) as terrain:
        for other in terrain.layers:
            if layer.solo and other.solo and other != layer:
                other.solo = False


def _splat_chosen(layer: Layer, context: Context) -> None:
    """Mark a new splat image as four channels of data, and rebuild.

    An image with unsaved pixels or other users is not marked: that would discard the pixels, or change
    another's picture.
    """
    image = layer.splat
    if image and image.users <= 1 and not (image.is_dirty or image.library):
        present(image.colorspace_settings).is_data, image.alpha_mode = True, "CHANNEL_PACKED"
    _changed(layer, context)


def _number(name: str, description: str, default: float, **options: object) -> object:
    define: Any = FloatProperty
    return define(
        name=name,
        description=description,
        default=default,
        update=_changed,
        options=set(),
        **options,
    )


def _length(name: str, description: str, default: float, **options: object) -> object:
    return _number(name, description, default, **{"subtype": "DISTANCE", "min": SHORTEST} | options)


def _angle(name: str, description: str, default: float, low: float = 0) -> object:
    return _number(
        name, description, radians(default), subtype="ANGLE", min=radians(low), max=radians(90)
    )


def _share(name: str, description: str, default: float, low: float = 0) -> object:
    return _number(name, description, default, subtype="FACTOR", min=low, max=1)


def _choice(name: str, description: str, items: list[tuple[str, str, str]]) -> object:
    define: Any = EnumProperty
    return define(name=name, description=description, items=items, update=_changed, options=set())


class PatchfieldLayer(bpy.types.PropertyGroup):
    material: PointerProperty(
        name="Material", description="What the layer is made from", type=bpy.types.Material
    )
    reader: PointerProperty(type=bpy.types.NodeTree, options={"HIDDEN"})
    mean: FloatVectorProperty(options={"HIDDEN"})
    seed: IntProperty(
        name="Seed",
        description=f"Another arrangement of its patches, {SEED_RANGE}",
        soft_min=-MAX_SEED,
        soft_max=MAX_SEED,
        update=_changed,
    )
    sidebar_seed: seed_field(lambda layer: layer.seed, lambda layer, n: setattr(layer, "seed", n))
    scale: _length("Size", "How wide the sample is on the ground", 2.5)
    projection: _choice("Projection", "How the layer is laid on the ground", _PROJECTIONS)
    relief: _share(
        "Relief", "How uneven it is. Lower it for sand or snow, to settle between stones", 1
    )
    tint: FloatVectorProperty(
        name="Tint",
        description="Multiplies its colour",
        subtype="COLOR",
        default=(1, 1, 1),
        min=0,
        soft_max=1,
        update=_changed,
        options=set(),
    )
    roughness: _number("Roughness", "Multiplies its roughness", 1, min=0, soft_max=2)
    normal_strength: _number(
        "Normal Strength", "How strongly its normal map shades it", 1, min=0, soft_max=4
    )
    rotation: _number("Rotation", "Turns it anticlockwise, and its normals", 0, subtype="ANGLE")
    solo: BoolProperty(
        name="Solo",
        description="Show only this layer, on dark ground. Renders and bakes show that too",
        update=_solo_changed,
        options=set(),
    )
    use_slope: BoolProperty(
        name="Slope", description="Show it only on some slopes", update=_changed
    )
    slope_min: _angle("From", "The gentlest slope that it covers", 35)
    slope_max: _angle("To", "The steepest slope that it covers", 90)
    slope_fade: _angle("Fade", "How gradually it ends", 15, 0.1)
    use_altitude: BoolProperty(
        name="Altitude", description="Show it only at some heights", update=_changed
    )
    altitude_min: _length("From", "The lowest ground that it covers", 0, min=-LONGEST)
    altitude_max: _length("To", "The highest ground that it covers", 10000, min=-LONGEST)
    altitude_fade: _length("Fade", "How gradually it ends", 5)
    mask: EnumProperty(
        name="Mask",
        description="Place it by an attribute or an image too",
        items=_MASKS,
        update=_mask_changed,
        options=set(),
    )
    attribute: StringProperty(
        name="Attribute",
        description="The vertex group, or the float or colour attribute, to read",
        update=_mask_changed,
        search=_attribute_names,
    )
    attribute_kind: EnumProperty(
        items=[(kind, kind.title(), "") for kind in get_args(AttributeKind)], options={"HIDDEN"}
    )
    mask_mode: _choice("Mask Mode", "How the mask and the rules combine", _MASK_MODES)
    splat: PointerProperty(
        name="Splat", description="The image to read", type=bpy.types.Image, update=_splat_chosen
    )
    channel: _choice(
        "Channel",
        "Which part of the colour is the mask",
        [(c, c, f"The {c} channel") for c in "RGBA"],
    )
    noise: _share("Ragged Edge", "How much noise breaks up its border", 0.5)
    # `patchfield.paint_layer` makes one or the other. Green adds the layer, and red erases it.
    paint_attribute: StringProperty(options={"HIDDEN"})
    paint_image: PointerProperty(type=bpy.types.Image, options={"HIDDEN"})


class PatchfieldTerrain(bpy.types.PropertyGroup):
    layers: CollectionProperty(type=PatchfieldLayer)
    active: IntProperty(name="Layer", description="The layer to set. Later ones lie on top", min=0)
    space: _choice("Space", "What positions, slopes and altitudes are measured in", _SPACES)
    splat_place: _choice("Splats", "Where splat images lie", _SPLAT_PLACES)
    blend: _share(
        "Blend", "Low lets the higher layer win sharply; high fades layers together", 0.15, 0.01
    )
    noise_size: _length("Edge Size", "The size of the bays and tongues along a ragged edge", 10)
    variation: _share(
        "Cloudiness", "Broad patches of lighter and darker tone, which liven up the distance", 0
    )
    variation_size: _length("Cloud Size", "How broad those patches are", 50)

    shared: BoolProperty(options={"HIDDEN"})  # `patchfield.update_terrain` sets it
    scale: _length("Size", "How wide every layer's sample is on the ground", 2.5)
    reader: PointerProperty(type=bpy.types.NodeTree, options={"HIDDEN"})
    plan: PointerProperty(type=bpy.types.Image, options={"HIDDEN"})
    facts: StringProperty(options={"HIDDEN"})
    key: StringProperty(options={"HIDDEN"})  # tells its groups from those of other terrains


CLASSES = (PatchfieldLayer, PatchfieldTerrain)
